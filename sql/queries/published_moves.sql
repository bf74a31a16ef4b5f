-- One row per published run and SKU whose bins it changed. What an earlier list left to do is that run's, not this one's.
CREATE OR REPLACE TEMP VIEW published_moves AS
WITH changed AS (
    SELECT run_id, sku FROM replaced_plans ANTI JOIN plan_history USING (run_id, sku, location)
    UNION
    SELECT run_id, sku FROM plan_history
    SEMI JOIN replaced_plans USING (run_id, sku)
    ANTI JOIN replaced_plans AS same USING (run_id, sku, location)
), old_homes AS (
    SELECT run_id, sku, list(location) AS old_bins FROM replaced_plans SEMI JOIN changed USING (run_id, sku) GROUP BY ALL
), new_homes AS (
    SELECT run_id, sku, list(location) AS new_bins FROM plan_history SEMI JOIN changed USING (run_id, sku) GROUP BY ALL
), work AS (
    SELECT run_id, sku, count(*) AS steps FROM move_history WHERE kind NOT IN ('clear', 'put-away') GROUP BY ALL
)
SELECT run_id, sku, old_bins, new_bins, coalesce(steps, 0) AS steps
FROM old_homes JOIN new_homes USING (run_id, sku) LEFT JOIN work USING (run_id, sku);
