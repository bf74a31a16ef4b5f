CREATE OR REPLACE TABLE products AS
SELECT
    codes AS sku, nullif(names, '') AS name, weight_kg, volume_l,
    nullif(trim(coalesce(nullif(storage_class, ''), default_class), ';'), '') AS storage_class,
    nullif("group", '') AS product_group,
    nullif(category, '') AS category, unit_weight_kg, unit_volume_l, case_units, pallet_units, crush_rank, upright,
    nullif(look_alike, '') AS look_alike
FROM store.site_products;

COMMENT ON TABLE products IS 'One row per SKU.';
COMMENT ON COLUMN products.sku IS 'The SKU.';
COMMENT ON COLUMN products.name IS 'From the product list, or else the order files.';
COMMENT ON COLUMN products.weight_kg IS 'Of what one location holds.';
COMMENT ON COLUMN products.volume_l IS 'Of what one location holds.';
COMMENT ON COLUMN products.storage_class IS 'The classes of location that it may be in, joined by a semicolon: as listed, or else that of its bin.';
COMMENT ON COLUMN products.product_group IS 'Its group, for keeping groups apart.';
COMMENT ON COLUMN products.category IS 'Its levels from the widest, joined by >.';
COMMENT ON COLUMN products.unit_weight_kg IS 'Of one unit: as listed, or worked out from a pack.';
COMMENT ON COLUMN products.unit_volume_l IS 'Likewise.';
COMMENT ON COLUMN products.case_units IS 'Single units in a case.';
COMMENT ON COLUMN products.pallet_units IS 'Single units on a pallet.';
COMMENT ON COLUMN products.crush_rank IS 'Low is sturdy, and is to be picked first. As listed, or taken from the weights.';
COMMENT ON COLUMN products.upright IS 'Whether it may not be laid down.';
COMMENT ON COLUMN products.look_alike IS 'Its group of SKUs that pickers mistake for each other.';
