-- A cell that holds more than spaces, or NULL.
CREATE TEMP MACRO filled(cell) AS nullif(trim(cell), '');
