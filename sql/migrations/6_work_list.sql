-- A step has a kind and a quantity. Earlier lists had only moves and fills, and counted nothing.
ALTER TABLE move_history ADD COLUMN kind VARCHAR;
ALTER TABLE move_history ADD COLUMN quantity DOUBLE;
ALTER TABLE move_history ADD COLUMN room_units BIGINT;
UPDATE move_history SET kind = if(from_location = 'RESERVE', 'fill', 'move');

-- The newest order of the last run before a product list dropped the SKU.
ALTER TABLE listed_skus ADD COLUMN dropped_after_order_at TIMESTAMP;

ALTER TABLE site_products ADD COLUMN length_cm DOUBLE;
ALTER TABLE site_products ADD COLUMN width_cm DOUBLE;
ALTER TABLE site_products ADD COLUMN height_cm DOUBLE;

ALTER TABLE site_locations ADD COLUMN width_cm DOUBLE DEFAULT 'infinity';
ALTER TABLE site_locations ADD COLUMN depth_cm DOUBLE DEFAULT 'infinity';
ALTER TABLE site_locations ADD COLUMN height_cm DOUBLE DEFAULT 'infinity';
