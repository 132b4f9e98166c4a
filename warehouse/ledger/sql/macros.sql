CREATE OR REPLACE TEMP MACRO month_of(day) AS date_trunc('month', day)::DATE;

-- Money stays within 64 bits. Beside a plain 0 it would be widened, and be much slower.
CREATE OR REPLACE TEMP MACRO zero() AS 0::DECIMAL(18, 4);
CREATE OR REPLACE TEMP MACRO money(total) AS coalesce(total::DECIMAL(18, 4), zero());

-- What a row does to each total. For a balance, these are the totals that it states.
CREATE OR REPLACE TEMP MACRO paid_by(type, amount, paid) AS
CASE
    WHEN type = 'payment' THEN amount
    WHEN type = 'salvage' OR type = 'recovery' THEN -amount
    ELSE paid
END;

CREATE OR REPLACE TEMP MACRO reported_by(type, amount, reported, on_case) AS
CASE
    WHEN type = 'report' OR (on_case AND type = 'payment') THEN amount
    WHEN type = 'salvage' OR type = 'recovery' OR type = 'cancellation' THEN -amount
    ELSE reported
END;

CREATE OR REPLACE TEMP MACRO expense_by(type, amount, expense) AS
CASE WHEN type = 'expense' THEN amount ELSE expense END;

-- The months in which each segment has balances, each with the next such month.
CREATE OR REPLACE TEMP MACRO snapshots_at(last_load, default_currency) AS TABLE
SELECT *, lead(month) OVER (PARTITION BY segment, currency ORDER BY month) AS next_month
FROM (
    SELECT DISTINCT
        segment, coalesce(currency, default_currency) AS currency,
        month_of(transaction_date) AS month
    FROM ledger.rows_at(last_load)
    WHERE type = 'balance'
);

-- Most files name no currency, and one column's distinct values are found five times sooner than two's.
CREATE OR REPLACE TEMP MACRO books_in(rows) AS TABLE
SELECT DISTINCT segment, currency FROM query(rows) WHERE currency IS NOT NULL
UNION ALL
SELECT segment, NULL FROM (SELECT DISTINCT segment FROM query(rows) WHERE currency IS NULL);

-- Few ids need cutting, and finding that out takes half as long as cutting them all.
CREATE OR REPLACE TEMP MACRO plain_id(id) AS
CASE WHEN starts_with(id, '0') THEN ltrim(upper(id), '0') ELSE upper(id) END;
CREATE OR REPLACE TEMP MACRO without_parts(id) AS
CASE WHEN contains(id, ' ') THEN split_part(id, ' / ', 1) ELSE id END;

CREATE OR REPLACE TEMP MACRO plain_code(code) AS
regexp_replace(upper(strip_accents(code)), '^0+(.)', '\1');

-- The rows that count, with every balance as totals. carried.sql replaces this where some are not.
CREATE OR REPLACE TEMP MACRO figures_at(last_load, default_currency, by_segment) AS TABLE
FROM ledger.rows_at(last_load);
