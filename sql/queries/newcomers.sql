-- One row per SKU that is in no product list, and was not on the floor when a file of $hashes first came.
WITH first_met AS (
    SELECT min(run_id) AS run_id FROM runs, unnest($hashes) AS hashes(sha256) WHERE contains(summary::VARCHAR, sha256)
), stood AS (
    SELECT sku FROM plan_history WHERE run_id < (FROM first_met)
    UNION SELECT sku FROM replaced_plans WHERE run_id <= (FROM first_met)
    -- A first run that published nothing has kept the plan that it was given.
    UNION SELECT sku FROM plan_history JOIN runs USING (run_id)
    WHERE NOT published AND run_id = (SELECT min(run_id) FROM runs)
)
SELECT codes FROM site_products EXCEPT (FROM stood UNION SELECT sku FROM listed_skus);
