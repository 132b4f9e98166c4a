-- Give each new claim id a number. In order of appearance, a range of numbers is a stretch of the
-- stored rows, so reading one bucket of claims skips most of the table.
CREATE OR REPLACE TEMP TABLE owners AS
SELECT
    claim_id,
    known.claim_key IS NULL AS is_new,
    coalesce(
        known.claim_key,
        (SELECT coalesce(max(claim_key), 0) FROM ledger.claims)
            + row_number() OVER (ORDER BY CASE WHEN known.claim_key IS NULL THEN line END NULLS LAST)
    ) AS claim_key
FROM (
    SELECT claim_id, min(line) AS line
    FROM incoming
    WHERE claim_id IS NOT NULL AND line BETWEEN $first_line AND $last_line
    GROUP BY claim_id
)
LEFT JOIN ledger.claims known USING (claim_id);

INSERT INTO ledger.claims SELECT claim_key, claim_id FROM owners WHERE is_new;

-- `owner` is the claim's number, or 0 for a row that is a claim of its own.
CREATE OR REPLACE TEMP VIEW arriving AS
SELECT i.* EXCLUDE (claim_id), coalesce(o.claim_key, 0) AS owner
FROM incoming i
LEFT JOIN owners o USING (claim_id);
