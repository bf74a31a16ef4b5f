-- With tonight's products taken out of listed_skus, those left have been dropped. Notes what was known before tonight.
UPDATE listed_skus
SET dropped_after_file = $last_old_file, dropped_after_order_at = (SELECT arg_max(newest_order_at, run_id) FROM runs)
WHERE dropped_after_file IS NULL;
