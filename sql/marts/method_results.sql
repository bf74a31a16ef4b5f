CREATE OR REPLACE TABLE method_results AS FROM store.method_results;

COMMENT ON TABLE method_results IS 'One row per run, method and routing policy, from simulating the held-out orders.';
COMMENT ON COLUMN method_results.run_id IS 'The run.';
COMMENT ON COLUMN method_results.method IS 'The method, or ''current'' for the plan in force. Under a move budget, a row is of the best moves towards that method''s plan; the full plans are in summary.json.';
COMMENT ON COLUMN method_results.routing IS 'The routing policy.';
COMMENT ON COLUMN method_results.mean_distance_m IS 'Metres an order.';
COMMENT ON COLUMN method_results.mean_time_s IS 'Travel, handling and blocked time an order.';
COMMENT ON COLUMN method_results.mean_blocked_s IS 'Waiting for other pickers.';
COMMENT ON COLUMN method_results.mean_travel_s IS 'Travelling, with stops and turns.';
COMMENT ON COLUMN method_results.mean_handling_s IS 'Picking, wrapping and the like.';
COMMENT ON COLUMN method_results.mean_queue_s IS 'An order''s wait for its cart, its wave and a free picker; not part of mean_time_s.';
COMMENT ON COLUMN method_results.moves IS 'SKUs that it would move; NULL without a plan in force.';
COMMENT ON COLUMN method_results.half_life IS 'The age at which an order counted half, in days (in orders without dates); NULL if unweighted.';
COMMENT ON COLUMN method_results.mean_restocking_s IS 'Restocking and making up empty bins, an order; not part of mean_time_s. NULL without sizes.';
COMMENT ON COLUMN method_results.mean_restocks IS 'Trips from reserve, an order.';
COMMENT ON COLUMN method_results.mean_empties IS 'Lines that found too little in their bin, an order.';
COMMENT ON COLUMN method_results.mean_lead_s IS 'From the arrival of an order until it is complete. NULL without zone picking.';
