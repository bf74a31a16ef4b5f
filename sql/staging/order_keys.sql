-- Tells apart the orders that share a number. After three weeks without a line, a number starts a new order; where
-- the settings say that numbers start again each day, it does so on each day.
-- The first order's key is its number, and a later one's has its date too.
CREATE OR REPLACE TEMP MACRO is_distant(earlier, later) AS
if(getvariable('daily_order_numbers'), later::DATE > earlier::DATE, later - earlier > INTERVAL 21 DAYS);

CREATE OR REPLACE TEMP TABLE reused_numbers AS
SELECT order_id
FROM (
    SELECT order_id, coalesce(ordered_at, picked_at) AS dated_at FROM local_lines
    UNION ALL SELECT order_id, coalesce(ordered_at, picked_at) FROM local_headers
)
GROUP BY order_id HAVING is_distant(min(dated_at), max(dated_at));

-- One row per row of a file whose order number is in reused_numbers.
CREATE OR REPLACE TEMP TABLE line_keys AS
WITH lines AS (
    SELECT order_id, file_id, "row", spelling, coalesce(ordered_at, picked_at) AS dated_at
    FROM local_lines SEMI JOIN reused_numbers USING (order_id)
), versions AS (
    SELECT
        order_id,
        file_id,
        max(unless_stray(dated_at)) AS own_at,
        count(*) FILTER (is_stray(dated_at)) = 1 OR max("row") - min("row") < count(*) AS is_one_order,
        bit_xor(DISTINCT hash(lower(spelling))) AS skus,
        -- A stray date starts no new order if the lines beside it, or a copy in another file, have a better one.
        CASE
            WHEN own_at IS NULL THEN max(own_at) OVER (PARTITION BY order_id, skus)
            WHEN is_one_order THEN own_at
        END AS instead_of_stray_at
    FROM lines GROUP BY order_id, file_id
), dated_in_file AS (
    SELECT
        order_id, file_id, "row",
        if(is_stray(dated_at), coalesce(instead_of_stray_at, dated_at), dated_at) AS line_at,
        coalesce(
            last_value(line_at IGNORE NULLS) OVER (PARTITION BY order_id, file_id ORDER BY "row"),
            last_value(line_at IGNORE NULLS) OVER (PARTITION BY order_id, file_id ORDER BY "row" DESC)
        ) AS dated_at
    FROM lines JOIN versions USING (order_id, file_id)
), ranked_files AS (
    SELECT
        order_id, file_id, load_number, max(dated_at) AS sent_at,
        row_number() OVER (PARTITION BY order_id, load_number, sent_at IS NULL ORDER BY file_rank) AS position
    FROM (
        SELECT order_id, file_id, dated_at FROM dated_in_file
        UNION ALL SELECT order_id, file_id, coalesce(ordered_at, picked_at) FROM local_headers
        SEMI JOIN reused_numbers USING (order_id)
    ) JOIN file_ranks USING (file_id)
    GROUP BY order_id, file_id, load_number, file_rank
), inferred AS (
    -- A file without dates goes by the dated file, often of headers, that was loaded nearest to it.
    SELECT order_id, undated.file_id, first(dated.sent_at ORDER BY
        is_stray(dated.sent_at), abs(dated.load_number - undated.load_number), abs(dated.position - undated.position),
        dated.sent_at DESC
    ) AS inferred_at
    FROM ranked_files AS undated JOIN ranked_files AS dated USING (order_id)
    WHERE undated.sent_at IS NULL AND dated.sent_at IS NOT NULL
    GROUP BY ALL
), dated AS (
    SELECT DISTINCT order_id, file_id, "row", coalesce(dated_at, inferred_at) AS dated_at
    FROM dated_in_file LEFT JOIN inferred USING (order_id, file_id)
), starts AS (
    SELECT *, if(is_distant(lag(dated_at) OVER (PARTITION BY order_id ORDER BY dated_at), dated_at), dated_at, NULL) AS start_at
    FROM dated
)
SELECT
    order_id, file_id, "row", dated_at,
    concat(order_id, ' (' || max(start_at) OVER (PARTITION BY order_id ORDER BY dated_at)::DATE || ')') AS order_key
FROM starts;

CREATE OR REPLACE TEMP VIEW keyed_lines AS
SELECT local_lines.*, coalesce(order_key, local_lines.order_id) AS order_key
FROM local_lines LEFT JOIN line_keys USING (file_id, "row");

-- One row per order header. Of the orders with its number, it belongs to the nearest within half a year, if any.
CREATE OR REPLACE TEMP VIEW keyed_headers AS
WITH orders AS (
    SELECT order_id, order_key, load_number AS order_load, min(dated_at) AS dated_at
    FROM line_keys JOIN files USING (file_id) GROUP BY ALL
), nearest AS (
    SELECT order_id, file_id, first(order_key ORDER BY days_apart, abs(load_number - order_load), dated_at DESC) AS order_key
    FROM (
        SELECT *, abs(coalesce(ordered_at, picked_at)::DATE - dated_at::DATE) AS days_apart
        FROM local_headers JOIN files USING (file_id) JOIN orders USING (order_id)
    )
    WHERE coalesce(days_apart <= 180, true)
    GROUP BY ALL
)
SELECT local_headers.*, if(order_id IN (FROM reused_numbers), order_key, order_id) AS order_key
FROM local_headers LEFT JOIN nearest USING (order_id, file_id);
