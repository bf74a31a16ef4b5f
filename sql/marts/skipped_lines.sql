CREATE OR REPLACE TABLE skipped_lines AS
SELECT file, "row", reason, order_id, sku, unread_cell FROM left_out ORDER BY file_id, "row";

COMMENT ON TABLE skipped_lines IS 'One row per input row left out.';
COMMENT ON COLUMN skipped_lines.file IS 'The file, under the name it had when first read.';
COMMENT ON COLUMN skipped_lines."row" IS 'The row as a spreadsheet numbers it.';
COMMENT ON COLUMN skipped_lines.reason IS 'Why it was left out; ''replaced'' if a later file sent its order again.';
COMMENT ON COLUMN skipped_lines.order_id IS 'Its order, if it has one.';
COMMENT ON COLUMN skipped_lines.sku IS 'Its SKU as written.';
COMMENT ON COLUMN skipped_lines.unread_cell IS 'The quantity or date that could not be read.';
