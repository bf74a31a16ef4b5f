CREATE OR REPLACE TABLE runs AS FROM store.runs;

COMMENT ON TABLE runs IS 'One row per run, rollback or forgetting.';
COMMENT ON COLUMN runs.run_id IS 'Sorts by time.';
COMMENT ON COLUMN runs.started_at IS 'In UTC.';
COMMENT ON COLUMN runs.published IS 'Whether it changed the plan in force.';
COMMENT ON COLUMN runs.method IS 'The best candidate, published or not.';
COMMENT ON COLUMN runs.reason IS 'Why it did or did not publish.';
COMMENT ON COLUMN runs.orders IS 'Orders in the history.';
COMMENT ON COLUMN runs.newest_order_at IS 'The time of the newest of them.';
COMMENT ON COLUMN runs.skus IS 'SKUs in the history.';
COMMENT ON COLUMN runs.moves IS 'SKUs that change location.';
COMMENT ON COLUMN runs.saving_pct IS 'Picking time that the best candidate saved on unseen orders.';
COMMENT ON COLUMN runs.saving_low_pct IS 'The lower end of its 95% interval.';
COMMENT ON COLUMN runs.saving_high_pct IS 'The upper end.';
COMMENT ON COLUMN runs.hours_saved_a_day IS 'That saving in hours for each calendar day.';
COMMENT ON COLUMN runs.summary IS 'The run''s summary.json.';
