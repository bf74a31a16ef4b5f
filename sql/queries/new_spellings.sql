-- One row per spelling that only the newest tenth of the order lines has.
WITH lines AS (
    SELECT spelling, coalesce(epoch(ordered_at), file_id::BIGINT << 32 | "row") AS turn
    FROM history_lines WHERE reason IS NULL
)
SELECT spelling FROM lines GROUP BY spelling HAVING min(turn) >= (SELECT quantile_disc(turn, 0.9) FROM lines);
