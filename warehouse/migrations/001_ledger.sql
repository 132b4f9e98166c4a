-- The ledger only grows: no row of loads, rows, retirements or matches is ever changed or deleted.
-- There are no keys or indexes, which would triple the time of a large load.
CREATE SCHEMA IF NOT EXISTS ledger;
CREATE SCHEMA IF NOT EXISTS bi;

-- Loads and withdrawals share one increasing id: the ledger's second clock.
CREATE TABLE ledger.loads (
    load_id INTEGER NOT NULL,
    action VARCHAR NOT NULL,      -- load or withdraw
    ends INTEGER,                 -- the load that this one withdraws, or reads again
    position INTEGER NOT NULL,    -- the order in which loads apply: a file read again keeps its place
    loaded_at TIMESTAMP NOT NULL, -- UTC
    kind VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    location VARCHAR,
    fingerprint VARCHAR,
    layout VARCHAR,
    options VARCHAR NOT NULL,     -- JSON: signs and overlap rules, as they were applied
    decisions VARCHAR NOT NULL,   -- JSON: what intake decided about the file's format
    reason VARCHAR,
    first_date DATE,
    last_date DATE,
    rows_read BIGINT NOT NULL,
    rows_added BIGINT NOT NULL,
    rows_matched BIGINT NOT NULL,
    rows_retired BIGINT NOT NULL,
    rows_quarantined BIGINT NOT NULL
);

-- The input settings under which a load's file is known to read as the load's rows.
CREATE TABLE ledger.readings (load_id INTEGER NOT NULL, settings_digest VARCHAR NOT NULL);

CREATE TABLE ledger.load_checks (
    load_id INTEGER NOT NULL,
    found_by INTEGER NOT NULL,    -- the load itself, or the withdrawal or load that applied it again
    name VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    detail VARCHAR NOT NULL,
    segment VARCHAR,
    currency VARCHAR,
    measure VARCHAR,
    count BIGINT,
    amount DOUBLE,
    expected DOUBLE
);

CREATE TABLE ledger.quarantine (
    load_id INTEGER NOT NULL,
    line BIGINT,
    "column" VARCHAR,
    value VARCHAR,
    cause VARCHAR,
    remedy VARCHAR,
    amount DECIMAL(18, 4)
);

CREATE TABLE ledger.claims (claim_key BIGINT NOT NULL, claim_id VARCHAR NOT NULL);

CREATE TABLE ledger.rows (
    row_id BIGINT NOT NULL,
    added_by INTEGER NOT NULL,    -- the load or withdrawal from which the row counts
    load_id INTEGER NOT NULL,     -- the load whose file has the row
    line BIGINT,                  -- null for the close of a claim that the file left out
    claim_key BIGINT NOT NULL,    -- negative where the file has no claim ids: each row is a claim
    transaction_id VARCHAR USING COMPRESSION uncompressed, -- packing these slows a load by a third
    segment VARCHAR NOT NULL,
    currency VARCHAR,             -- null where the file names none
    accident_date DATE NOT NULL,
    transaction_date DATE NOT NULL,
    report_date DATE,
    type VARCHAR NOT NULL,        -- a transaction type, movement or balance
    amount DECIMAL(18, 4),        -- ordinary salvage, recoveries and cancellations are positive
    paid DECIMAL(18, 4),          -- these three are for movements and balances
    reported DECIMAL(18, 4),
    expense DECIMAL(18, 4)
);

CREATE TABLE ledger.retirements (row_id BIGINT NOT NULL, retired_by INTEGER NOT NULL);

-- Rows of a file that were stored already. With them, any load can be applied again.
CREATE TABLE ledger.matches (load_id INTEGER NOT NULL, row_id BIGINT NOT NULL, line BIGINT NOT NULL);

CREATE MACRO ledger.rows_at(last_load) AS TABLE
SELECT r.*
FROM ledger.rows r
ANTI JOIN (FROM ledger.retirements WHERE retired_by <= last_load) gone ON gone.row_id = r.row_id
WHERE r.added_by <= last_load;

CREATE MACRO ledger.loads_at(last_load) AS TABLE
SELECT l.*
FROM ledger.loads l
ANTI JOIN (FROM ledger.loads WHERE load_id <= last_load) later ON later.ends = l.load_id
WHERE l.load_id <= last_load AND l.action = 'load';

-- The rest is derived, and can be rebuilt from the rows. Each update appends its differences, so
-- these tables are read by summing over their keys. cell_state says what they add up to.
CREATE TABLE ledger.cell_state (load_id INTEGER NOT NULL, rules VARCHAR NOT NULL);

CREATE TABLE ledger.cells (
    segment VARCHAR, currency VARCHAR, layer VARCHAR,
    accident_month DATE, month DATE, known_month DATE,
    paid DECIMAL(38, 4), reported DECIMAL(38, 4), expense DECIMAL(38, 4),
    reported_count BIGINT, closed_count BIGINT,
    released DECIMAL(38, 4), lifted DECIMAL(38, 4), lifted_claims BIGINT, rows BIGINT
);

CREATE TABLE ledger.netted (
    segment VARCHAR, currency VARCHAR, layer VARCHAR, measure VARCHAR,
    accident_month DATE, positive_month DATE, negative_month DATE, known_month DATE,
    amount DECIMAL(38, 4)
);

CREATE TABLE ledger.negatives (
    segment VARCHAR, currency VARCHAR, measure VARCHAR,
    accident_month DATE, month DATE, cause VARCHAR,
    amount DECIMAL(38, 4)
);

CREATE TABLE ledger.findings (
    segment VARCHAR, currency VARCHAR, name VARCHAR,
    claim_key BIGINT, accident_month DATE, month DATE,
    count BIGINT, amount DECIMAL(38, 4)
);

CREATE VIEW bi.loads AS
SELECT
    l.load_id,
    l.action,
    CASE
        WHEN l.action = 'withdraw' THEN 'done'
        WHEN later.action = 'withdraw' THEN 'withdrawn'
        WHEN later.action = 'load' THEN 'read again'
        ELSE 'active'
    END AS status,
    l.loaded_at,
    l.kind,
    l.name AS file,
    l.fingerprint,
    l.layout,
    l.first_date,
    l.last_date,
    l.rows_read,
    l.rows_added,
    l.rows_matched,
    l.rows_retired,
    l.rows_quarantined,
    l.ends AS ends_load,
    later.load_id AS ended_by_load,
    l.reason,
    l.decisions
FROM ledger.loads l
LEFT JOIN ledger.loads later ON later.ends = l.load_id;

COMMENT ON VIEW bi.loads IS 'One row for each file loaded and for each withdrawal.';
COMMENT ON COLUMN bi.loads.load_id IS 'Increasing number, shared by loads and withdrawals.';
COMMENT ON COLUMN bi.loads.action IS 'load or withdraw.';
COMMENT ON COLUMN bi.loads.status IS 'For a load: active, withdrawn, or read again under other settings. For a withdrawal: done.';
COMMENT ON COLUMN bi.loads.loaded_at IS 'When it was stored, in UTC.';
COMMENT ON COLUMN bi.loads.kind IS 'What the file holds: claims, exposure, controls and so on.';
COMMENT ON COLUMN bi.loads.file IS 'Name of the file or query.';
COMMENT ON COLUMN bi.loads.fingerprint IS 'SHA-256 of the content.';
COMMENT ON COLUMN bi.loads.layout IS 'For claims: typed, movements or balances.';
COMMENT ON COLUMN bi.loads.first_date IS 'Earliest transaction date in a file of claims.';
COMMENT ON COLUMN bi.loads.last_date IS 'Latest transaction date in a file of claims.';
COMMENT ON COLUMN bi.loads.rows_read IS 'Good rows in the file.';
COMMENT ON COLUMN bi.loads.rows_added IS 'Rows that were new or corrected. For a withdrawal, rows restored or applied again.';
COMMENT ON COLUMN bi.loads.rows_matched IS 'Rows that were stored already.';
COMMENT ON COLUMN bi.loads.rows_retired IS 'Stored rows that stopped counting: corrected, replaced or withdrawn.';
COMMENT ON COLUMN bi.loads.rows_quarantined IS 'Bad rows set aside, which no figure includes.';
COMMENT ON COLUMN bi.loads.ends_load IS 'The load that this one withdrew or read again.';
COMMENT ON COLUMN bi.loads.ended_by_load IS 'The load that withdrew this one or read it again.';
COMMENT ON COLUMN bi.loads.reason IS 'Why a load was withdrawn, as the user gave it.';
COMMENT ON COLUMN bi.loads.decisions IS 'JSON: the encoding, columns, formats and signs that were decided for the file.';
