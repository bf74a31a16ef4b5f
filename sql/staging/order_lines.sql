-- One row per order and SKU: repeated rows and spellings are merged. `position` orders the rows as in the files.
CREATE OR REPLACE TEMP VIEW merged_lines AS
SELECT
    order_id,
    sku_number,
    sum(quantity) AS quantity,
    min(ordered_at) AS ordered_at,
    min(dated_at) AS dated_at,
    min(file_id::BIGINT << 32 | "row") AS position
FROM history_lines JOIN spellings USING (spelling)
WHERE reason IS NULL AND is_goods
GROUP BY order_id, sku_number;

-- One row per input row left out. Of one that overlapping files leave out again, only the latest.
CREATE OR REPLACE TEMP VIEW left_out AS
SELECT
    file_id, file, "row",
    coalesce(reason, 'not goods') AS reason,
    order_id, spelling AS sku, unread_cell
FROM history_lines JOIN files USING (file_id) LEFT JOIN spellings USING (spelling)
WHERE reason IS NOT NULL OR NOT is_goods
QUALIFY coalesce(history_lines.reason, 'replaced') = 'replaced' OR order_id IS NULL
    OR file_id = max(file_id) OVER (PARTITION BY order_id, spelling, quantity, dated_at, history_lines.reason);
