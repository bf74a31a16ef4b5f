CREATE OR REPLACE TABLE sku_pairs AS
WITH singles AS (
    SELECT sku_number, sku, count(*) AS orders FROM mined_lines JOIN sku_codes USING (sku_number) GROUP BY ALL
), pairs AS MATERIALIZED (
    SELECT a, b, weight::BIGINT AS orders_both FROM mined_pairs WHERE weight >= getvariable('min_pair_orders')
), both_ways AS (
    FROM pairs UNION ALL SELECT b, a, orders_both FROM pairs
)
SELECT
    first.sku AS sku_a,
    second.sku AS sku_b,
    orders_both,
    orders_both / first.orders AS p_b_given_a,
    p_b_given_a / second.orders * (SELECT count(DISTINCT order_number) FROM mined_lines) AS lift
FROM both_ways JOIN singles AS first ON first.sku_number = a JOIN singles AS second ON second.sku_number = b;

COMMENT ON TABLE sku_pairs IS 'One row per ordered pair of SKUs seen together often enough, unweighted.';
COMMENT ON COLUMN sku_pairs.sku_a IS 'The given SKU.';
COMMENT ON COLUMN sku_pairs.sku_b IS 'The other SKU.';
COMMENT ON COLUMN sku_pairs.orders_both IS 'Orders that hold both.';
COMMENT ON COLUMN sku_pairs.p_b_given_a IS 'The share of sku_a''s orders that also hold sku_b.';
COMMENT ON COLUMN sku_pairs.lift IS 'P(B|A) / P(B); above 1, they sell together more than by chance.';
