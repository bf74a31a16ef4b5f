-- One row per line of the orders that pairs and sets are mined from.
-- It reads weighted_orders (order_number, lines, weight) and basket_lines (order_number, sku_number).
-- Pairs grow with the square of an order's size, so the longest orders are left out: those past a setting, and those
-- past a budget for all orders together.
CREATE OR REPLACE TEMP TABLE mined_lines AS
WITH mined AS (
    FROM weighted_orders
    QUALIFY lines <= getvariable('max_pair_lines')
        AND sum(lines * lines) OVER (ORDER BY lines) <= getvariable('most_pair_work')
)
SELECT order_number::INTEGER AS order_number, sku_number, weight FROM basket_lines JOIN mined USING (order_number);
