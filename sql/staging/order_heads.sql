-- Adds the staged files' rows as order headers. That they have no SKU is no reason to leave their orders out.
INSERT INTO order_heads
SELECT file_id, order_id, ordered_at, nullif(reason, 'no SKU'), picker, trip, picked_at, ordered_offset_s, picked_offset_s
FROM staged_lines JOIN file_ids USING (file)
WHERE order_id IS NOT NULL
    AND reason IN ('no SKU', 'cancelled', 'draft or quotation', 'return', 'not outgoing', 'not kept');
