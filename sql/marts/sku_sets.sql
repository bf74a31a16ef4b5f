CREATE OR REPLACE TABLE sku_sets AS
WITH members AS (SELECT set_number, support, sku FROM found_sets JOIN sku_codes USING (sku_number))
SELECT list(sku ORDER BY sku) AS skus, any_value(support)::DOUBLE AS support
FROM members GROUP BY set_number ORDER BY support DESC, skus;

COMMENT ON TABLE sku_sets IS 'One row per frequent set of three or more SKUs.';
COMMENT ON COLUMN sku_sets.skus IS 'The SKUs, as a sorted list.';
COMMENT ON COLUMN sku_sets.support IS 'The share of orders that hold them all.';
