-- One row per file in `file_ids` that has unreadable rows: its name, its rows, those, and the first $1 of them.
WITH unreadable AS (
    SELECT
        file_id,
        count(*) AS unreadable,
        arg_min(concat('row ', "row", ': ', reason[13:], ' ''' || unread_cell[:40] || ''''), "row", $1) AS listed
    FROM input_lines SEMI JOIN file_ids USING (file_id) WHERE reason LIKE 'unreadable%' GROUP BY file_id
)
SELECT name, (SELECT count(*) FROM input_lines WHERE file_id = unreadable.file_id), unreadable, listed
FROM unreadable JOIN file_ids USING (file_id) ORDER BY file_id;
