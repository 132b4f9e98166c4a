-- What one bucket of claims adds to a range of cells, row by row, then the derived amounts.
WITH effects AS (
    SELECT
        claim, month, row_id, NULL AS derived, min(day) AS day,
        sum(paid) AS paid, sum(reported) AS reported, sum(expense) AS expense
    FROM moves
    WHERE row_id IS NOT NULL
    GROUP BY claim, month, row_id
    UNION ALL
    SELECT claim, month, NULL, 'released', day, 0, released, 0 FROM marks WHERE released <> 0
    UNION ALL
    SELECT claim, month, NULL, 'lifted', last_day(month), 0, lifted, 0 FROM months WHERE lifted <> 0
)
SELECT
    c.claim_id,
    r.transaction_id,
    h.accident_date,
    e.day AS transaction_date,
    coalesce(e.derived, r.type) AS type,
    r.amount,
    e.paid::DECIMAL(38, 4) AS paid,
    e.reported::DECIMAL(38, 4) AS reported,
    coalesce(e.expense, 0)::DECIMAL(38, 4) AS expense,
    l.name AS file,
    r.line,
    r.load_id
FROM effects e
JOIN homes h USING (claim)
JOIN books b USING (book)
LEFT JOIN ledger.rows r USING (row_id)
LEFT JOIN ledger.loads l ON l.load_id = r.load_id
LEFT JOIN ledger.claims c ON c.claim_key = e.claim >> 20
WHERE b.segment = $segment AND b.currency = $currency
    AND h.accident_month BETWEEN $first_accident AND $last_accident
    AND e.month BETWEEN $first_month AND $last_month;
