-- An overlapping file brings the same left-out rows again. Keeps them from the latest file only.
DELETE FROM input_lines
WHERE rowid IN (
    SELECT rowid FROM input_lines
    WHERE reason IS NOT NULL AND order_id IS NOT NULL
    QUALIFY file_id < max(file_id) OVER (PARTITION BY order_id, spelling, quantity, ordered_at, reason)
);
