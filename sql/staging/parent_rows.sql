-- Some shops list a product, and below it the variant or the parts that are picked. One of the two is left out:
-- the child if it only repeats its parent, since the parent has the cancellations, and otherwise the parent.
UPDATE cells SET reason = 'parent or child row'
FROM (
    WITH marked AS (
        SELECT
            rowid AS position, file || ' ' || order_id AS order_id, sku, quantity, filled(line_id) AS line_id,
            if(list_contains($no_parent, lower(filled(parent_line))), NULL, filled(parent_line)) AS parent,
            list_contains($parent_kinds, line_kind) IS true AS is_of_parent_kind,
            list_contains($child_kinds, line_kind) IS true AS is_of_child_kind
        FROM cells
    ), pairs AS (
        -- The child names its parent's row,
        SELECT parent_row, child_row
        FROM marked AS parent_row JOIN marked AS child_row
            ON parent_row.order_id = child_row.order_id AND parent_row.line_id = child_row.parent
        WHERE child_row.line_id IS DISTINCT FROM parent_row.line_id
        UNION ALL
        -- or has its SKU,
        SELECT parent_row, child_row
        FROM marked AS parent_row JOIN marked AS child_row USING (order_id, sku)
        WHERE parent_row.line_id IS NULL AND parent_row.parent IS NULL AND NOT child_row.is_of_parent_kind
            AND (child_row.parent IS NOT NULL OR parent_row.is_of_parent_kind)
        UNION ALL
        -- or follows it, and is of a child's kind.
        SELECT parent_row, child_row
        FROM marked AS parent_row JOIN marked AS child_row
            ON parent_row.order_id = child_row.order_id AND parent_row.position + 1 = child_row.position
        WHERE parent_row.is_of_parent_kind AND child_row.is_of_child_kind
    )
    SELECT DISTINCT if(
        parent_row.sku = child_row.sku AND parent_row.quantity IS NOT DISTINCT FROM child_row.quantity,
        child_row.position,
        parent_row.position
    ) AS position
    FROM pairs
) AS found
WHERE cells.rowid = found.position AND cells.reason IS NULL;
