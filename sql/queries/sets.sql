-- One row per strongest set: those that cover most order lines.
SELECT skus, support FROM sku_sets ORDER BY support * len(skus) DESC, skus LIMIT 5;
