-- What the tables of attributes that count at a load say of one. An id stands for each part of its
-- claim, and for one that differs in leading zeros or case if no claim has the id as written.
WITH
listed AS (FROM inputs.attributes JOIN (SELECT load_id, position FROM ledger.loads_at($load))
    USING (load_id) WHERE name = $name),
ids AS (
    SELECT claim_key, unnest(list_distinct([claim_id, without_parts(claim_id)])) AS id
    FROM ledger.claims
    WHERE claim_key IN (SELECT claim_key FROM ledger.rows WHERE added_by <= $load)
)
SELECT
    claim_key, segment, NULL::VARCHAR AS currency,
    coalesce(known_from, DATE '0001-01-01') AS since, since AS first_day,
    DATE '9999-12-31' AS last_day, value, line, position::BIGINT AS turn
FROM listed JOIN ids ON plain_id(id) = plain_id(claim_id)
QUALIFY id = claim_id OR NOT bool_or(id = claim_id) OVER (PARTITION BY load_id, line);
