CREATE OR REPLACE TABLE moves AS FROM store.move_history WHERE run_id = getvariable('run_id') ORDER BY step;

COMMENT ON TABLE moves IS 'One row per step of the newest run''s work list.';
COMMENT ON COLUMN moves.step IS 'The order in which to make the moves.';
COMMENT ON COLUMN moves.batch IS 'The crew can stop after any batch.';
COMMENT ON COLUMN moves.sku IS 'The SKU to move.';
COMMENT ON COLUMN moves.from_location IS 'Where it is: a bin, STAGING or RESERVE.';
COMMENT ON COLUMN moves.to_location IS 'Where it goes: a bin, STAGING or RESERVE.';
COMMENT ON COLUMN moves.batch_saving_min_a_day IS 'Picking minutes a day that the whole batch should save.';
COMMENT ON COLUMN moves.reason IS 'Why it moves.';
COMMENT ON COLUMN moves.run_id IS 'The run.';
COMMENT ON COLUMN moves.kind IS 'clear, move, overflow, fill or put-away.';
COMMENT ON COLUMN moves.quantity IS 'How many units to take; NULL if they were not counted.';
COMMENT ON COLUMN moves.room_units IS 'How many the target has room for; NULL if no limit is known.';
