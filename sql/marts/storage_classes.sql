CREATE OR REPLACE TABLE storage_classes AS FROM given_classes;

COMMENT ON TABLE storage_classes IS 'One row per class of the cheapest cut of the SKUs into storage classes.';
COMMENT ON COLUMN storage_classes.cost_class IS 'The class; 1 lies nearest the depot.';
COMMENT ON COLUMN storage_classes.skus IS 'Its number of SKUs.';
COMMENT ON COLUMN storage_classes.locations IS 'The locations that its SKUs share.';
COMMENT ON COLUMN storage_classes.picks IS 'Its order lines.';
COMMENT ON COLUMN storage_classes.from_m IS 'The walk from the depot to the nearest location of its zone.';
COMMENT ON COLUMN storage_classes.to_m IS 'The walk to the farthest.';
