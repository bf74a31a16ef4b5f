-- One row per order id that is not plainly a code: it has odd characters, no digit, great length,
-- or the .0 of a number that passed through a float.
SELECT order_id
FROM (SELECT DISTINCT order_id FROM cells)
WHERE NOT regexp_full_match(order_id, '[A-Za-z#/_.-]{0,20}[0-9][A-Za-z0-9#/_.-]{0,100}') OR order_id LIKE '%.0';
