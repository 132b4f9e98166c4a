-- A balance replaces whatever the claim had before it. So beside each one goes a move that takes
-- the earlier totals off, and from there on balances are movements like any other.
CREATE OR REPLACE TEMP TABLE stated AS
WITH
days AS (
    SELECT
        claim_key, part, day,
        min(row_id) FILTER (kind = $balance) AS row_id,
        min(book) FILTER (kind = $balance) AS book,
        money(sum(paid) FILTER (kind = $balance)) AS paid,
        money(sum(reported) FILTER (kind = $balance)) AS reported,
        sum(expense) FILTER (kind = $balance) AS expense,
        money(sum(sum(paid) FILTER (kind <> $balance)) OVER so_far) AS moved_paid,
        money(sum(sum(reported) FILTER (kind <> $balance)) OVER so_far) AS moved_reported,
        money(sum(sum(expense) FILTER (kind <> $balance)) OVER so_far) AS moved_expense
    FROM moves
    WHERE claim_key IN (SELECT claim_key FROM moves WHERE kind = $balance)
    GROUP BY claim_key, part, day
    WINDOW so_far AS (PARTITION BY claim_key, part ORDER BY day ROWS UNBOUNDED PRECEDING)
)
SELECT
    claim_key, part, day, row_id, book,
    reported - paid AS case_reserve,
    -money(moved_paid + money(lag(paid - moved_paid) OVER by_day)) AS earlier_paid,
    -money(moved_reported + money(lag(reported - moved_reported) OVER by_day)) AS earlier_reported,
    -- A file with no expense column says nothing about expense.
    -money(CASE WHEN expense IS NOT NULL THEN
        moved_expense + money(lag(expense - moved_expense IGNORE NULLS) OVER by_day)
    END) AS earlier_expense,
    month_of(lead(day) OVER by_day) AS seen_again
FROM days
WHERE row_id IS NOT NULL
WINDOW by_day AS (PARTITION BY claim_key, part ORDER BY day);

-- Open claims that their segment's next month of balances leaves out.
CREATE OR REPLACE TEMP TABLE absent AS
SELECT s.claim_key, s.part, s.case_reserve, n.next_month AS month, s.seen_again
FROM stated s
JOIN books b USING (book)
JOIN snapshots n ON n.segment = b.segment AND n.currency = b.currency AND n.month = month_of(s.day)
WHERE s.case_reserve > zero() AND n.next_month < coalesce(s.seen_again, DATE '9999-12-01');

CREATE OR REPLACE TEMP TABLE derived_moves AS
SELECT
    claim_key, part, row_id, day, $earlier::TINYINT AS kind,
    earlier_paid AS paid, earlier_reported AS reported, earlier_expense AS expense
FROM stated
UNION ALL BY NAME
SELECT claim_key, part, last_day(month) AS day, $absent::TINYINT AS kind FROM absent
WHERE $close_absent;
