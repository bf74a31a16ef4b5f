-- One row: the top level, the most bins on a bay's side and the last bay, each with an example bin; and the bays used.
WITH bays AS (SELECT count(*) AS bins, min(location) AS example FROM bins GROUP BY aisle, bay, side)
SELECT
    max(level),
    arg_max(location, level),
    (SELECT max(bins) FROM bays),
    (SELECT first(example ORDER BY bins DESC, example) FROM bays),
    max(bay),
    arg_max(location, bay),
    count(DISTINCT bay)
FROM bins;
