-- A balance replaces whatever the claim had before it. So beside each one goes a move that takes
-- the earlier totals off, and from here on balances are movements like any other.
CREATE OR REPLACE TEMP TABLE stated AS
WITH
days AS (
    SELECT
        claim, day, month,
        min(row_id) FILTER (type = 'balance') AS row_id,
        min(book) FILTER (type = 'balance') AS book,
        sum(paid) FILTER (type = 'balance') AS paid,
        sum(reported) FILTER (type = 'balance') AS reported,
        sum(expense) FILTER (type = 'balance') AS expense,
        money(sum(sum(paid) FILTER (type <> 'balance')) OVER so_far) AS moved_paid,
        money(sum(sum(reported) FILTER (type <> 'balance')) OVER so_far) AS moved_reported,
        money(sum(sum(expense) FILTER (type <> 'balance')) OVER so_far) AS moved_expense
    FROM moves
    WHERE claim IN (SELECT claim FROM moves WHERE type = 'balance')
    GROUP BY claim, day, month
    WINDOW so_far AS (PARTITION BY claim ORDER BY day ROWS UNBOUNDED PRECEDING)
)
SELECT
    claim, day, month, row_id, book,
    reported - paid AS case_reserve,
    moved_paid + money(lag(paid - moved_paid) OVER by_day) AS earlier_paid,
    moved_reported + money(lag(reported - moved_reported) OVER by_day) AS earlier_reported,
    -- A file with no expense column says nothing about expense.
    CASE WHEN expense IS NOT NULL THEN
        moved_expense + money(lag(expense - moved_expense IGNORE NULLS) OVER by_day)
    END AS earlier_expense,
    month_of(lead(day) OVER by_day) AS seen_again
FROM days
WHERE row_id IS NOT NULL
WINDOW by_day AS (PARTITION BY claim ORDER BY day);

INSERT INTO moves BY NAME
SELECT
    claim, row_id, day, month, 'earlier' AS type, false AS releases,
    -earlier_paid AS paid, -earlier_reported AS reported, -earlier_expense AS expense
FROM stated;

-- Open claims that their segment's next month of balances leaves out.
CREATE OR REPLACE TEMP TABLE absent AS
SELECT
    s.claim, s.case_reserve, last_day(n.next_month) AS day,
    greatest(n.next_month, s.month) AS month,
    CASE WHEN s.seen_again IS NOT NULL THEN greatest(s.seen_again, s.month) END AS seen_again
FROM stated s
JOIN books b USING (book)
JOIN snapshots n ON n.segment = b.segment AND n.currency = b.currency AND n.month = month_of(s.day)
WHERE s.case_reserve > zero() AND n.next_month < coalesce(s.seen_again, DATE '9999-12-01');

INSERT INTO moves BY NAME
SELECT claim, day, month, 'absent' AS type, true AS releases, 0 AS paid, 0 AS reported
FROM absent
WHERE $close_absent;

INSERT INTO claim_findings
SELECT claim, 'absent_open_claims', month, 1, case_reserve FROM absent
UNION ALL
SELECT claim, 'absent_open_claims', seen_again, -1, -case_reserve
FROM absent WHERE seen_again IS NOT NULL;
