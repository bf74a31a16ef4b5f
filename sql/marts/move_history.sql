CREATE OR REPLACE TABLE move_history AS FROM store.move_history;

COMMENT ON TABLE move_history IS 'One row per run and step of its work list.';
COMMENT ON COLUMN move_history.run_id IS 'The run.';
COMMENT ON COLUMN move_history.step IS 'The order in which to make the moves.';
COMMENT ON COLUMN move_history.batch IS 'The crew can stop after any batch.';
COMMENT ON COLUMN move_history.sku IS 'The SKU to move.';
COMMENT ON COLUMN move_history.from_location IS 'Where it is: a bin, STAGING or RESERVE.';
COMMENT ON COLUMN move_history.to_location IS 'Where it goes: a bin, STAGING or RESERVE.';
COMMENT ON COLUMN move_history.batch_saving_min_a_day IS 'Picking minutes a day that the whole batch should save.';
COMMENT ON COLUMN move_history.reason IS 'Why it moves.';
COMMENT ON COLUMN move_history.kind IS 'clear, move, overflow, fill or put-away.';
COMMENT ON COLUMN move_history.quantity IS 'How many units to take; NULL if they were not counted.';
COMMENT ON COLUMN move_history.room_units IS 'How many the target has room for; NULL if no limit is known.';
