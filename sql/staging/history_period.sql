-- Finds the period that the history covers. A date outside it is a stray date: an outlier, such as a mistyped year.
--
-- Days with orders are grouped into clusters, which end at a gap of over seven times the usual one. A cluster at
-- either end is stray if it holds too few orders to be a day's business, or if it lies in the future.
SET VARIABLE history_period = (
    WITH dated AS (
        SELECT order_id, file_id, "row", ordered_at::DATE AS day FROM local_lines WHERE reason IS NULL
        UNION ALL SELECT order_id, file_id, "row", picked_at::DATE FROM local_lines WHERE reason IS NULL
        UNION ALL SELECT order_id, file_id, 0, unnest([ordered_at, picked_at])::DATE FROM local_headers WHERE reason IS NULL
    ), order_days AS MATERIALIZED (
        SELECT order_id, file_id, day, min("row") AS first_row FROM dated WHERE day IS NOT NULL GROUP BY ALL
    ), file_days AS (
        SELECT day, min(first_row) > min(min(first_row)) OVER (PARTITION BY file_id ORDER BY day DESC) AS follows_later_day
        FROM order_days GROUP BY file_id, day
    ), days AS (
        SELECT
            day,
            count(DISTINCT order_id) AS orders,
            day - lag(day) OVER (ORDER BY day) AS gap_days,
            sum(orders) OVER (ORDER BY day) / sum(orders) OVER () AS share_until,
            (sum(orders) OVER (ORDER BY day) - orders) / sum(orders) OVER () AS share_before
        FROM order_days GROUP BY day
    ), usual AS (
        SELECT
            coalesce(median(gap_days) FILTER (share_before > 0.1), 1) AS usual_gap_days,
            median(orders) AS usual_orders
        FROM days WHERE share_until > 0.1 AND share_before < 0.9
    ), clusters AS (
        SELECT
            min(day) AS first_day,
            max(day) AS last_day,
            first_day - lag(last_day) OVER (ORDER BY first_day) AS days_from_earlier,
            lead(first_day) OVER (ORDER BY first_day) - last_day AS days_to_later,
            sum(orders) <= greatest(5, any_value(usual_orders) / 4) AS is_small,
            -- So far away, a whole day's orders or a thin scatter of them is an error too.
            count(*) = 1 OR avg(orders) <= any_value(usual_orders) / 10 AS is_thin,
            CASE
                WHEN min(share_before) >= 0.5 AND first_day > current_date + 1 THEN true
                WHEN min(share_before) >= 0.9 THEN is_small OR is_thin AND days_from_earlier > 300
                -- A few old orders at the top of their file are a slow start.
                WHEN max(share_until) <= 0.1 AND days_to_later <= 300
                    THEN is_small AND bool_and(day IN (SELECT day FROM file_days WHERE follows_later_day))
                WHEN max(share_until) <= 0.1 THEN is_small OR is_thin
                ELSE false
            END AS is_stray,
            any_value(usual_orders) AS orders_a_day
        FROM (
            SELECT *, count(*) FILTER (
                gap_days > if(day > current_date + 1, 7, 7 * usual_gap_days)
            ) OVER (ORDER BY day) AS cluster
            FROM days, usual
        )
        GROUP BY cluster
    )
    -- A week is added at each end, for the rows that are left out, such as tonight's cancellations.
    SELECT {'first_day': min(first_day) - 7, 'last_day': max(last_day) + 7, 'orders_a_day': any_value(orders_a_day)}
    FROM clusters WHERE NOT is_stray
);

CREATE OR REPLACE TEMP MACRO is_stray(moment) AS coalesce(
    moment::DATE NOT BETWEEN getvariable('history_period').first_day AND getvariable('history_period').last_day, false
);
CREATE OR REPLACE TEMP MACRO unless_stray(moment) AS if(is_stray(moment), NULL, moment);
