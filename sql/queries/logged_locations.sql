-- One row per SKU spelling and location among the picks that came after the order file $after_file, latest first.
-- With $hashes, only the files that have one of those count. A pick that a later file only sends again is not among them.
WITH picks AS (
    SELECT *, coalesce(picked_at, ordered_at) AS time, (coalesce(time, '-infinity'), file_id, "row") AS turn
    FROM logged_picks JOIN files USING (file_id) WHERE location IS NOT NULL AND file_id > $after_file
        AND ($hashes::VARCHAR[] IS NULL OR sha256 IN (SELECT unnest($hashes::VARCHAR[])))
), earlier AS (
    SELECT max(coalesce(picked_at, ordered_at)) AS until FROM history_lines
    WHERE location IS NOT NULL AND file_id <= $after_file
)
SELECT
    arg_max(file || ', row ' || "row", turn),
    spelling,
    location,
    min(turn),
    max(turn),
    coalesce(max(time) < getvariable('newest_order_at') - to_days($dormant_days), false)
FROM picks, earlier WHERE coalesce(time > until, true)
GROUP BY spelling, location ORDER BY max(turn) DESC;
