-- What later commands need of the last run, and what exports know of the WMS. Older releases kept most of this in
-- files beside the store, which transforms/store/upgrade.py brings in.

-- One row per SKU, location and lot of the stock that the last run's work list started from.
CREATE TABLE opening_stock (
    sku VARCHAR NOT NULL,
    location VARCHAR NOT NULL,
    lot VARCHAR NOT NULL,
    quantity DOUBLE,             -- 0 for an empty bin; NULL for goods that were not counted
    unit VARCHAR NOT NULL,
    variant VARCHAR NOT NULL
);

-- One row per bin, if the last run proposed a new pick sequence.
CREATE TABLE proposed_sequence (location VARCHAR NOT NULL, "sequence" BIGINT NOT NULL);

-- Each SKU's stock in each period, in locations, if the site gave [classes] stock.
ALTER TABLE site_products ADD COLUMN stock_by_period DOUBLE[];

-- One row per format that `pickface export` has written.
CREATE TABLE wms_formats (
    format VARCHAR NOT NULL,
    listed_at_run_id VARCHAR,         -- the last run when the WMS last listed all its homes; NULL if it never has
    id_warehouses VARCHAR[] NOT NULL  -- the warehouses that Odoo's external ids may have been made from
);

-- One row per format and home that its WMS may hold.
CREATE TABLE wms_homes (
    format VARCHAR NOT NULL,
    sku VARCHAR NOT NULL,
    location VARCHAR NOT NULL,
    is_listed BOOLEAN NOT NULL   -- whether it was in that full list
);

ALTER TABLE wms_site DROP COLUMN after_run_id;
