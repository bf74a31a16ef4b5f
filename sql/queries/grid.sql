-- One row per cell of the ABC/XYZ grid.
SELECT abc, coalesce(xyz, '?'), count(*), sum(orders)::BIGINT FROM sku_classes GROUP BY ALL;
