-- One row per row of `cells` that is not empty, parsed by the *_cells lookup tables. `reason` says why it is left out.
CREATE OR REPLACE TEMP VIEW staged_lines AS
WITH converted AS (
    SELECT
        cells.file,
        cells."row",
        nullif(coalesce(ids.order_id, cells.order_id), '') AS order_id,
        nullif(skus.sku, '') AS sku,
        coalesce(skus.fault, ids.fault) AS fault,
        skus.is_total,
        cells.overflows,
        without_addresses(filled(cells.location)) AS location,
        cells.quantity AS quantity_cell,
        if(EXISTS (FROM number_cells), quantities.number, 1) AS quantity,
        coalesce(
            abs(nullif(bases.number, 0) / nullif(quantities.number, 0)), nullif(factors.number, 0), units.pieces, 1
        ) AS pieces_a_unit,
        coalesce(abs(returns.number), 0) AS returned,
        coalesce(abs(cancellations.number), 0) AS cancelled,
        dates.cell AS date_cell,
        if(times.seconds > 0, dates.moment::DATE + to_seconds(times.seconds), dates.moment) AS ordered_at,
        cells.reason AS unpicked_reason,
        pickers.picker,
        without_addresses(filled(cells.trip)) AS trip,
        coalesce(picked.moment::DATE + to_seconds(picked_times.seconds), picked.moment) AS picked_at,
        coalesce(times.offset_s, dates.offset_s) AS ordered_offset_s,
        coalesce(picked_times.offset_s, picked.offset_s) AS picked_offset_s
    FROM cells
    LEFT JOIN order_id_cells AS ids ON ids.cell = cells.order_id
    LEFT JOIN sku_cells AS skus ON skus.cell = cells.sku
    LEFT JOIN number_cells AS quantities ON quantities.cell = cells.quantity
    LEFT JOIN number_cells AS returns ON returns.cell = cells.returned
    LEFT JOIN number_cells AS cancellations ON cancellations.cell = cells.cancelled_quantity
    LEFT JOIN number_cells AS bases ON bases.cell = cells.base_quantity
    LEFT JOIN number_cells AS factors ON factors.cell = cells.unit_factor
    LEFT JOIN unit_cells AS units ON units.cell = coalesce(filled(cells.unit), '') AND units.sku = skus.sku
    LEFT JOIN date_cells AS dates ON dates.cell = cells.ordered_at
    LEFT JOIN time_cells AS times ON times.cell = cells."time"
    LEFT JOIN picker_cells AS pickers ON pickers.cell = cells.picker
    LEFT JOIN pick_date_cells AS picked ON picked.cell = cells.picked_at
    LEFT JOIN time_cells AS picked_times ON picked_times.cell = cells.picked_time
)
SELECT
    file,
    "row",
    if(overflows OR quantity IS NULL, without_addresses(order_id), order_id) AS order_id,
    without_addresses(sku) AS sku,
    round((quantity - cancelled - returned) * pieces_a_unit, 9) AS quantity,
    ordered_at,
    CASE
        WHEN fault IN ('repeated header', 'totals row', 'not goods') THEN fault
        WHEN is_total AND (order_id IS NULL OR ordered_at IS NULL AND EXISTS (FROM date_cells)) THEN 'totals row'
        WHEN fault IS NOT NULL THEN 'unreadable: ' || fault
        WHEN overflows THEN 'unreadable: more cells than headers'
        WHEN unpicked_reason IS NOT NULL THEN unpicked_reason
        WHEN sku IS NULL THEN 'no SKU'
        WHEN order_id IS NULL THEN 'unreadable: no order id'
        WHEN getvariable('ids_are_transfers') AND regexp_matches(order_id, '/(IN|INT|PICK|PACK|MO|RET)/')
            THEN 'not outgoing'
        WHEN quantity IS NULL THEN 'unreadable: quantity'
        WHEN date_cell IS NOT NULL AND ordered_at IS NULL THEN 'unreadable: date'
        WHEN quantity < 0 THEN 'return'
        WHEN quantity = 0 THEN 'zero quantity'
        WHEN cancelled >= quantity THEN 'cancelled'
        WHEN cancelled + returned >= quantity THEN 'refunded'
    END AS reason,
    without_addresses(CASE WHEN quantity IS NULL THEN quantity_cell WHEN ordered_at IS NULL THEN date_cell END)
        AS unread_cell,
    location,
    picker,
    trip,
    picked_at,
    ordered_offset_s,
    picked_offset_s
FROM converted
WHERE order_id IS NOT NULL OR sku IS NOT NULL OR filled(quantity_cell) IS NOT NULL OR overflows;
