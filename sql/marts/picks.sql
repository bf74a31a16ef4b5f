CREATE OR REPLACE TABLE picks AS
SELECT order_id, sku, quantity, location, picker, trip, picked_at
FROM logged_picks JOIN spellings USING (spelling) JOIN sku_codes USING (sku_number)
ORDER BY picked_at, file_id, "row";

COMMENT ON TABLE picks IS 'One row per row of a pick log.';
COMMENT ON COLUMN picks.order_id IS 'The order.';
COMMENT ON COLUMN picks.sku IS 'The SKU, with spellings merged.';
COMMENT ON COLUMN picks.quantity IS 'Units picked.';
COMMENT ON COLUMN picks.location IS 'The bin, as the log writes it.';
COMMENT ON COLUMN picks.picker IS 'A key that tells pickers apart, and is the same on every night. Never a name.';
COMMENT ON COLUMN picks.trip IS 'The trip, tote or pick list; NULL where the log names none.';
COMMENT ON COLUMN picks.picked_at IS 'When it was scanned; NULL for a stray date.';
