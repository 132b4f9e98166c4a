-- Sum a bucket's claims into cells. $sign is -1 to take away what the claims were before a load.
INSERT INTO new_cells BY NAME
WITH
excess AS (
    SELECT
        book, accident_month, month,
        sum(greatest(paid_after, threshold) - greatest(paid_after - paid, threshold)) AS paid,
        sum(greatest(reported_after, threshold) - greatest(reported_after - reported, threshold))
            AS reported
    FROM months JOIN books USING (book)
    WHERE threshold IS NOT NULL
    GROUP BY ALL
),
parts AS (
    SELECT
        book, 'base' AS layer, accident_month, month,
        sum(paid) AS paid, sum(reported) AS reported, sum(expense) AS expense,
        sum(closed_count) AS closed_count, sum(released) AS released, sum(lifted) AS lifted,
        sum(lifted_claims) AS lifted_claims, sum(rows) AS rows
    FROM months
    GROUP BY book, accident_month, month
    UNION ALL BY NAME
    SELECT *, 'excess' AS layer FROM excess
    UNION ALL BY NAME
    SELECT * REPLACE (-paid AS paid, -reported AS reported), 'base' AS layer FROM excess
    UNION ALL BY NAME
    SELECT
        book, 'base' AS layer, accident_month, report_month AS month, first_month AS known_month,
        count(*) AS reported_count
    FROM homes
    GROUP BY book, accident_month, report_month, first_month
)
SELECT
    segment, currency, layer, accident_month, month, coalesce(known_month, month) AS known_month,
    $sign * coalesce(COLUMNS([
        'paid', 'reported', 'expense', 'reported_count', 'closed_count',
        'released', 'lifted', 'lifted_claims', 'rows'
    ]), 0)
FROM parts JOIN books USING (book);

INSERT INTO claim_findings
SELECT
    claim, 'negative_paid', month,
    (paid_after < zero())::INTEGER - (paid_after < paid)::INTEGER,
    least(paid_after, 0) - least(paid_after - paid, 0)
FROM months
WHERE paid_after < zero() OR paid_after < paid;

INSERT INTO new_findings BY NAME
SELECT
    segment, currency, name, claim >> 20 AS claim_key, accident_month, month,
    $sign * count AS count, $sign * amount AS amount
FROM claim_findings JOIN homes USING (claim) JOIN books USING (book);
