-- Drops orders that began more than keep_days before the newest. Their files stay known, and are not read again.
CREATE OR REPLACE TEMP TABLE old_orders AS
SELECT order_id AS order_key FROM history_lines
GROUP BY order_id
HAVING coalesce(min(ordered_at), min(dated_at) FILTER (reason IS NOT NULL))
    < getvariable('newest_order_at') - to_days(getvariable('keep_days'));

DELETE FROM order_heads USING (FROM keyed_headers SEMI JOIN old_orders USING (order_key)) AS old
WHERE order_heads.file_id = old.file_id AND order_heads.order_id = old.order_id;
DELETE FROM input_lines USING (FROM keyed_lines SEMI JOIN old_orders USING (order_key)) AS old
WHERE input_lines.file_id = old.file_id AND input_lines."row" = old."row";
