-- Where a row's cells have slipped, its picker's name can stand in any column.
-- Such a row has no usual name as its picker.
CREATE OR REPLACE TEMP TABLE picker_names AS
SELECT trim(picker) AS name FROM cells WHERE is_name(picker) GROUP BY ALL HAVING count(*) > 1;

UPDATE cells SET
    order_id = if(overflows AND trim(order_id) IN (FROM picker_names), '(picker)', order_id),
    sku = if(overflows AND trim(sku) IN (FROM picker_names), '(picker)', sku),
    quantity = if(trim(quantity) IN (FROM picker_names), '(picker)', quantity),
    ordered_at = if(trim(ordered_at) IN (FROM picker_names), '(picker)', ordered_at),
    location = if(trim(location) IN (FROM picker_names), '(picker)', location),
    trip = if(trim(trip) IN (FROM picker_names), '(picker)', trip)
WHERE EXISTS (FROM picker_names) AND coalesce(trim(picker), '') NOT IN (FROM picker_names);
