-- Stored rows that the file should have had: of its dates, segments, currencies and layout.
-- A file of a single type, such as payments alone, says nothing about the other types.
CREATE OR REPLACE TEMP TABLE missing AS
WITH
covered AS (SELECT DISTINCT segment, currency, type, transaction_date FROM incoming),
types AS (SELECT DISTINCT type FROM covered)
SELECT s.*
FROM unmatched s
SEMI JOIN (SELECT DISTINCT segment, currency FROM covered) c
    ON c.segment = s.segment AND coalesce(c.currency = s.currency, true)
WHERE (
        s.type IN (FROM types)
        OR ((SELECT count(*) FROM types) > 1 AND s.type NOT IN ('movement', 'balance'))
    )
    AND (s.type <> 'balance' OR s.transaction_date IN (SELECT transaction_date FROM covered));

-- Claims that the file leaves out altogether, and of which nothing later is known.
CREATE OR REPLACE TEMP TABLE wanted AS
SELECT DISTINCT claim_key
FROM missing
WHERE owner > 0 AND type <> 'balance'
    AND owner NOT IN (SELECT owner FROM arriving)
    AND owner NOT IN (
        SELECT claim_key FROM ledger.rows_at($load) WHERE transaction_date > $last_date
    );
