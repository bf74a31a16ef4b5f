-- One row per distinct customer cell, with its key. Shops write 0 or "guest" for a customer without an account.
CREATE OR REPLACE TEMP TABLE customer_cells AS
SELECT cell, salted_key(salt, person(cell)) AS customer
FROM (SELECT DISTINCT customer_id AS cell FROM cells), salt
WHERE person(cell) NOT IN ('0', '-', 'guest', 'anonymous', 'unknown', 'na', 'n/a', 'nan', 'null', 'none');

-- The same for pickers. Picker 7 and customer 7 get different keys.
CREATE OR REPLACE TEMP TABLE picker_cells AS
SELECT cell, salted_key(salt || 'picker', person(cell)) AS picker
FROM (SELECT DISTINCT picker AS cell FROM cells), salt
WHERE person(cell) NOT IN ('-', 'unknown', 'n/a', 'nan', 'null', 'none');
