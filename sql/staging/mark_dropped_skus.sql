-- Marks the SKUs dropped from the product list (those still in listed_skus), with the last file and order known before.
UPDATE listed_skus
SET dropped_after_file = $last_old_file, dropped_after_order_at = (SELECT arg_max(newest_order_at, run_id) FROM runs)
WHERE dropped_after_file IS NULL;
