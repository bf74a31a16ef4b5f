-- Customers are not stored, since no plan depends on them.
ALTER TABLE input_lines DROP COLUMN customer;
ALTER TABLE order_heads DROP COLUMN customer;

-- Times stay as their file wrote them. These are their offsets from UTC, or NULL where the file gave none.
ALTER TABLE input_lines ADD COLUMN ordered_offset_s INTEGER;
ALTER TABLE input_lines ADD COLUMN picked_offset_s INTEGER;
ALTER TABLE order_heads ADD COLUMN ordered_offset_s INTEGER;
ALTER TABLE order_heads ADD COLUMN picked_offset_s INTEGER;
