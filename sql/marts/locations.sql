CREATE OR REPLACE TABLE locations AS
SELECT
    codes AS location, aisle, bay, if(side = 0, 'L', 'R') AS side, level, depot_m, blocked, count(*) AS max_skus,
    "sequence", x, y, nullif(zone, '') AS zone, nullif(storage_class, '') AS storage_class
FROM store.site_locations GROUP BY ALL ORDER BY min(rowid);

COMMENT ON TABLE locations IS 'One row per location.';
COMMENT ON COLUMN locations.location IS 'Its code.';
COMMENT ON COLUMN locations.aisle IS 'Counted from 1, from the left.';
COMMENT ON COLUMN locations.bay IS 'Counted from 1, from the front.';
COMMENT ON COLUMN locations.side IS 'L or R.';
COMMENT ON COLUMN locations.level IS 'Counted from 1, from the ground.';
COMMENT ON COLUMN locations.depot_m IS 'The walk from the depot: half the shortest tour to it.';
COMMENT ON COLUMN locations.blocked IS 'Whether it may not be used.';
COMMENT ON COLUMN locations.max_skus IS 'How many SKUs may share it.';
COMMENT ON COLUMN locations."sequence" IS 'Its turn on a pick list in bin order, from 1.';
COMMENT ON COLUMN locations.x IS 'In metres, on a floor of walkways; else NULL.';
COMMENT ON COLUMN locations.y IS 'Likewise.';
COMMENT ON COLUMN locations.zone IS 'The team that picks there.';
COMMENT ON COLUMN locations.storage_class IS 'Its rack type or other class, in lower case.';
