-- One row per pick with a time, or with $also_untimed per pick, newest first.
-- Orders and trips are only told apart, so hashes will do.
-- A log without a clock still shows on which day a move was made, so there the orders' dates stand in.
WITH picks AS (
    FROM logged_picks WHERE spelling NOT IN (SELECT unnest($fees::VARCHAR[]))
), log AS (
    SELECT coalesce(bool_or(picked_at > picked_at::DATE), false) AS has_clock FROM picks WHERE location IS NOT NULL
)
SELECT
    spelling,
    quantity,
    coalesce(location, '') AS location,
    hash(order_id) AS order_key,
    if(trip IS NULL, hash(order_id), hash(trip, 'trip')) AS trip_key,
    coalesce(picker, 0) AS picker_key,
    epoch(if(has_clock, picked_at, coalesce(picked_at, ordered_at)))::BIGINT AS time_s,
    has_clock,
    file_id,
    "row"
FROM picks, log
WHERE (time_s IS NOT NULL OR $also_untimed) AND (has_clock OR location IS NOT NULL)
ORDER BY time_s DESC, file_id, "row"
LIMIT $most_picks;
