-- The latest table of attributes whose rows give no segment for an id that several segments have.
-- Ids match as in attributes_listed.sql.
WITH
listed AS (
    SELECT DISTINCT load_id, line, claim_id FROM inputs.attributes
    WHERE segment IS NULL AND load_id >= $first
        AND load_id IN (SELECT load_id FROM ledger.loads_at($load))
),
ids AS (
    SELECT segment, unnest(list_distinct([claim_id, without_parts(claim_id)])) AS id
    FROM (SELECT DISTINCT claim_key, segment FROM figures_at($load, $currency, true))
    JOIN ledger.claims USING (claim_key)
),
matched AS (
    FROM listed JOIN ids ON plain_id(id) = plain_id(claim_id)
    QUALIFY id = claim_id OR NOT bool_or(id = claim_id) OVER (PARTITION BY load_id, line)
)
SELECT load_id, line, claim_id, list(DISTINCT segment ORDER BY segment) AS segments
FROM matched GROUP BY ALL HAVING count(DISTINCT segment) > 1
ORDER BY load_id DESC, line LIMIT 1;
