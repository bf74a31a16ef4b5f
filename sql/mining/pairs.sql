-- One row per pair of SKUs that share an order, with the summed weight of those orders. The lower number comes first.
CREATE OR REPLACE TEMP VIEW mined_pairs AS
SELECT a.sku_number AS a, b.sku_number AS b, sum(a.weight) AS weight, min(order_number) AS first_order
FROM mined_lines AS a JOIN mined_lines AS b USING (order_number)
WHERE a.sku_number < b.sku_number
GROUP BY ALL;
