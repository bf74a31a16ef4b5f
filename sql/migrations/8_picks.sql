-- Who picked a line, on which trip, and when. A picker is kept only as a salted hash, as a customer is.
ALTER TABLE input_lines ADD COLUMN picker UBIGINT;
ALTER TABLE input_lines ADD COLUMN trip VARCHAR;
ALTER TABLE input_lines ADD COLUMN picked_at TIMESTAMP;
ALTER TABLE order_heads ADD COLUMN picker UBIGINT;
ALTER TABLE order_heads ADD COLUMN trip VARCHAR;
ALTER TABLE order_heads ADD COLUMN picked_at TIMESTAMP;

-- One row per published run that the history's picks were last held against.
CREATE TABLE run_checks (
    run_id VARCHAR NOT NULL,
    moves_seen BIGINT NOT NULL,
    replayed_pct DOUBLE,
    clocked_pct DOUBLE,
    clocked_low_pct DOUBLE,
    clocked_high_pct DOUBLE,
    net_hours DOUBLE,
    first_seen_at TIMESTAMP,
    remark VARCHAR NOT NULL
);
