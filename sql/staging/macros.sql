-- Returns the cell without outer spaces, or NULL if it is blank.
CREATE TEMP MACRO filled(cell) AS nullif(trim(cell), '');

-- Hides e-mail addresses. Where a row's cells are shifted, a customer's address can be in any column.
CREATE TEMP MACRO without_addresses(cell) AS if(
    contains(cell, '@'), regexp_replace(cell, '[^\s@]+@[^\s@]+\.\pL{2,}', '(e-mail address)', 'g'), cell
);
