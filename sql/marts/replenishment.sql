CREATE OR REPLACE TABLE replenishment AS FROM store.min_max;

COMMENT ON TABLE replenishment IS 'One row per SKU and pick location of the plan in force. Empty without sizes.';
COMMENT ON COLUMN replenishment.sku IS 'The SKU.';
COMMENT ON COLUMN replenishment.location IS 'The location.';
COMMENT ON COLUMN replenishment.min_units IS 'Restock when no more than this is left.';
COMMENT ON COLUMN replenishment.max_units IS 'What it holds.';
COMMENT ON COLUMN replenishment.restocks_a_week IS 'Trips at the recent rate. Adjoining locations share theirs.';
