-- One row per file. Files take turns by the night that brought them, then by their own time.
CREATE OR REPLACE TEMP VIEW file_turns AS
SELECT file_id, row_number() OVER (ORDER BY load_number, modified_s, file_id) AS turn FROM files;

-- One row per order that is in several files.
CREATE OR REPLACE TEMP TABLE spread_orders AS
SELECT order_id FROM input_lines WHERE (SELECT count(*) > 1 FROM files)
GROUP BY order_id HAVING min(file_id) < max(file_id);

-- One row per order and file whose lines a later file replaced. A file that cancels the order counts;
-- one that only lists a return of it does not.
CREATE OR REPLACE TEMP TABLE replaced_sendings AS
WITH sent AS (
    SELECT order_id, file_id, turn, lower(spelling) AS sku, bool_and(reason IS NOT NULL) AS cancelled
    FROM input_lines SEMI JOIN spread_orders USING (order_id) JOIN file_turns USING (file_id)
    WHERE reason IS NULL OR reason IN ('cancelled', 'refunded', 'not kept')
    GROUP BY ALL
), met AS (
    SELECT *, lag(turn, 1, 0) OVER (PARTITION BY order_id, sku ORDER BY turn) AS last_sent FROM sent
), sendings AS (
    -- A sending replaces the order's lines if it reaches back to a file whose lines still count.
    SELECT order_id, file_id, turn, CASE
        WHEN getvariable('resent') = 'replace' OR bool_and(sku IS NULL) THEN turn
        WHEN getvariable('resent') = 'auto' OR bool_and(cancelled) THEN max(last_sent)
        ELSE 0
    END AS reach
    FROM met GROUP BY order_id, file_id, turn
), starts AS (
    SELECT order_id, list_reduce(
        list({'turn': turn, 'reach': reach} ORDER BY turn), lambda start, later: if(later.reach >= start.turn, later, start)
    ).turn AS first_turn
    FROM sendings GROUP BY order_id
)
SELECT order_id, file_id, true AS replaced FROM sendings JOIN starts USING (order_id) WHERE turn < first_turn;

-- One row per row of a file, with what later files and order heads say of it.
CREATE OR REPLACE TEMP VIEW history_lines AS
WITH heads AS (
    SELECT
        order_id, arg_max(ordered_at, turn) AS ordered_at, arg_max_null(reason, turn) AS reason,
        arg_max(customer, turn) AS customer, arg_max(picker, turn) AS picker, arg_max(trip, turn) AS trip,
        arg_max(picked_at, turn) AS picked_at
    FROM order_heads JOIN file_turns USING (file_id) GROUP BY order_id
)
SELECT lines.* REPLACE (
    coalesce(lines.ordered_at, heads.ordered_at) AS ordered_at,
    coalesce(lines.customer, heads.customer) AS customer,
    coalesce(lines.picker, heads.picker) AS picker,
    coalesce(lines.trip, heads.trip) AS trip,
    coalesce(lines.picked_at, heads.picked_at) AS picked_at,
    coalesce(lines.reason, if(replaced, 'replaced', NULL), heads.reason) AS reason
)
FROM input_lines AS lines LEFT JOIN replaced_sendings USING (order_id, file_id) LEFT JOIN heads USING (order_id);

-- One row per row of a pick log. A pick was made, though a file without picks may since have sent its order again.
CREATE OR REPLACE TEMP VIEW logged_picks AS
WITH logged AS (FROM history_lines WHERE location IS NOT NULL OR picked_at IS NOT NULL),
standing AS (FROM logged WHERE reason IS NULL)
FROM standing
UNION ALL
SELECT * FROM logged ANTI JOIN standing USING (order_id)
WHERE reason = 'replaced'
QUALIFY file_id = max(file_id) OVER (PARTITION BY order_id);
