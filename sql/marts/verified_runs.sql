CREATE OR REPLACE TABLE verified_runs AS
WITH counted AS (SELECT run_id, count(*) AS moves FROM published_moves GROUP BY run_id),
-- The gate's saving may be of picking and restocking together, so that of picking is worked out again.
promised AS (
    SELECT run_id, 100 * (1 - best.mean_time_s / unmoved.mean_time_s) AS promised_pct
    FROM store.runs
    JOIN store.method_results AS best USING (run_id, method)
    JOIN store.method_results AS unmoved USING (run_id, routing)
    WHERE saving_pct IS NOT NULL
        AND unmoved.method = 'current'
        AND routing = coalesce(summary ->> '$.routing', summary ->> '$.settings.picking.routing')
)
SELECT
    run_id, coalesce(counted.moves, 0) AS moves, moves_seen, promised_pct, replayed_pct,
    clocked_pct, clocked_low_pct, clocked_high_pct, net_hours, first_seen_at,
    coalesce(remark, 'No pick log has followed it yet.') AS remark
FROM store.runs LEFT JOIN counted USING (run_id) LEFT JOIN promised USING (run_id) LEFT JOIN run_checks USING (run_id)
WHERE published
ORDER BY run_id;

COMMENT ON TABLE verified_runs IS 'One row per published run, held against the picks that followed it.';
COMMENT ON COLUMN verified_runs.run_id IS 'The run.';
COMMENT ON COLUMN verified_runs.moves IS 'SKUs that it gave other bins, without those left of an earlier list.';
COMMENT ON COLUMN verified_runs.moves_seen IS 'Those that the log shows as moved.';
COMMENT ON COLUMN verified_runs.promised_pct IS 'The share of picking time that the simulator said it would save.';
COMMENT ON COLUMN verified_runs.replayed_pct IS 'The share that the trips since saved, scored in their real bins and in the earlier ones.';
COMMENT ON COLUMN verified_runs.clocked_pct IS 'The share that the clock bears out.';
COMMENT ON COLUMN verified_runs.clocked_low_pct IS 'The lower end of its 95% interval.';
COMMENT ON COLUMN verified_runs.clocked_high_pct IS 'The upper end.';
COMMENT ON COLUMN verified_runs.net_hours IS 'Picking hours saved so far, less those of moving.';
COMMENT ON COLUMN verified_runs.first_seen_at IS 'The first pick from one of its new bins.';
COMMENT ON COLUMN verified_runs.remark IS 'Why a figure is NULL or unsure.';
