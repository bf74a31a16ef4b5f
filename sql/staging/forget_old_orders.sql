-- Drops orders that began more than keep_days before the newest. Their files stay known, and are not read again.
CREATE OR REPLACE TEMP TABLE old_orders AS
SELECT order_id FROM history_lines
GROUP BY order_id
HAVING min(ordered_at) < (
    SELECT max(ordered_at) - to_days(getvariable('keep_days'))
    FROM history_lines WHERE reason IS NULL AND ordered_at <= now()
);
DELETE FROM input_lines WHERE order_id IN (FROM old_orders);
DELETE FROM order_heads WHERE order_id IN (FROM old_orders);
