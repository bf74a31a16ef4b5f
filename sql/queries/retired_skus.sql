-- One row per SKU that a product list dropped, and that no later file has ordered.
WITH last_ordered AS (
    SELECT lower(spelling) AS spelling, max(file_id) AS file_id FROM history_lines WHERE reason IS NULL GROUP BY ALL
)
SELECT sku
FROM listed_skus ANTI JOIN last_ordered ON spelling = lower(sku) AND file_id > dropped_after_file
WHERE dropped_after_file IS NOT NULL;
