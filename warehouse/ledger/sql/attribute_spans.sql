-- One attribute of a file's claims, which it adds to `new_attributes`. The view `valued` has its
-- value for each set of attributes that a claim has in the file, and `labelled` for each row.
CREATE OR REPLACE TEMP TABLE regrouped AS
SELECT
    claim_key, segment, currency, min(line) AS line,
    coalesce(min(first_day) FILTER (value IS NOT NULL), min(first_day)) AS since,
    min(first_day) AS first_day, max(last_day) AS last_day,
    min(value) AS value, coalesce(min(value) <> max(value), false) AS changes
FROM valued WHERE varies
GROUP BY claim_key, segment, currency;

INSERT INTO new_attributes BY NAME
WITH told AS NOT MATERIALIZED (
    SELECT * EXCLUDE (varies), first_day AS since FROM valued WHERE NOT varies
    UNION ALL BY NAME
    SELECT * EXCLUDE (changes) FROM regrouped WHERE NOT changes
)
SELECT $name AS name, * FROM told WHERE value IS NOT NULL
UNION ALL
SELECT $name, * FROM told
WHERE value IS NULL AND claim_key IN (SELECT claim_key FROM ledger.attributes WHERE name = $name);

-- The few claims whose value changes within the file keep each day's.
INSERT INTO new_attributes BY NAME
SELECT
    $name AS name, t.claim_key, max(r.line) AS line, t.segment, t.currency,
    r.day AS since, t.first_day, t.last_day, r.value
FROM (FROM regrouped WHERE changes) t
JOIN ledger.claims c USING (claim_key)
JOIN labelled r ON r.claim_id = c.claim_id
    AND r.segment = t.segment AND r.currency IS NOT DISTINCT FROM t.currency
WHERE r.value IS NOT NULL AND EXISTS (FROM regrouped WHERE changes)
GROUP BY ALL;
