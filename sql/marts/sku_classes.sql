CREATE OR REPLACE TABLE sku_classes AS
WITH by_period AS (
    SELECT sku, date_trunc(getvariable('xyz_period'), ordered_at) AS period, sum(quantity) AS demand
    FROM order_lines WHERE ordered_at IS NOT NULL GROUP BY ALL
), variation AS (
    -- Periods without demand count from the first sale on: they add to `periods`, and to neither sum.
    SELECT
        sku,
        1 + date_diff(getvariable('xyz_period'), min(period), any_value(last_period)) AS periods,
        if(periods > 1, sqrt(greatest(0, periods * sum(demand * demand) / sum(demand) ** 2 - 1)), NULL) AS cv
    FROM by_period, (SELECT max(period) AS last_period FROM by_period) GROUP BY sku
)
SELECT
    sku,
    frequency AS orders,
    abc,
    CASE
        WHEN cv <= getvariable('xyz_cuts')[1] THEN 'X'
        WHEN cv <= getvariable('xyz_cuts')[2] THEN 'Y'
        WHEN cv IS NOT NULL THEN 'Z'
    END AS xyz,
    coi,
    getvariable('coi_unit') AS coi_unit,
    frequency / (SELECT count(*) FROM numbered_orders) AS p_a,
    cv,
    cost_class::INTEGER AS cost_class
FROM mined_classes LEFT JOIN variation USING (sku)
ORDER BY orders DESC, sku;

COMMENT ON TABLE sku_classes IS 'One row per SKU.';
COMMENT ON COLUMN sku_classes.sku IS 'The SKU.';
COMMENT ON COLUMN sku_classes.orders IS 'Orders that hold it.';
COMMENT ON COLUMN sku_classes.abc IS 'Its class by pick frequency.';
COMMENT ON COLUMN sku_classes.xyz IS 'Its class by steadiness of demand; NULL without dates, or with one period only.';
COMMENT ON COLUMN sku_classes.coi IS 'Cube-per-order index: the space it needs for each pick; NULL if never picked.';
COMMENT ON COLUMN sku_classes.coi_unit IS 'litres, or locations where the products have no volumes.';
COMMENT ON COLUMN sku_classes.p_a IS 'The share of orders that hold it.';
COMMENT ON COLUMN sku_classes.cv IS 'Coefficient of variation of its quantity by period, from its first sale on.';
COMMENT ON COLUMN sku_classes.cost_class IS 'Its class in storage_classes; NULL if it finds no location.';
