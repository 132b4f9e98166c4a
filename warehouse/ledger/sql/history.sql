-- The file's claims with their stored rows, on which it is judged. In a large file they are a
-- sample of whole claims, picked by id.
CREATE OR REPLACE TEMP TABLE history AS
WITH
new AS MATERIALIZED (
    SELECT
        line, claim_id, transaction_id, segment, currency, accident_date, transaction_date AS day,
        coalesce(type, $row_type) AS type, amount, paid,
        coalesce(reported, paid + "case", paid) AS reported, expense
    FROM file_rows
    WHERE claim_number IN (
        SELECT claim_number FROM written_claims
        WHERE hash(plain_id(without_parts(claim_id))) % $one_in::UBIGINT = 0
    )
),
keys AS (
    FROM ledger.claims
    WHERE without_parts(claim_id) IN (SELECT without_parts(claim_id) FROM new)
)
SELECT *, concat(coalesce(currency, $currency), CASE WHEN $by_segment THEN segment END) AS part
FROM (
    SELECT *, true AS is_new FROM new
    UNION ALL BY NAME
    SELECT
        load_id, claim_id, transaction_id, segment, currency, accident_date,
        transaction_date AS day, type, amount, paid, reported, expense, false AS is_new
    FROM figures_at($load, $currency, $by_segment) JOIN keys USING (claim_key)
    WHERE load_id <> $earlier
);
