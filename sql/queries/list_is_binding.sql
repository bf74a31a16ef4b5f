-- One row: whether the last list is a rollback's, or has moves that were carried over. Runs that only kept a list
-- as it was do not count.
SELECT coalesce(arg_max(
    coalesce(method = 'rollback', false) OR coalesce((summary ->> 'carried_moves')::BIGINT, 0) > 0, run_id
), false)
FROM runs WHERE published OR coalesce(method, '') NOT IN ('forget', 'rollback');
