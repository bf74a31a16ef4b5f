-- One row per kind of table and header that a run has read, with the column that it took for each role.
-- Later rows are of later runs.
CREATE TABLE readings (kind VARCHAR NOT NULL, file VARCHAR NOT NULL, header JSON NOT NULL, columns JSON NOT NULL);
