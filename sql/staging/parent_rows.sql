-- A product's row is followed by those of its variant or its parts, which are what is picked. A child names its
-- parent's row or, failing that, has the parent's SKU.
UPDATE cells SET reason = 'parent row'
FROM (
    WITH marked AS (
        SELECT
            rowid AS position, order_id, sku, filled(line_id) AS line_id,
            if(lower(filled(parent_line)) IN ('0', '-', 'na', 'n/a', 'nan', 'null'), NULL, filled(parent_line)) AS parent,
            coalesce(list_contains($parent_kinds, line_kind), false) AS is_of_parent_kind
        FROM cells
    )
    SELECT parents.position
    FROM marked AS parents JOIN marked AS children ON (children.order_id, children.parent) = (parents.order_id, parents.line_id)
    WHERE children.line_id IS DISTINCT FROM parents.line_id
    UNION
    SELECT parents.position
    FROM marked AS parents JOIN marked AS children USING (order_id, sku)
    WHERE parents.line_id IS NULL AND parents.parent IS NULL AND NOT children.is_of_parent_kind
        AND (children.parent IS NOT NULL OR parents.is_of_parent_kind)
) AS found
WHERE cells.rowid = found.position AND cells.reason IS NULL;
