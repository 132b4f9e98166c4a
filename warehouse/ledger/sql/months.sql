-- The days on which a claim closes, reopens or releases its reserve. Within a day the order is:
-- reopen, amounts, balance, then releases and close.
CREATE OR REPLACE TEMP TABLE marks AS
WITH
days AS (
    SELECT
        claim, day, month,
        bool_or(releases) AS releases,
        bool_or(type = 'balance') AS restates,
        max(CASE type WHEN 'close' THEN 1 WHEN 'reopen' THEN 0 END) AS closed
    FROM (
        FROM moves WHERE releases OR type = 'reopen'
        UNION ALL
        FROM moves WHERE type = 'balance' AND claim IN (SELECT claim FROM moves WHERE releases)
    )
    GROUP BY claim, day, month
),
outstanding AS (
    SELECT d.claim, d.day, money(greatest(sum(m.reported - m.paid), 0)) AS booked
    FROM moves m JOIN days d ON m.claim = d.claim AND m.day <= d.day
    WHERE d.releases
    GROUP BY d.claim, d.day
),
repeated AS (SELECT claim FROM days GROUP BY claim HAVING count(*) > 1),
marked AS (
    SELECT d.*, money(o.booked) AS booked, claim IN (FROM repeated) AS repeated
    FROM days d LEFT JOIN outstanding o USING (claim, day)
),
spells AS (
    SELECT
        claim, day, month, booked,
        count(*) FILTER (restates) OVER so_far AS spell,
        coalesce(last_value(closed IGNORE NULLS) OVER so_far, 0) AS closed
    FROM marked
    WHERE repeated
    WINDOW so_far AS (PARTITION BY claim ORDER BY day ROWS UNBOUNDED PRECEDING)
),
-- Each release takes off what is booked and not yet released, so their total is the highest
-- amount booked at any of them. A balance states the reserve afresh, and starts a new spell.
totals AS (
    SELECT *, max(booked) OVER (PARTITION BY claim, spell ORDER BY day) AS released FROM spells
)
SELECT claim, day, month, -booked AS released, coalesce(closed, 0) AS closing
FROM marked
WHERE NOT repeated
UNION ALL
SELECT
    claim, day, month,
    money(lag(released) OVER by_day) - released,
    closed - lag(closed, 1, 0) OVER by_day
FROM totals
WINDOW by_day AS (PARTITION BY claim ORDER BY day);

-- Each claim's month ends. A total before the month is the total after it less the month's move,
-- so one sort is enough.
CREATE OR REPLACE TEMP TABLE months AS
WITH
moved AS (
    SELECT
        claim, month,
        money(sum(paid)) AS paid,
        money(sum(reported)) AS booked,
        money(sum(expense)) AS expense,
        money(sum(released)) AS released,
        coalesce(sum(closing), 0)::INTEGER AS closing,
        count(accident_date)::INTEGER AS rows
    FROM (
        SELECT claim, month, paid, reported, expense, accident_date FROM moves
        UNION ALL BY NAME
        SELECT claim, month, released, closing FROM marks
    )
    GROUP BY claim, month
),
running AS (
    SELECT
        *,
        money(sum(paid) OVER so_far) AS paid_after,
        money(sum(booked + released - paid) OVER so_far) AS case_after,
        money(sum(expense) OVER so_far) AS expense_after,
        (sum(closing) OVER so_far)::INTEGER AS marked_closed
    FROM moved
    WINDOW so_far AS (PARTITION BY claim ORDER BY month ROWS UNBOUNDED PRECEDING)
),
states AS (
    SELECT
        r.*, h.book, h.accident_month,
        case_after - (booked + released - paid) AS case_before,
        -- Movements and balances are taken as given; only transactions lift reported to paid.
        money(CASE WHEN typed_from <= month AND case_after < zero() THEN -case_after END) AS lift_after,
        money(CASE WHEN typed_from < month AND case_before < zero() THEN -case_before END) AS lift_before,
        CASE WHEN marked_from <= month THEN marked_closed ELSE (case_after <= zero())::INTEGER END
            AS closed_after,
        CASE
            WHEN month = first_month THEN 0
            WHEN marked_from < month THEN marked_closed - closing
            ELSE (case_before <= zero())::INTEGER
        END AS closed_before
    FROM running r JOIN homes h USING (claim)
)
SELECT
    claim, book, accident_month, month, rows,
    paid, paid_after,
    booked + released + lift_after - lift_before AS reported,
    paid_after + case_after + lift_after AS reported_after,
    expense, expense_after,
    released,
    lift_after - lift_before AS lifted,
    (lift_after > zero())::INTEGER - (lift_before > zero())::INTEGER AS lifted_claims,
    closed_after - closed_before AS closed_count
FROM states;
