-- What the files of claims that count at a load say of one attribute.
CREATE OR REPLACE TEMP MACRO attributes_told(last_load, wanted, default_currency) AS TABLE
WITH
loads AS (SELECT load_id, position FROM ledger.loads_at(last_load)),
told AS NOT MATERIALIZED (
    FROM ledger.attributes JOIN loads USING (load_id)
    WHERE name = wanted AND added_by IN (SELECT load_id FROM loads)
),
-- A row that is a claim of its own gets a new number whenever its load is applied again.
own_rows AS (
    SELECT load_id, line, claim_key FROM ledger.rows WHERE claim_key < 0
    UNION ALL
    SELECT m.load_id, m.line, claim_key FROM ledger.matches m JOIN ledger.rows USING (row_id)
    WHERE claim_key < 0
)
SELECT
    claim_key, segment, coalesce(currency, default_currency) AS currency,
    since, first_day, last_day, value, line, (position::BIGINT << 24) + added_by AS turn
FROM (
    FROM told WHERE claim_key IS NOT NULL
    UNION ALL BY NAME
    FROM (SELECT * EXCLUDE (claim_key) FROM told WHERE claim_key IS NULL)
    JOIN own_rows USING (load_id, line)
);
