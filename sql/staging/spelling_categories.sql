-- Gives each SKU spelling in `cells` the category that the file uses most for it, in place of an earlier file's.
CREATE OR REPLACE TEMP TABLE new_categories AS
WITH counted AS (
    SELECT
        file, sku AS cell, concat_ws(' > ', filled(department), filled(category), filled(subcategory)) AS path,
        count(*) AS uses
    FROM cells WHERE coalesce(department, category, subcategory) IS NOT NULL AND NOT overflows GROUP BY ALL
)
SELECT sku_cells.sku AS spelling, first(without_addresses(path) ORDER BY file DESC, uses DESC, path)[:200] AS category
FROM counted JOIN sku_cells USING (cell) WHERE path <> '' GROUP BY spelling;

DELETE FROM spelling_categories WHERE spelling IN (SELECT spelling FROM new_categories);
INSERT INTO spelling_categories FROM new_categories;
