-- A run that took a stray date for its newest order would find no later order new. It knew so many orders, and gets
-- the time of the last of those.
UPDATE runs SET newest_order_at = (
    SELECT max(ordered_at)
    FROM (SELECT ordered_at, row_number() OVER (ORDER BY ordered_at) AS place FROM order_times)
    WHERE place <= runs.orders
)
WHERE is_stray(newest_order_at) AND newest_order_at > (SELECT max(ordered_at) FROM order_times);

UPDATE listed_skus SET dropped_after_order_at = (SELECT max(newest_order_at) FROM runs)
WHERE dropped_after_order_at > (SELECT max(newest_order_at) FROM runs);
