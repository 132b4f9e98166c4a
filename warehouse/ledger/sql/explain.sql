-- What one bucket of claims adds to a range of cells, row by row, then the derived amounts.
WITH inside AS (
    -- A balance and the move that takes off the totals before it are one row.
    SELECT
        claim_key, part, accident_date, day, row_id, derived,
        (coalesce(sum(COLUMNS(['paid', 'reported', 'expense'])), 0) * 0.0001)::DECIMAL(38, 4)
    FROM effects JOIN books USING (book, part)
    WHERE segment = $segment AND currency = $currency
        AND accident_month BETWEEN $first_accident AND $last_accident
        AND month BETWEEN $first_month AND $last_month
    GROUP BY claim_key, part, accident_date, day, row_id, derived
)
SELECT
    c.claim_id,
    r.transaction_id,
    e.accident_date,
    e.day AS transaction_date,
    coalesce(e.derived, r.type) AS type,
    r.amount,
    e.paid,
    e.reported,
    e.expense,
    l.name AS file,
    r.line,
    r.load_id
FROM inside e
LEFT JOIN ledger.rows r USING (row_id)
LEFT JOIN ledger.loads l ON l.load_id = r.load_id
LEFT JOIN ledger.claims c ON c.claim_key = e.claim_key;
