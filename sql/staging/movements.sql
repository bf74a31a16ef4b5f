-- Marks the put-aways and restocks in a log of all movements: rows without an order. Where a movement's own number
-- stands for the order, they are the rows whose destination is a bin that is picked from, of the commonest code shape.
UPDATE cells SET reason = 'not outgoing'
WHERE reason IS NULL AND filled(sku) IS NOT NULL AND (
    filled(order_id) IS NULL
    OR $ids_are_movements AND filled(destination) IN (
        WITH shapes AS (
            SELECT filled(location) AS bin, regexp_replace(regexp_replace(bin, '\d+', '9', 'g'), '\pL', 'A', 'g') AS shape
            FROM cells
        )
        SELECT bin FROM shapes WHERE shape = (SELECT mode(shape) FROM shapes)
    )
);
