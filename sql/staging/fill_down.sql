-- Some exports give an order's id, date and status on its first row only. Copies them to its other rows in `cells`.
UPDATE cells
SET order_id = parents.order_id,
    ordered_at = coalesce(filled(cells.ordered_at), parents.ordered_at),
    "time" = coalesce(filled(cells."time"), parents."time"),
    status = coalesce(filled(cells.status), parents.status),
    cancelled = coalesce(filled(cells.cancelled), parents.cancelled),
    is_kept = coalesce(cells.is_kept, parents.is_kept)
FROM (
    WITH with_order AS (
        SELECT
            rowid AS position, file, ordered_at, "time", status, cancelled, is_kept,
            last_value(filled(order_id) IGNORE NULLS) OVER (PARTITION BY file ORDER BY rowid) AS filled_id
        FROM cells
    )
    SELECT
        position,
        filled_id AS order_id,
        arg_min(filled(ordered_at), position) OVER same_order AS ordered_at,
        arg_min(filled("time"), position) OVER same_order AS "time",
        arg_min(filled(status), position) OVER same_order AS status,
        arg_min(filled(cancelled), position) OVER same_order AS cancelled,
        arg_min(is_kept, position) OVER same_order AS is_kept
    FROM with_order
    WINDOW same_order AS (PARTITION BY file, filled_id)
) AS parents
WHERE cells.rowid = parents.position AND (filled(cells.sku) IS NOT NULL OR filled(cells.order_id) IS NOT NULL);
