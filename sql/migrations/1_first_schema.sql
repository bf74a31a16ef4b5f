-- The store: all that pickface remembers from one run to the next.

-- One row per order file read. A higher file_id comes later in the history.
CREATE TABLE files (
    file_id INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    read_with VARCHAR NOT NULL,  -- the settings that shaped its reading
    form VARCHAR NOT NULL,       -- its headers; files of one form share the next two
    date_order VARCHAR,
    decimal_mark VARCHAR,
    modified_s DOUBLE NOT NULL
);

-- One row per row of a file, but for those of orders that a later file sent again.
CREATE TABLE input_lines (
    file_id INTEGER NOT NULL,
    "row" BIGINT NOT NULL,
    order_id VARCHAR,
    spelling VARCHAR,            -- the SKU as this file writes it
    quantity DOUBLE,
    ordered_at TIMESTAMP,
    reason VARCHAR,              -- why it is left out, or NULL
    unread_cell VARCHAR
);

-- One row per spelling for which an order file gave a product name.
CREATE TABLE spelling_names (spelling VARCHAR NOT NULL, name VARCHAR NOT NULL);

-- One row per SKU that was ever in a product list.
CREATE TABLE listed_skus (
    sku VARCHAR NOT NULL,
    dropped_after_file INTEGER   -- NULL while it is in the list
);

-- One row per finished run or rollback.
CREATE TABLE runs (
    run_id VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,
    published BOOLEAN NOT NULL,
    method VARCHAR,
    reason VARCHAR NOT NULL,
    orders BIGINT NOT NULL,
    newest_order_at TIMESTAMP,
    skus BIGINT NOT NULL,
    moves BIGINT NOT NULL,
    saving_pct DOUBLE,
    saving_low_pct DOUBLE,
    saving_high_pct DOUBLE,
    hours_saved_a_day DOUBLE,
    summary JSON NOT NULL
);

-- One row per run, SKU and location of the plan that the run left in force.
CREATE TABLE plan_history (run_id VARCHAR NOT NULL, sku VARCHAR NOT NULL, location VARCHAR NOT NULL);

-- One row per run and step of its move list.
CREATE TABLE move_history (
    run_id VARCHAR NOT NULL,
    step INTEGER NOT NULL,
    batch INTEGER NOT NULL,
    sku VARCHAR NOT NULL,
    from_location VARCHAR NOT NULL,
    to_location VARCHAR NOT NULL,
    batch_saving_min_a_day DOUBLE,
    reason VARCHAR
);

-- One row per run, method and routing policy.
CREATE TABLE method_results (
    run_id VARCHAR NOT NULL,
    method VARCHAR NOT NULL,
    routing VARCHAR NOT NULL,
    mean_distance_m DOUBLE NOT NULL,
    mean_time_s DOUBLE NOT NULL,
    mean_blocked_s DOUBLE NOT NULL,
    mean_travel_s DOUBLE NOT NULL,
    mean_handling_s DOUBLE NOT NULL,
    mean_queue_s DOUBLE NOT NULL,
    moves BIGINT,
    half_life DOUBLE
);

-- One row per published run, SKU and location of the plan that the run replaced.
CREATE TABLE replaced_plans (run_id VARCHAR NOT NULL, sku VARCHAR NOT NULL, location VARCHAR NOT NULL);

-- The site as the last run saw it, so that a rollback needs none of its files. One row per SKU,
-- and one per location; the columns are the fields of Products and Locations.
CREATE TABLE site_products (
    codes VARCHAR, names VARCHAR, weight_kg DOUBLE, volume_l DOUBLE,
    storage_class VARCHAR, "group" VARCHAR, pinned BIGINT, faces BIGINT
);
CREATE TABLE site_locations (
    codes VARCHAR, aisle BIGINT, bay BIGINT, side BIGINT, level BIGINT,
    max_weight_kg DOUBLE, capacity_l DOUBLE, storage_class VARCHAR, blocked BOOLEAN, depot_m DOUBLE
);
