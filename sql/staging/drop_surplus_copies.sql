-- A rolling export sends the same order night after night. Of consecutive equal copies, this keeps the first and the
-- last two: enough for `pickface forget` to remove any two files, while the store does not grow with every night.
DELETE FROM input_lines
USING (
    WITH versions AS (
        SELECT
            order_key, file_id, list("row") AS "rows",
            sum(hash(spelling, quantity, ordered_at, picked_at, location, reason)) AS content
        FROM keyed_lines SEMI JOIN multi_file_orders USING (order_key) GROUP BY ALL
    ), copies AS (
        SELECT file_id, "rows"
        FROM versions JOIN file_ranks USING (file_id)
        WINDOW by_rank AS (PARTITION BY order_key ORDER BY file_rank)
        QUALIFY content = lag(content) OVER by_rank
            AND content = lead(content) OVER by_rank
            AND content = lead(content, 2) OVER by_rank
    )
    SELECT file_id, unnest("rows") AS "row" FROM copies
) AS surplus
WHERE input_lines.file_id = surplus.file_id AND input_lines."row" = surplus."row";
