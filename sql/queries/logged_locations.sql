-- One row per SKU spelling and location among the picks that came after the order file $after_file, latest first.
-- A pick that a later file only sends again is not among them.
WITH picks AS (
    SELECT *, coalesce(picked_at, ordered_at) AS time, (coalesce(time, '-infinity'), file_id, "row") AS turn
    FROM history_lines JOIN files USING (file_id) WHERE location IS NOT NULL
), marks AS (
    SELECT
        max(time) FILTER (file_id <= $after_file) AS old_until,
        max(time) FILTER (reason IS NULL AND time <= now()) - to_days($dormant_days) AS dormant_until
    FROM picks
)
SELECT
    arg_max(file || ', row ' || "row", turn),
    spelling,
    location,
    min(turn),
    max(turn),
    coalesce(bool_and(time < dormant_until), false)
FROM picks, marks
WHERE reason IS NULL AND file_id > $after_file AND coalesce(time > old_until, true)
GROUP BY spelling, location ORDER BY max(turn) DESC;
