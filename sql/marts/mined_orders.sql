-- One row per line of the orders that pairs and sets are mined from. Pairs grow with the square of an
-- order's size, so the longest orders are left out: past a setting, and past a budget for all together.
CREATE OR REPLACE TEMP TABLE mined_lines AS
WITH mined AS (
    SELECT order_id, order_number::INTEGER AS order_number
    FROM numbered_orders
    QUALIFY lines <= getvariable('max_pair_lines')
        AND sum(lines * lines) OVER (ORDER BY lines) <= getvariable('most_pair_work')
)
SELECT order_number, sku_number FROM numbered_lines JOIN mined USING (order_id);
