-- One bucket of claims: what each row does, and where each claim belongs.
CREATE OR REPLACE TEMP TABLE moves AS
SELECT
    r.claim_key * 1048576 + b.part AS claim,
    r.row_id,
    b.book,
    r.accident_date,
    r.report_date,
    r.transaction_date AS day,
    month_of(r.transaction_date) AS month,
    r.type,
    r.type = 'close' OR (r.type = 'cancellation' AND r.amount IS NULL) AS releases,
    money(paid_by(r.type, r.amount, r.paid)) AS paid,
    money(reported_by(r.type, r.amount, r.reported, $on_case)) AS reported,
    expense_by(r.type, r.amount, r.expense) AS expense
FROM ledger.rows_at($load) r
JOIN books b ON b.segment = r.segment AND b.currency = coalesce(r.currency, $currency)
WHERE r.claim_key BETWEEN $low AND $high
    AND ($everything OR r.claim_key IN (FROM wanted WHERE claim_key BETWEEN $low AND $high));

-- A claim's first day fixes its segment, accident date and report date. No later row moves it,
-- so no later row changes an earlier valuation.
CREATE OR REPLACE TEMP TABLE homes AS
WITH firsts AS (
    SELECT
        claim,
        min(day) AS first_day,
        arg_min(book, day_then(day, book)) AS home_book,
        arg_min(accident_date, day_then(day, day_number(accident_date))) AS home_accident,
        arg_min_null(report_date, day_then(day, coalesce(day_number(report_date), 4194303)))
            AS home_report,
        min(book) <> max(book) OR min(accident_date) <> max(accident_date)
            OR min(day) < max(accident_date) AS irregular,
        min(CASE WHEN type <> 'movement' AND type <> 'balance' THEN month END) AS typed,
        min(CASE WHEN type = 'close' OR type = 'reopen' THEN month END) AS marked
    FROM moves
    GROUP BY claim
)
SELECT
    claim,
    home_book AS book,
    home_accident AS accident_date,
    month_of(home_accident) AS accident_month,
    greatest(month_of(first_day), accident_month) AS first_month,
    greatest(least(month_of(home_report), first_month), accident_month) AS report_month,
    greatest(coalesce(typed, DATE '9999-12-01'), accident_month) AS typed_from,
    greatest(coalesce(marked, DATE '9999-12-01'), accident_month) AS marked_from,
    irregular
FROM firsts;

-- A row dated before its accident's month counts in that month.
UPDATE moves SET month = h.accident_month
FROM homes h
WHERE h.irregular AND h.claim = moves.claim AND moves.month < h.accident_month;

CREATE OR REPLACE TEMP TABLE claim_findings AS
WITH odd AS (
    SELECT m.*, h.book AS home_book, h.accident_date AS home_accident
    FROM moves m JOIN homes h USING (claim)
    WHERE h.irregular
)
SELECT
    claim, 'before_accident' AS name, month, count(*) AS count,
    sum(CASE WHEN type <> 'balance' THEN paid ELSE 0 END) AS amount
FROM odd WHERE day < greatest(accident_date, home_accident) GROUP BY claim, month
UNION ALL
SELECT claim, 'accident_date_changed', min(month), 1, 0
FROM odd WHERE accident_date <> home_accident GROUP BY claim
UNION ALL
SELECT claim, 'segment_changed', min(month), 1, 0
FROM odd WHERE book <> home_book GROUP BY claim;
