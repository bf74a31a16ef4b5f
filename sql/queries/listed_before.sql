-- One row per SKU of $skus that the last run had, with the columns of a product list.
SELECT
    products.codes AS sku, "names" AS name, weight_kg, volume_l, unit_volume_l, unit_weight_kg, units_a_location,
    length_cm, products.width_cm, products.height_cm, products.storage_class, "group", category,
    case_units, pallet_units, crush_rank, upright, look_alike,
    if(is_sized, NULL, faces) AS faces,
    CASE WHEN pinned = $reserve THEN 'RESERVE' ELSE coalesce(places.codes, '') END AS pinned_location
FROM site_products AS products
LEFT JOIN (SELECT codes, row_number() OVER (ORDER BY rowid) - 1 AS place FROM site_locations) AS places ON place = pinned
WHERE products.codes IN (SELECT unnest($skus));
