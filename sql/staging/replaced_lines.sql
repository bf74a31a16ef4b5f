-- Finds the order lines that a later file has sent again, so that they count once. A higher file_rank is a later file.

-- One row per order that is in several files.
CREATE OR REPLACE TEMP TABLE multi_file_orders AS
SELECT order_key FROM keyed_lines WHERE (SELECT count(*) > 1 FROM files)
GROUP BY order_key HAVING min(file_id) < max(file_id);

-- One row per line of those orders that can replace or be replaced: a cancellation can, and a return cannot.
-- Lines replace each other only within a `part` of their order: the picks of one time, or all that have no such time.
CREATE OR REPLACE TEMP TABLE resent_lines AS
WITH lines AS (
    SELECT
        order_key, file_id, file_rank, "row", spelling, reason, written_at,
        lower(spelling) AS sku,
        CASE
            WHEN getvariable('resent') <> 'auto' OR spelling IS NULL THEN NULL
            WHEN picked_at IS NOT NULL THEN picked_at
            -- One file of a log can be too short to show that its only time is that of the picks.
            WHEN location IS NOT NULL
                AND min(hash(form)) FILTER (location IS NOT NULL) OVER same_order
                    = max(hash(form)) FILTER (location IS NOT NULL) OVER same_order
                AND bool_or(picked_at <> ordered_at) OVER same_order IS NOT true THEN ordered_at
        END AS pick_at
    FROM keyed_lines SEMI JOIN multi_file_orders USING (order_key) JOIN file_ranks USING (file_id)
    WHERE reason IS NULL OR reason IN ('cancelled', 'refunded', 'not kept') OR reason = 'zero quantity' AND picked_at NOTNULL
    WINDOW same_order AS (PARTITION BY order_key)
), resolutions AS (
    SELECT file_id, min(CASE WHEN written_at = written_at::DATE THEN 86400 WHEN second(written_at) = 0 THEN 60 ELSE 1 END) AS resolution_s
    FROM local_lines WHERE written_at IS NOT NULL AND EXISTS (FROM lines WHERE pick_at IS NOT NULL) GROUP BY file_id
), timed AS (
    -- Two copies of a pick match though one has lost its seconds, or its offset.
    SELECT *, if(pick_at IS NULL, NULL,
        epoch(arg_max(pick_at, file_id) OVER (PARTITION BY order_key, written_at))::BIGINT
        // max(resolution_s) FILTER (pick_at IS NOT NULL) OVER (PARTITION BY order_key)
    ) AS bucket
    FROM lines LEFT JOIN resolutions USING (file_id)
)
SELECT
    order_key, file_id, file_rank, "row", spelling, sku, reason,
    bucket IS NOT NULL AS is_pick,
    -- Where each line has a time of its own, each is a part of its own.
    hash(bucket, if(is_pick AND min(bucket) OVER same_order < max(bucket) OVER same_order, sku, NULL)) AS part
FROM timed WINDOW same_order AS (PARTITION BY order_key);

-- One row per line that no longer counts. `was_picked` marks the last copy of a pick, which the log still needs.
CREATE OR REPLACE TEMP TABLE replaced_lines AS
WITH sent AS (
    SELECT order_key, part, file_rank, sku, bool_and(reason IS NOT NULL) AS cancelled FROM resent_lines GROUP BY ALL
), with_previous AS (
    SELECT *, lag(file_rank, 1, 0) OVER (PARTITION BY order_key, part, sku ORDER BY file_rank) AS previous_rank FROM sent
), versions AS (
    -- A version is what one file says of a part, and `reach` the latest earlier file that shares an SKU with it.
    -- It replaces all the part's earlier lines if it reaches back to a file whose lines still count.
    SELECT order_key, part, file_rank, bool_and(sku IS NULL) AS cancels_order, CASE
        WHEN getvariable('resent') = 'replace' OR cancels_order THEN file_rank
        WHEN getvariable('resent') = 'auto' OR bool_and(cancelled) THEN max(previous_rank)
        ELSE 0
    END AS reach
    FROM with_previous GROUP BY order_key, part, file_rank
), starts AS (
    SELECT order_key, part, list_reduce(
        list_sort(list({'file_rank': file_rank, 'reach': reach})),
        lambda start, later: if(later.reach >= start.file_rank, later, start)
    ).file_rank AS first_rank
    FROM versions GROUP BY order_key, part
), cancellations AS (
    SELECT order_key, max(file_rank) AS cancelled_rank FROM versions WHERE cancels_order GROUP BY order_key
), lines AS (
    FROM resent_lines JOIN starts USING (order_key, part)
), latest AS (
    -- An export of orders and a log of their picks describe the same goods. For each SKU, the later of the two counts.
    SELECT order_key, sku,
        max(file_rank) FILTER (is_pick) AS picked_rank, max(file_rank) FILTER (NOT is_pick) AS ordered_rank
    FROM lines WHERE file_rank >= first_rank GROUP BY ALL
)
SELECT file_id, "row", spelling, bool_or(is_pick AND file_rank >= first_rank) AS was_picked
FROM lines LEFT JOIN latest USING (order_key, sku) LEFT JOIN cancellations USING (order_key)
WHERE file_rank < first_rank OR file_rank < cancelled_rank
    OR if(is_pick, picked_rank < ordered_rank, ordered_rank < picked_rank)
GROUP BY ALL;
