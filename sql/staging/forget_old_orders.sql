-- Drops orders that began more than $keep_days before the newest. Their files stay known, and are not read again.
DELETE FROM input_lines
WHERE order_id IN (
    SELECT order_id FROM input_lines
    GROUP BY order_id
    HAVING min(ordered_at) < (
        SELECT max(ordered_at) - to_days($keep_days) FROM input_lines WHERE reason IS NULL AND ordered_at <= now()
    )
);
