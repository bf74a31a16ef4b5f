CREATE OR REPLACE TABLE plan AS
SELECT sku, location FROM store.plan_history WHERE run_id = getvariable('run_id');

COMMENT ON TABLE plan IS 'One row per SKU and location of the plan in force.';
COMMENT ON COLUMN plan.sku IS 'The SKU.';
COMMENT ON COLUMN plan.location IS 'Where it is once the moves are made, or RESERVE.';
