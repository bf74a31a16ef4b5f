-- One row: the highest file_id and load_number in use. A forgotten file's id may still mark when an SKU was dropped.
SELECT
    greatest(coalesce(max(file_id), 0), (SELECT coalesce(max(dropped_after_file), 0) FROM listed_skus)),
    coalesce(max(load_number), 0)
FROM files;
