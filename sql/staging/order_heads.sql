-- Adds the staged file's rows as order heads. That they have no SKU is no reason to leave their orders out.
INSERT INTO order_heads
SELECT $file_id, order_id, ordered_at, nullif(reason, 'no SKU'), customer, picker, trip, picked_at
FROM staged_lines
WHERE order_id IS NOT NULL
    AND reason IN ('no SKU', 'cancelled', 'draft or quotation', 'return', 'not outgoing', 'not kept');
