-- How the WMS spells our bins and SKUs, as its stock exports showed, so that exports can write the same.

-- One row per bin that a row named. The WMS calls it prefix || code || suffix.
CREATE TABLE wms_bins (
    location VARCHAR NOT NULL,
    prefix VARCHAR NOT NULL,
    code VARCHAR NOT NULL,
    suffix VARCHAR NOT NULL
);

-- One row per SKU that a row named.
CREATE TABLE wms_skus (sku VARCHAR NOT NULL);

-- One row, once a stock export has been read.
CREATE TABLE wms_site (
    warehouse VARCHAR NOT NULL,     -- blank if no column named it
    after_run_id VARCHAR NOT NULL   -- the last run before the newest stock export was read
);

-- One row per run and format of [publish] exports.
CREATE TABLE wms_exports (
    run_id VARCHAR NOT NULL,
    format VARCHAR NOT NULL,
    existing_modified_s DOUBLE NOT NULL,  -- an [export] existing that is no newer cannot show this export's records
    id_warehouse VARCHAR NOT NULL         -- the warehouse in Odoo's external ids; blank for other formats
);

-- Earlier releases put WH into those ids where no warehouse was set.
INSERT INTO wms_exports
SELECT run_id, format, epoch(started_at), if(format = 'odoo', coalesce(summary ->> '$.settings.export.warehouse', 'WH'), '')
FROM runs, unnest(summary ->> '$.settings.publish.exports[*]') AS formats (format);
