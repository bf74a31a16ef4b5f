-- One row per home that a WMS may have been given from the run $since on, newest first.
-- It is certain if every plan since then had it, and no step led to it.
WITH mentions AS (
    SELECT run_id, sku, location, 'planned' AS how FROM plan_history WHERE run_id >= $since
    UNION ALL SELECT run_id, sku, location, 'replaced' FROM replaced_plans WHERE run_id > $since
    UNION ALL SELECT run_id, sku, from_location, 'left' FROM move_history WHERE run_id > $since
    UNION ALL SELECT run_id, sku, to_location, 'entered' FROM move_history WHERE run_id > $since
)
SELECT
    sku,
    location,
    count_if(how = 'planned') = (SELECT count(*) FROM runs WHERE run_id >= $since)
        AND count_if(how = 'replaced') = (SELECT count(*) FROM runs WHERE run_id > $since AND published)
        AND count_if(how = 'entered') = 0 AS is_certain
FROM mentions WHERE location NOT IN ('RESERVE', 'STAGING')
GROUP BY sku, location ORDER BY max(run_id) DESC, sku, location;
