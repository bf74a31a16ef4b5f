-- A rolling export sends the same order night after night. Of such a run, keeps the first copy and the last two:
-- enough to forget any two files, and the store does not grow with every night.
DELETE FROM input_lines
USING (
    WITH sendings AS (
        SELECT
            order_key, file_id, list("row") AS "rows",
            sum(hash(spelling, quantity, ordered_at, picked_at, location, reason)) AS content
        FROM keyed_lines SEMI JOIN spread_orders USING (order_key) GROUP BY ALL
    ), copies AS (
        SELECT file_id, "rows"
        FROM sendings JOIN file_turns USING (file_id)
        WINDOW in_turn AS (PARTITION BY order_key ORDER BY turn)
        QUALIFY content = lag(content) OVER in_turn
            AND content = lead(content) OVER in_turn
            AND content = lead(content, 2) OVER in_turn
    )
    SELECT file_id, unnest("rows") AS "row" FROM copies
) AS surplus
WHERE input_lines.file_id = surplus.file_id AND input_lines."row" = surplus."row";
