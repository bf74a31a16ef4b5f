-- One row: the number of orders, and the lines of the median one. That is 0 if it has no more than $1 rows.
WITH orders AS (SELECT order_id, count(*) AS "rows" FROM history_lines WHERE reason IS NULL GROUP BY order_id),
large AS (
    SELECT order_id, count(DISTINCT spelling) AS lines
    FROM history_lines SEMI JOIN (FROM orders WHERE "rows" > $1) USING (order_id) WHERE reason IS NULL GROUP BY order_id
)
SELECT count(*), quantile_disc(coalesce(lines, 0), 0.5) FROM orders LEFT JOIN large USING (order_id);
