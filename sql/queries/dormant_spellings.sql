-- One row per spelling, with whether it was last ordered more than $dormant_days before the newest order.
-- Nothing is dormant for lack of a date, or because some order is dated in the future.
WITH ordered AS (FROM history_lines WHERE reason IS NULL),
order_dates AS (SELECT order_id, min(ordered_at) AS order_at FROM ordered GROUP BY order_id)
SELECT spelling, max(coalesce(ordered_at, order_at, 'infinity')) < (
    SELECT coalesce(max(ordered_at) - to_days($dormant_days), '-infinity') FROM ordered WHERE ordered_at <= now()
)
FROM ordered JOIN order_dates USING (order_id) GROUP BY spelling;
