-- One row per SKU that a plan ever gave a bin, with the most bins that one plan gave it.
SELECT sku, max(faces)
FROM (SELECT sku, count(*) AS faces FROM plan_history WHERE location <> 'RESERVE' GROUP BY run_id, sku)
GROUP BY sku ORDER BY sku;
