-- A cell that holds more than spaces, or NULL.
CREATE TEMP MACRO filled(cell) AS nullif(trim(cell), '');

-- Where a row's cells have slipped, a customer's e-mail address can stand in any column.
CREATE TEMP MACRO without_addresses(cell) AS if(
    contains(cell, '@'), regexp_replace(cell, '[^\s@]+@[^\s@]+\.\pL{2,}', '(e-mail address)', 'g'), cell
);
