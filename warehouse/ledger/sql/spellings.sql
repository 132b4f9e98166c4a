-- The file's new claim ids that differ from another only in leading zeros or case.
CREATE OR REPLACE TEMP TABLE id_spellings AS
WITH
ids AS NOT MATERIALIZED (FROM named_ids UNION ALL SELECT claim_id FROM ledger.claims),
unplain AS MATERIALIZED (
    SELECT plain_id(claim_id) AS plain FROM ids WHERE plain <> claim_id
),
-- Nearly always there is none, which the ids show without reading the rows.
alike AS MATERIALIZED (
    SELECT plain_id(claim_id) AS plain
    FROM ids
    WHERE plain IN (FROM unplain)
    GROUP BY plain HAVING min(claim_id) <> max(claim_id)
),
written AS (
    SELECT claim_id, min(line) AS line, min(accident_date) AS accident_date
    FROM named_rows WHERE plain_id(claim_id) IN (FROM alike) GROUP BY claim_id
),
stored AS (
    SELECT DISTINCT claim_id, accident_date
    FROM ledger.rows_at($load) JOIN ledger.claims USING (claim_key)
    WHERE plain_id(claim_id) IN (FROM alike)
),
unknown AS (FROM written ANTI JOIN stored USING (claim_id)),
known AS (SELECT *, 0 AS line FROM stored UNION ALL BY NAME FROM unknown)
SELECT DISTINCT ON (u.claim_id)
    u.claim_id AS written, k.claim_id AS stored, u.line,
    u.accident_date = k.accident_date AS same_accident
FROM unknown u
JOIN known k ON plain_id(k.claim_id) = plain_id(u.claim_id) AND k.line < u.line
ORDER BY u.claim_id, same_accident DESC, k.line, k.claim_id;
