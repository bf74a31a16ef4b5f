-- One row per SKU spelling and location of a pick log, latest first, with whether that pick is a recent one.
WITH picks AS (
    SELECT *, (coalesce(ordered_at, '-infinity'), file_id, "row") AS moment
    FROM history_lines JOIN files USING (file_id) WHERE reason IS NULL
), newest AS (SELECT max(ordered_at) AS newest_at FROM picks WHERE ordered_at <= now())
SELECT
    arg_max(file || ', row ' || "row", moment),
    spelling,
    location,
    coalesce(max(ordered_at) >= any_value(newest_at) - to_days($dormant_days), true)
FROM picks, newest WHERE location IS NOT NULL
GROUP BY spelling, location ORDER BY max(moment) DESC;
