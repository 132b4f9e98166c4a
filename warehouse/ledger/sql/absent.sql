-- A claim is absent from the month that leaves it out until it is seen again.
INSERT INTO new_findings BY NAME
SELECT
    segment, currency, 'absent_open_claims' AS name, claim_key, accident_month,
    greatest(a.month, accident_month) AS month,
    $sign * count AS count, $sign * count * case_reserve AS amount
FROM (
    SELECT claim_key, part, case_reserve, month, 1 AS count FROM absences
    UNION ALL
    SELECT claim_key, part, case_reserve, seen_again, -1 FROM absences WHERE seen_again IS NOT NULL
) a
JOIN homes USING (claim_key, part)
JOIN books USING (book);
