-- One row per SKU and location in the work lists of the last night, and of the rollbacks and the like since then.
SELECT DISTINCT sku, unnest([from_location, to_location])
FROM move_history
WHERE run_id >= (SELECT max(run_id) FROM runs WHERE coalesce(method, '') NOT IN ('forget', 'rollback'));
