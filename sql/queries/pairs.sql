-- One row per strongest pair: those in most orders beyond what chance would give.
SELECT sku_a, sku_b, orders_both, p_b_given_a, lift
FROM sku_pairs WHERE sku_a < sku_b AND lift > 1
ORDER BY orders_both * (1 - 1 / lift) DESC, sku_a, sku_b
LIMIT 10;
