CREATE OR REPLACE TABLE plan_history AS FROM store.plan_history;

COMMENT ON TABLE plan_history IS 'One row per run, SKU and location of the plan that the run left in force.';
COMMENT ON COLUMN plan_history.run_id IS 'The run.';
COMMENT ON COLUMN plan_history.sku IS 'The SKU.';
COMMENT ON COLUMN plan_history.location IS 'Its location.';
