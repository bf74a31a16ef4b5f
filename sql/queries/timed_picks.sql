-- One row per pick with a time. Orders, trips and pickers are only told apart, so their hashes will do.
SELECT
    spelling,
    quantity,
    coalesce(location, '') AS location,
    hash(order_id) AS order_key,
    if(trip IS NULL, hash(order_id), hash(trip, 'trip')) AS trip_key,
    coalesce(picker, 0) AS picker_key,
    epoch(picked_at)::BIGINT AS time_s
FROM history_lines
WHERE reason IS NULL AND picked_at IS NOT NULL
ORDER BY file_id, "row";
