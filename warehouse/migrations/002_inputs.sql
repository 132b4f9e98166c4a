-- One table for each kind of input other than claims: the load, the line, then the kind's columns.
-- Rows are only added. For each key, the latest load that is still active wins.
CREATE SCHEMA IF NOT EXISTS inputs;

CREATE TABLE inputs.exposure (
    load_id INTEGER NOT NULL, line BIGINT,
    segment VARCHAR, currency VARCHAR, period_start DATE, period_end DATE,
    exposure DECIMAL(18, 4), industry_ratio DOUBLE
);

CREATE TABLE inputs.controls (
    load_id INTEGER NOT NULL, line BIGINT,
    segment VARCHAR, currency VARCHAR, month DATE,
    paid DECIMAL(18, 4), paid_to_date DECIMAL(18, 4), "case" DECIMAL(18, 4)
);

CREATE TABLE inputs.rates (
    load_id INTEGER NOT NULL, line BIGINT,
    currency VARCHAR, month DATE, rate DOUBLE
);

CREATE TABLE inputs.curve (
    load_id INTEGER NOT NULL, line BIGINT,
    date DATE, term DOUBLE, rate DOUBLE
);
