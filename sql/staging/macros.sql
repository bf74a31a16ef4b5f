-- A cell that holds more than spaces, or NULL.
CREATE TEMP MACRO filled(cell) AS nullif(trim(cell), '');

-- Where a row's cells have slipped, a customer's e-mail address can stand in any column.
CREATE TEMP MACRO without_addresses(cell) AS if(
    contains(cell, '@'), regexp_replace(cell, '[^\s@]+@[^\s@]+\.\pL{2,}', '(e-mail address)', 'g'), cell
);

-- A person's id in one spelling, and the key that is kept in its place.
CREATE TEMP MACRO person(cell) AS regexp_replace(lower(filled(cell)), '^(\d+)\.0$', '\1');
CREATE TEMP MACRO salted_key(salt, id) AS ('0x' || sha256(salt || id)[:16])::UBIGINT;

-- A number or a single letter may stand in any cell without meaning the picker.
CREATE TEMP MACRO is_name(cell) AS length(trim(cell)) > 1 AND regexp_matches(cell, '\pL');
CREATE TEMP MACRO without_name(cell, name, picker_key) AS if(
    contains(cell, trim(name)) AND is_name(name), replace(cell, trim(name), coalesce(picker_key::VARCHAR, '')), cell
);
