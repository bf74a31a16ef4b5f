-- One row per SKU that a product list has dropped: whether it was ordered since, whether the last run still had it,
-- and its shares of the lines and the SKUs of the last $recent_days days.
WITH ordered AS (SELECT lower(spelling) AS spelling, file_id, ordered_at FROM history_lines WHERE reason IS NULL),
recent AS (
    SELECT spelling, count(*) / sum(count(*)) OVER () AS of_lines, 1 / count(*) OVER () AS of_skus
    FROM ordered
    WHERE coalesce(ordered_at >= getvariable('newest_order_at') - to_days($recent_days), true)
    GROUP BY spelling
), dropped AS (FROM listed_skus WHERE dropped_after_file IS NOT NULL)
SELECT
    sku,
    EXISTS (  -- an old order that is only sent again is no new sale
        FROM ordered WHERE ordered.spelling = lower(sku) AND file_id > dropped_after_file
            AND coalesce(ordered_at >= dropped_after_order_at, true)
    ),
    sku IN (SELECT codes FROM site_products),
    coalesce(of_lines, 0),
    coalesce(of_skus, 0)
FROM dropped LEFT JOIN recent ON recent.spelling = lower(sku);
