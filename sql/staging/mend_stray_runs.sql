-- Repairs runs whose newest_order_at has turned out to be a stray (outlying) date, after which no order would seem new.
-- A run that knew n orders gets the time of the nth.
UPDATE runs SET newest_order_at = (
    SELECT max(ordered_at)
    FROM (SELECT ordered_at, row_number() OVER (ORDER BY ordered_at) AS position FROM order_times)
    WHERE position <= runs.orders
)
WHERE is_stray(newest_order_at) AND newest_order_at > (SELECT max(ordered_at) FROM order_times);

UPDATE listed_skus SET dropped_after_order_at = (SELECT max(newest_order_at) FROM runs)
WHERE dropped_after_order_at > (SELECT max(newest_order_at) FROM runs);
