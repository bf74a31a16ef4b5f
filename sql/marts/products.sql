CREATE OR REPLACE TABLE products AS
SELECT
    codes AS sku, nullif(names, '') AS name, weight_kg, volume_l,
    nullif(storage_class, '') AS storage_class, nullif("group", '') AS product_group,
    nullif(category, '') AS category
FROM store.site_products;

COMMENT ON TABLE products IS 'One row per SKU.';
COMMENT ON COLUMN products.sku IS 'The SKU.';
COMMENT ON COLUMN products.name IS 'From the product list, or else the order files.';
COMMENT ON COLUMN products.weight_kg IS 'Of what one location holds.';
COMMENT ON COLUMN products.volume_l IS 'Of what one location holds.';
COMMENT ON COLUMN products.storage_class IS 'The class of location that it needs.';
COMMENT ON COLUMN products.product_group IS 'Its group, for keeping groups apart.';
COMMENT ON COLUMN products.category IS 'Its levels from the widest, joined by >.';
