-- Files keep all their rows. Which of them count is worked out on reading, so that a file can be taken out again.

-- Files that were new on one night share a load_number. A higher one comes later.
ALTER TABLE files ADD COLUMN load_number INTEGER;
UPDATE files SET load_number = (
    SELECT count(*) FROM runs
    WHERE run_id < (SELECT min(run_id) FROM runs WHERE contains(summary::VARCHAR, files.sha256))
);

-- One row per file that was taken out of the history, and is not to be read again.
CREATE TABLE forgotten_files (file VARCHAR NOT NULL, sha256 VARCHAR NOT NULL, run_id VARCHAR NOT NULL);

-- One row per row of a file of order heads, which has dates and statuses but no lines.
CREATE TABLE order_heads (
    file_id INTEGER NOT NULL,
    order_id VARCHAR NOT NULL,
    ordered_at TIMESTAMP,
    reason VARCHAR               -- why its lines are left out, or NULL
);

-- Where a pick log says that the line was picked.
ALTER TABLE input_lines ADD COLUMN location VARCHAR;
