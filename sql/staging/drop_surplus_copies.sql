-- A rolling export sends the same order night after night. Of such a run, keeps the first copy and the last two:
-- enough to forget any two files, and the store does not grow with every night.
DELETE FROM input_lines
USING (
    WITH sendings AS (
        SELECT order_id, file_id, sum(hash(spelling, quantity, ordered_at, reason)) AS content
        FROM input_lines SEMI JOIN spread_orders USING (order_id) GROUP BY ALL
    )
    SELECT order_id, file_id
    FROM sendings JOIN file_turns USING (file_id)
    WINDOW in_turn AS (PARTITION BY order_id ORDER BY turn)
    QUALIFY content = lag(content) OVER in_turn
        AND content = lead(content) OVER in_turn
        AND content = lead(content, 2) OVER in_turn
) AS surplus
WHERE input_lines.order_id = surplus.order_id AND input_lines.file_id = surplus.file_id;
