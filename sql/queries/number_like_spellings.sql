-- One row per file and SKU spelling that a spreadsheet would take for a number.
WITH named AS (
    SELECT file_id, if(file_id = max(file_id) OVER (PARTITION BY file), file, 'an earlier ' || file) AS file FROM files
)
SELECT file, spelling
FROM (SELECT DISTINCT file_id, spelling FROM history_lines WHERE reason IS NULL) JOIN named USING (file_id)
WHERE regexp_full_match(spelling, '[0-9.]+');
