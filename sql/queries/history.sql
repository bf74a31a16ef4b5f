-- One row per order, oldest first. If any order is left without a time, the files' order stands for all.
CREATE OR REPLACE TEMP TABLE numbered_lines AS FROM merged_lines;
CREATE OR REPLACE TEMP TABLE numbered_orders AS
WITH orders AS (
    SELECT order_id, min(ordered_at) AS ordered_at, min(dated_at) AS dated_at, min(position) AS position, count(*) AS lines
    FROM numbered_lines GROUP BY order_id
), dated AS (
    SELECT *, bool_and(ordered_at IS NOT NULL) OVER () AS all_dated FROM orders
)
SELECT
    row_number() OVER (ORDER BY if(all_dated, ordered_at, NULL), if(all_dated, order_id, NULL), position) - 1
        AS order_number,
    order_id, ordered_at, dated_at, lines
FROM dated;
