-- Each claim's month-end states, kept where a setting works claim by claim. Like the cells, they
-- are derived from the rows. states_kept says at which load and by which rules, or is empty.
CREATE TABLE ledger.states_kept (load_id INTEGER NOT NULL, rules VARCHAR NOT NULL);

-- `part` tells apart the claims of one claim_key. They are always replaced together.
CREATE TABLE ledger.claim_homes (
    claim_key BIGINT, part INTEGER, segment VARCHAR, currency VARCHAR,
    accident_date DATE, accident_month DATE, report_month DATE, first_month DATE
);

-- Totals to date, in ten-thousandths.
CREATE TABLE ledger.claim_states (
    claim_key BIGINT, part INTEGER, month DATE, paid BIGINT, reported BIGINT, expense BIGINT,
    is_closed BOOLEAN, has_status BOOLEAN, recovered BIGINT
);
