-- One row per file, ranked from the oldest: by the load that brought it, then by the time when it was modified.
CREATE OR REPLACE TEMP VIEW file_ranks AS
SELECT file_id, load_number, form, row_number() OVER (ORDER BY load_number, modified_s, file_id) AS file_rank FROM files;

-- Without a time zone, all times that have an offset are converted to one fixed offset, so that durations are true.
-- It is the commonest of the first night that had any. Exports write UTC anywhere on earth, so UTC comes last.
SET VARIABLE utc_offset_s = coalesce(getvariable('given_utc_offset_s'), (
    SELECT offset_s
    FROM (
        SELECT file_id, coalesce(picked_offset_s, ordered_offset_s) AS offset_s FROM input_lines
        UNION ALL SELECT file_id, coalesce(picked_offset_s, ordered_offset_s) FROM order_heads
    ) JOIN files USING (file_id)
    WHERE offset_s IS NOT NULL
    GROUP BY load_number, offset_s
    QUALIFY count(*) >= 0.05 * sum(count(*)) OVER (PARTITION BY load_number)
    ORDER BY offset_s = 0, load_number, count(*) DESC, offset_s LIMIT 1
));

CREATE OR REPLACE TEMP MACRO local_time(written, offset_s) AS CASE
    WHEN offset_s IS NULL THEN written
    WHEN getvariable('timezone') IS NULL THEN written + to_seconds(coalesce(getvariable('utc_offset_s'), 0) - offset_s)
    ELSE timezone(getvariable('timezone')::VARCHAR, (written - to_seconds(offset_s))::TIMESTAMPTZ)
END;

-- One row per row of a file of lines, and of a file of order headers, in the site's local time.
CREATE OR REPLACE TEMP VIEW local_lines AS
SELECT
    * EXCLUDE (ordered_offset_s, picked_offset_s) REPLACE (
        local_time(ordered_at, ordered_offset_s) AS ordered_at, local_time(picked_at, picked_offset_s) AS picked_at
    ),
    coalesce(input_lines.picked_at, input_lines.ordered_at) AS written_at
FROM input_lines;

CREATE OR REPLACE TEMP VIEW local_headers AS
SELECT * EXCLUDE (ordered_offset_s, picked_offset_s) REPLACE (
    local_time(ordered_at, ordered_offset_s) AS ordered_at, local_time(picked_at, picked_offset_s) AS picked_at
) FROM order_heads;
