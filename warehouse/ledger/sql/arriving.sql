-- Give each new claim id a number. In order of appearance, a range of numbers is a stretch of the
-- stored rows, so reading one bucket of claims skips most of the table.
INSERT INTO ledger.claims
SELECT
    (SELECT coalesce(max(claim_key), 0) FROM ledger.claims) + row_number() OVER (ORDER BY line),
    claim_id
FROM (SELECT claim_id, min(line) AS line FROM incoming WHERE claim_id IS NOT NULL GROUP BY claim_id)
ANTI JOIN ledger.claims USING (claim_id);

-- `owner` is the claim's number, or 0 for a row that is a claim of its own.
CREATE OR REPLACE TEMP VIEW arriving AS
SELECT i.* EXCLUDE (claim_id), coalesce(c.claim_key, 0) AS owner
FROM incoming i
LEFT JOIN ledger.claims c USING (claim_id);
