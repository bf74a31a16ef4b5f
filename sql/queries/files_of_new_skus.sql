-- One row per file after $last_old_file none of whose SKUs is in an earlier one, with how many it has.
WITH spelt AS (SELECT DISTINCT file_id, lower(spelling) AS sku FROM input_lines WHERE reason IS NULL),
earlier AS (SELECT DISTINCT sku FROM spelt WHERE file_id <= $last_old_file)
SELECT any_value(file), count(*)
FROM spelt JOIN files USING (file_id) LEFT JOIN earlier USING (sku)
WHERE file_id > $last_old_file AND EXISTS (FROM earlier)
GROUP BY file_id HAVING count(earlier.sku) = 0 ORDER BY file_id;
