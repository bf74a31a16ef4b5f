-- One row per SKU, with the orders that hold it as its frequency, as sql/mining/classes.sql reads it.
CREATE OR REPLACE TEMP TABLE sku_demand AS
SELECT sku, count(order_id) AS frequency, any_value(space) AS space, any_value(cost_class) AS cost_class
FROM given_products LEFT JOIN order_lines USING (sku)
GROUP BY sku;
