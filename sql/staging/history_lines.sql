-- One row per order that has order headers, with their latest values. As a view, it would slow every query below.
CREATE OR REPLACE TEMP TABLE latest_headers AS
SELECT
    order_key, arg_max(ordered_at, file_rank) AS ordered_at, arg_max_null(reason, file_rank) AS reason,
    arg_max(picker, file_rank) AS picker, arg_max(trip, file_rank) AS trip, arg_max(picked_at, file_rank) AS picked_at
FROM keyed_headers JOIN file_ranks USING (file_id) GROUP BY order_key;

-- One row per row of a file, completed from its order's header and marked if a later file has replaced it.
CREATE OR REPLACE TEMP VIEW resolved_lines AS
SELECT
    lines.* EXCLUDE (written_at) REPLACE (
        coalesce(lines.ordered_at, headers.ordered_at) AS ordered_at,
        coalesce(lines.picker, headers.picker) AS picker,
        coalesce(lines.trip, headers.trip) AS trip,
        coalesce(lines.picked_at, headers.picked_at) AS picked_at,
        coalesce(lines.reason, if(was_picked IS NULL, headers.reason, 'replaced')) AS reason
    ),
    was_picked
FROM keyed_lines AS lines LEFT JOIN replaced_lines USING (file_id, "row", spelling)
LEFT JOIN latest_headers AS headers USING (order_key);

-- One row per order, with its time. An order with a stray date (an outlier: see history_period.sql) takes the time
-- of the order beside it in its file. So does one without a date, as long as nine in ten have one.
CREATE OR REPLACE TEMP TABLE order_times AS
WITH orders AS (
    SELECT
        order_key,
        min(file_rank << 32 | "row") AS position,
        coalesce(min(unless_stray(ordered_at)), min(unless_stray(picked_at))) AS own_at,
        max(CASE WHEN is_stray(ordered_at) THEN ordered_at WHEN is_stray(picked_at) THEN picked_at END) AS stray_at,
        count(unless_stray(ordered_at)) < count(*) AS has_undated_lines
    FROM resolved_lines JOIN file_ranks USING (file_id)
    WHERE reason IS NULL AND getvariable('history_period').last_day IS NOT NULL
    GROUP BY order_key
), estimated AS (
    SELECT *, coalesce(
        last_value(own_at IGNORE NULLS) OVER (same_file ORDER BY position),
        last_value(own_at IGNORE NULLS) OVER (same_file ORDER BY position DESC),
        -- A file without any date follows the files before it, unless that would heap many days' orders on one.
        if(stray_at IS NULL AND count(*) OVER same_file > 2 * getvariable('history_period').orders_a_day, NULL,
            coalesce(max(own_at) OVER (ORDER BY position), min(own_at) OVER ())
        )
    ) AS nearest_at
    FROM orders WHERE EXISTS (FROM orders WHERE own_at IS NULL)
    WINDOW same_file AS (PARTITION BY position >> 32)
    QUALIFY stray_at IS NOT NULL OR count(coalesce(own_at, stray_at)) OVER () >= 0.9 * count(*) OVER ()
)
SELECT orders.*, coalesce(orders.own_at, nearest_at) AS ordered_at FROM orders LEFT JOIN estimated USING (order_key);

-- Ages are counted back from this time. Orders that are booked ahead age nothing.
SET VARIABLE newest_order_at = (SELECT max(ordered_at) FROM order_times WHERE ordered_at <= now());

-- One row per row of a file, without stray times and with its order's key as order_id.
-- `dated_at` is the order time that the files gave, stray or not.
CREATE OR REPLACE TEMP VIEW history_lines AS
SELECT
    lines.* EXCLUDE (order_key) REPLACE (
        order_key AS order_id,
        coalesce(unless_stray(lines.ordered_at), orders.ordered_at) AS ordered_at, unless_stray(picked_at) AS picked_at
    ),
    lines.ordered_at AS dated_at
FROM resolved_lines AS lines LEFT JOIN (FROM order_times WHERE has_undated_lines) AS orders USING (order_key);

-- One row per row of a pick log. A pick was made, though a file without picks may since have sent its order again.
CREATE OR REPLACE TEMP VIEW logged_picks AS
WITH logged AS (FROM history_lines WHERE location IS NOT NULL OR picked_at IS NOT NULL),
valid AS (FROM logged WHERE reason IS NULL OR reason = 'replaced' AND was_picked)
FROM valid
UNION ALL
SELECT * FROM logged ANTI JOIN valid USING (order_id)
WHERE reason = 'replaced'
QUALIFY file_id = max(file_id) OVER (PARTITION BY order_id);
