-- Adds the staged files' rows to the store.
INSERT INTO input_lines SELECT file_id, lines.* EXCLUDE (file) FROM staged_lines AS lines JOIN file_ids USING (file);

-- Line numbers are not stored. Only `init` needs them, to infer the pick path.
DELETE FROM line_numbers WHERE file_id IN (SELECT file_id FROM file_ids);
INSERT INTO line_numbers
SELECT file_id, "row", try_cast(replace(line, ',', '.') AS DOUBLE)
FROM cells JOIN file_ids USING (file) WHERE line IS NOT NULL;
