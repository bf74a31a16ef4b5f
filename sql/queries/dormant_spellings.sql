-- One row per spelling, with whether it was last ordered more than $dormant_days before the newest order.
-- Nothing is dormant for lack of a date.
SELECT spelling, max(coalesce(ordered_at, 'infinity')) < getvariable('newest_order_at') - to_days($dormant_days)
FROM history_lines WHERE reason IS NULL GROUP BY spelling;
