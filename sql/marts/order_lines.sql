CREATE OR REPLACE TABLE order_lines AS
SELECT order_id, sku, quantity, lines.ordered_at
FROM numbered_lines AS lines JOIN numbered_orders AS orders USING (order_id) JOIN sku_codes USING (sku_number)
ORDER BY order_number, position;

COMMENT ON TABLE order_lines IS 'One row per order and SKU.';
COMMENT ON COLUMN order_lines.order_id IS 'The order, or the pick list where settings map one. A number that was used before has its date added, as 1001 (2026-01-02).';
COMMENT ON COLUMN order_lines.sku IS 'The SKU, with spellings merged.';
COMMENT ON COLUMN order_lines.quantity IS 'Summed over repeated rows; 1 a row where files have no quantities.';
COMMENT ON COLUMN order_lines.ordered_at IS 'The earliest time on its rows, or an estimate for a stray or missing date; NULL without dates.';
