-- What the site's own rules need of its products and bins.
ALTER TABLE site_products ADD COLUMN case_units DOUBLE;
ALTER TABLE site_products ADD COLUMN pallet_units DOUBLE;
ALTER TABLE site_products ADD COLUMN default_class VARCHAR DEFAULT '';
ALTER TABLE site_products ADD COLUMN crush_rank DOUBLE;
ALTER TABLE site_products ADD COLUMN upright BOOLEAN DEFAULT false;
ALTER TABLE site_products ADD COLUMN look_alike VARCHAR DEFAULT '';
ALTER TABLE site_locations ADD COLUMN zone VARCHAR DEFAULT '';

ALTER TABLE method_results ADD COLUMN mean_lead_s DOUBLE;

-- One row per SKU that has packs, as the last product list with that SKU gave them. Its stock may outlast its listing.
CREATE TABLE sku_packs (sku VARCHAR NOT NULL, case_units DOUBLE, pallet_units DOUBLE);
