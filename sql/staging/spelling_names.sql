-- Adds a product name for each SKU spelling in `cells` that has none yet: the one that the file uses most.
INSERT INTO spelling_names
WITH counted AS (SELECT sku AS cell, name, count(*) AS uses FROM cells GROUP BY ALL),
named AS (
    SELECT sku_cells.sku AS spelling, coalesce(filled(sku_cells.name), filled(counted.name)) AS name, uses
    FROM counted JOIN sku_cells USING (cell)
)
SELECT spelling, first(without_addresses(name) ORDER BY uses DESC, name)[:200]
FROM named ANTI JOIN spelling_names USING (spelling)
WHERE name IS NOT NULL
GROUP BY spelling;
