-- One row per kind of table and header that a run has read, with the column that it took for each role.
-- Later rows are of later runs.
CREATE TABLE readings (
    kind VARCHAR NOT NULL,
    file VARCHAR NOT NULL,
    header VARCHAR[] NOT NULL,
    columns JSON NOT NULL,       -- the header of each role
    chosen VARCHAR[] NOT NULL    -- the roles that no setting fixed
);
