-- One row per order and SKU, in the order of the files and with the dates that they gave.
SELECT order_id, sku, round(quantity, 9), strftime(coalesce(lines.dated_at, orders.dated_at), '%Y-%m-%dT%H:%M:%S')
FROM numbered_lines AS lines JOIN numbered_orders AS orders USING (order_id) JOIN sku_codes USING (sku_number)
ORDER BY lines.position, sku;
