-- A customer is kept only as a hash of their id and this store's own salt.
CREATE TABLE salt AS SELECT uuid()::VARCHAR AS salt;
ALTER TABLE input_lines ADD COLUMN customer UBIGINT;
ALTER TABLE order_heads ADD COLUMN customer UBIGINT;

-- One row per spelling for which an order file gave a category.
CREATE TABLE spelling_categories (spelling VARCHAR NOT NULL, category VARCHAR NOT NULL);
ALTER TABLE site_products ADD COLUMN category VARCHAR DEFAULT '';
ALTER TABLE site_products ADD COLUMN unit_volume_l DOUBLE;
