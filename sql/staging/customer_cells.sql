-- One row per distinct customer cell, with its salted hash. Shops write 0 or "guest" for a customer without an account.
CREATE OR REPLACE TEMP TABLE customer_cells AS
WITH cleaned AS (
    SELECT cell, regexp_replace(lower(filled(cell)), '^(\d+)\.0$', '\1') AS id
    FROM (SELECT DISTINCT customer_id AS cell FROM cells)
)
SELECT cell, ('0x' || sha256(salt || id)[:16])::UBIGINT AS customer
FROM cleaned, salt
WHERE id NOT IN ('0', '-', 'guest', 'anonymous', 'unknown', 'na', 'n/a', 'nan', 'null', 'none');
