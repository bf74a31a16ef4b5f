ALTER TABLE site_products ADD COLUMN unit_weight_kg DOUBLE;
ALTER TABLE site_products ADD COLUMN units_a_location DOUBLE;
ALTER TABLE site_products ADD COLUMN is_sized BOOLEAN DEFAULT false;

ALTER TABLE method_results ADD COLUMN mean_restocking_s DOUBLE;
ALTER TABLE method_results ADD COLUMN mean_restocks DOUBLE;
ALTER TABLE method_results ADD COLUMN mean_empties DOUBLE;

-- One row per pick location of the last run's plan, if its site is restocked.
CREATE TABLE min_max (sku VARCHAR, location VARCHAR, min_units DOUBLE, max_units DOUBLE, restocks_a_week DOUBLE);
