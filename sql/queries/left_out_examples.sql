-- One row per reason for leaving rows out, with the first three rows as examples.
SELECT
    reason,
    count(*),
    arg_min(
        concat(parse_filename(file), ' row ', "row", ' (' || coalesce(unread_cell, sku, order_id)[:40] || ')'),
        file_id::BIGINT << 32 | "row",
        3
    )
FROM left_out GROUP BY reason ORDER BY 2 DESC, reason;
