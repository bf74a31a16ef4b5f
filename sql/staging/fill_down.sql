-- Exports give an order's own cells on its first row only. Copies them to its other rows, in place.
UPDATE cells
SET order_id = parents.order_id,
    ordered_at = coalesce(filled(cells.ordered_at), parents.ordered_at),
    "time" = coalesce(filled(cells."time"), parents."time"),
    status = coalesce(filled(cells.status), parents.status),
    cancelled = coalesce(filled(cells.cancelled), parents.cancelled),
    is_kept = coalesce(cells.is_kept, parents.is_kept)
FROM (
    WITH owned AS (
        SELECT
            rowid AS position, file, ordered_at, "time", status, cancelled, is_kept,
            last_value(filled(order_id) IGNORE NULLS) OVER (PARTITION BY file ORDER BY rowid) AS owner
        FROM cells
    )
    SELECT
        position,
        owner AS order_id,
        arg_min(filled(ordered_at), position) OVER own_order AS ordered_at,
        arg_min(filled("time"), position) OVER own_order AS "time",
        arg_min(filled(status), position) OVER own_order AS status,
        arg_min(filled(cancelled), position) OVER own_order AS cancelled,
        arg_min(is_kept, position) OVER own_order AS is_kept
    FROM owned
    WINDOW own_order AS (PARTITION BY file, owner)
) AS parents
WHERE cells.rowid = parents.position AND (filled(cells.sku) IS NOT NULL OR filled(cells.order_id) IS NOT NULL);
