-- One row per SKU and unit of the picked rows in `cells` that have neither a factor nor a base quantity of their own.
SELECT DISTINCT skus.sku, coalesce(filled(unit), '')
FROM cells
LEFT JOIN number_cells AS factors ON factors.cell = unit_factor
LEFT JOIN number_cells AS bases ON bases.cell = base_quantity
JOIN sku_cells AS skus ON skus.cell = cells.sku AND skus.sku <> '' AND skus.fault IS NULL
WHERE reason IS NULL AND NOT overflows AND filled(order_id) IS NOT NULL
    AND coalesce(nullif(bases.number, 0), nullif(factors.number, 0)) IS NULL;
