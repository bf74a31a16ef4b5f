-- One row: how often an order number comes back on a later day with other SKUs, three such numbers, and how many
-- numbers there are. A shift that goes past midnight does not count, nor a gap of over three weeks, after which a
-- number starts a new order anyway. Only the files that were read with $read_with are looked at.
WITH lines AS (
    SELECT order_id, spelling, ordered_at FROM input_lines SEMI JOIN (FROM files WHERE read_with = $read_with) USING (file_id)
    WHERE reason IS NULL
), numbers AS (
    SELECT order_id, min(ordered_at)::DATE < max(ordered_at)::DATE AS spans_days FROM lines GROUP BY order_id
), days AS (
    SELECT order_id, min(ordered_at) AS first_at, max(ordered_at) AS last_at, bit_xor(DISTINCT hash(spelling)) AS skus
    FROM lines SEMI JOIN (FROM numbers WHERE spans_days) USING (order_id)
    WHERE ordered_at IS NOT NULL GROUP BY order_id, ordered_at::DATE
), repeats AS (
    SELECT order_id FROM days
    WINDOW same_number AS (PARTITION BY order_id ORDER BY first_at)
    QUALIFY first_at - lag(last_at) OVER same_number BETWEEN INTERVAL 4 HOURS AND INTERVAL 21 DAYS
        AND skus <> lag(skus) OVER same_number
)
SELECT count(*), min(DISTINCT order_id, 3), (SELECT count(*) FROM numbers) FROM repeats;
