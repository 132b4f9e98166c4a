-- Rows of one file that share a claim and a transaction id. `copy` counts those alike in all else.
CREATE OR REPLACE TEMP TABLE repeats AS
WITH shared AS (
    SELECT hash(claim_id, transaction_id) AS digest
    FROM file_rows
    WHERE transaction_id IS NOT NULL
    GROUP BY digest
    HAVING count(*) > 1
)
SELECT
    line,
    coalesce(amount, paid) AS amount,
    row_number() OVER (
        PARTITION BY claim_id, transaction_id, segment, currency, accident_date, transaction_date,
            report_date, type, amount, paid, reported, "case", expense
        ORDER BY line
    ) AS copy,
    count(DISTINCT (accident_date, transaction_date, type, amount, paid, reported, "case", expense))
        OVER (PARTITION BY claim_id, transaction_id, segment, currency) AS sharing
FROM file_rows
WHERE transaction_id IS NOT NULL AND hash(claim_id, transaction_id) IN (FROM shared);
