-- Pair a file's rows with the stored ones, from the strictest likeness to the loosest.
CREATE OR REPLACE TEMP MACRO figures(r) AS hash(r.type, r.amount, r.paid, r.reported, r.expense);

CREATE OR REPLACE TEMP MACRO content(r, default_currency) AS hash(
    r.transaction_id, r.segment, coalesce(r.currency, default_currency), r.accident_date,
    r.report_date, r.type, r.amount, r.paid, r.reported, r.expense
);

CREATE OR REPLACE TEMP MACRO stored_at(last_load) AS TABLE
SELECT *, greatest(claim_key, 0) AS owner FROM ledger.rows_at(last_load) WHERE line IS NOT NULL;

-- 1. Equal rows, as a multiset: the nth of its kind in the file pairs with the nth stored.
-- A digest is only compared within one claim and day, where 64 bits do not collide.
CREATE OR REPLACE TEMP TABLE digests AS
SELECT owner, transaction_date AS day, content(s, $currency) AS digest, row_id AS id, true AS is_stored
FROM stored_at($load) s
WHERE transaction_date BETWEEN $first_date AND $last_date
UNION ALL
SELECT owner, transaction_date, content(a, $currency), line, false FROM arriving a;

CREATE OR REPLACE TEMP TABLE matched AS
WITH
kinds AS MATERIALIZED (
    SELECT
        owner, day, digest, count(*) AS rows,
        min(CASE WHEN is_stored THEN id END) AS row_id,
        min(CASE WHEN NOT is_stored THEN id END) AS line
    FROM digests
    GROUP BY owner, day, digest
    HAVING row_id IS NOT NULL AND line IS NOT NULL
),
-- Nearly every row is one of a kind, so only the rest are sorted.
ranked AS (
    SELECT *, row_number() OVER (PARTITION BY owner, day, digest, is_stored ORDER BY id) AS nth
    FROM digests SEMI JOIN (FROM kinds WHERE rows > 2) USING (owner, day, digest)
)
SELECT row_id, line FROM kinds WHERE rows = 2
UNION ALL
SELECT s.id, a.id
FROM (FROM ranked WHERE is_stored) s
JOIN (FROM ranked WHERE NOT is_stored) a USING (owner, day, digest, nth);

DROP TABLE temp.digests;

CREATE OR REPLACE TEMP TABLE fresh AS FROM arriving ANTI JOIN matched USING (line);

CREATE OR REPLACE TEMP TABLE unmatched AS
FROM (FROM stored_at($load) WHERE transaction_date BETWEEN $first_date AND $last_date)
ANTI JOIN matched USING (row_id);

-- 2. Corrections: the file has the last word on each of its transaction ids and balances.
CREATE OR REPLACE TEMP TABLE retiring AS
WITH
-- Nearly always there is none, which these few columns show without reading the rest.
of_other_dates AS MATERIALIZED (
    SELECT row_id
    FROM (
        FROM stored_at($load)
        WHERE transaction_date NOT BETWEEN $first_date AND $last_date
            AND owner IN (SELECT owner FROM arriving)
    )
    SEMI JOIN arriving USING (owner, transaction_id)
    WHERE $has_ids
),
candidates AS NOT MATERIALIZED (
    FROM unmatched UNION ALL FROM stored_at($load) SEMI JOIN of_other_dates USING (row_id)
)
SELECT s.*, 'corrected' AS why
FROM candidates s
SEMI JOIN arriving a ON a.owner = s.owner AND a.transaction_id = s.transaction_id
    AND (NOT $by_segment OR a.segment = s.segment)
WHERE $has_ids
UNION ALL
SELECT s.*, 'corrected'
FROM unmatched s
SEMI JOIN (FROM arriving WHERE type = 'balance') a
    ON a.owner = s.owner AND a.transaction_date = s.transaction_date
    AND coalesce(a.currency = s.currency, true) AND (NOT $by_segment OR a.segment = s.segment)
WHERE s.type = 'balance';

CREATE OR REPLACE TEMP TABLE correcting AS
SELECT line FROM fresh a
SEMI JOIN retiring s ON a.owner = s.owner AND a.transaction_id = s.transaction_id
    AND (NOT $by_segment OR a.segment = s.segment)
UNION
SELECT line FROM (FROM fresh WHERE type = 'balance') a
SEMI JOIN retiring s ON a.owner = s.owner AND a.transaction_date = s.transaction_date;

-- 3. The same money on the same claim and day. Exports repeat a claim's present details on all its
-- rows, so a new accident date must not make its whole history look new.
CREATE OR REPLACE TEMP TABLE restated AS
WITH
both_sides AS (
    SELECT *, true AS is_stored FROM unmatched ANTI JOIN retiring USING (row_id)
    UNION ALL BY NAME
    SELECT *, false AS is_stored FROM fresh ANTI JOIN correcting USING (line)
    WHERE EXISTS (FROM unmatched)
),
ranked AS (
    SELECT
        *,
        hash(
            figures(r),
            CASE WHEN $by_segment OR owner = 0 THEN segment END,
            CASE WHEN owner = 0 THEN accident_date END
        ) AS digest,
        row_number() OVER (
            PARTITION BY is_stored, owner, transaction_date, digest
            ORDER BY transaction_id NULLS FIRST, currency, segment, accident_date, report_date
        ) AS nth
    FROM both_sides r
    WHERE type <> 'balance'
)
SELECT
    s.row_id, a.line, s.transaction_id,
    a.transaction_id IS NULL AND (a.segment, a.accident_date) = (s.segment, s.accident_date)
        AND coalesce(a.currency, $currency) = coalesce(s.currency, $currency)
        AND a.report_date IS NOT DISTINCT FROM s.report_date AS nothing_new,
    (a.segment, a.accident_date) <> (s.segment, s.accident_date) AS moved
FROM (FROM ranked WHERE is_stored) s
JOIN (FROM ranked WHERE NOT is_stored) a USING (owner, transaction_date, digest, nth)
WHERE (a.transaction_id IS NULL OR s.transaction_id IS NULL)
    AND coalesce(a.currency = s.currency, true)
    AND (owner > 0 OR coalesce(a.report_date = s.report_date, true));

INSERT INTO matched SELECT row_id, line FROM restated WHERE nothing_new;

DELETE FROM fresh WHERE line IN (SELECT line FROM restated WHERE nothing_new);

UPDATE fresh SET transaction_id = r.transaction_id
FROM restated r
WHERE r.line = fresh.line AND r.transaction_id IS NOT NULL;

INSERT INTO retiring
SELECT s.*, CASE WHEN moved THEN 'restated' ELSE 'completed' END
FROM unmatched s JOIN restated USING (row_id)
WHERE NOT nothing_new;

DELETE FROM unmatched
WHERE row_id IN (SELECT row_id FROM retiring UNION ALL SELECT row_id FROM restated);

-- 4. A transaction that now stands on another claim, if ids prove to be unique across claims.
CREATE OR REPLACE TEMP TABLE reassigned AS
SELECT s.row_id, a.line
FROM unmatched s JOIN fresh a USING (transaction_id, transaction_date, segment)
WHERE figures(s) = figures(a) AND s.owner <> a.owner;
