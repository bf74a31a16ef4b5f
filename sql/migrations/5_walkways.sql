ALTER TABLE site_locations ADD COLUMN "sequence" BIGINT;
ALTER TABLE site_locations ADD COLUMN x DOUBLE;
ALTER TABLE site_locations ADD COLUMN y DOUBLE;

-- A site that gave no sequence sorts its bins by their codes. The table is written anew, to keep its rows' order.
CREATE OR REPLACE TABLE site_locations AS
SELECT * REPLACE (dense_rank() OVER (ORDER BY codes) AS "sequence") FROM site_locations ORDER BY rowid;

-- One row per walkway of the last run's floor, if it was given as walkways.
CREATE TABLE site_walkways (x1 DOUBLE, y1 DOUBLE, x2 DOUBLE, y2 DOUBLE, one_way BOOLEAN, length_m DOUBLE);
