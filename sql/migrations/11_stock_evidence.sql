-- At most one row: the last file that was given as --current, and the last order file loaded when it first came.
-- Picks in later order files are newer than it. Without a row, the site has never said where its goods are.
CREATE TABLE last_stock_file (sha256 VARCHAR NOT NULL, last_file_id INTEGER NOT NULL);
INSERT INTO last_stock_file
SELECT '', (SELECT coalesce(max(file_id), 0) FROM files)
WHERE EXISTS (
    FROM runs
    WHERE (summary ->> 'drift') IS NOT NULL
        OR run_id = (SELECT min(run_id) FROM runs) AND reason NOT LIKE 'No plan was in force%'
);

-- One row per run, SKU whose whereabouts the run did not know, and location in which it may have been.
CREATE TABLE unlocated_skus (
    run_id VARCHAR NOT NULL,
    sku VARCHAR NOT NULL,
    location VARCHAR             -- NULL for any bin that no input shows as empty
);
