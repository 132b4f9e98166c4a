-- The month ends of each total that falls at some time. Most claims have none.
CREATE OR REPLACE TEMP TABLE paths AS
SELECT claim, book, accident_month, month, 1 AS total, paid_after - paid AS before, paid_after AS after
FROM months
WHERE paid <> zero() AND claim IN (SELECT claim FROM months WHERE paid < zero())
UNION ALL
SELECT claim, book, accident_month, month, 2, reported_after - reported, reported_after
FROM months
WHERE reported <> zero() AND claim IN (SELECT claim FROM months WHERE reported < zero())
UNION ALL
SELECT claim, book, accident_month, month, 3, expense_after - expense, expense_after
FROM months
WHERE expense <> zero() AND claim IN (SELECT claim FROM months WHERE expense < zero());

-- A month's fall goes to its causes in a fixed order, each up to its own amount.
INSERT INTO new_negatives BY NAME
WITH
causes AS (
    SELECT
        claim, month,
        greatest(-sum(CASE WHEN type = 'salvage' THEN reported END), 0) AS salvage,
        greatest(-sum(CASE WHEN type = 'recovery' THEN reported END), 0) AS recovery,
        greatest(-sum(CASE WHEN type = 'cancellation' THEN reported END), 0) AS cancellation,
        greatest(-sum(CASE WHEN type = 'release' THEN reported END), 0) AS release,
        -- What a cancellation with no amount releases is a cancellation too.
        bool_or(type = 'cancellation' AND releases) AS cancelled
    FROM (
        SELECT claim, month, type, reported, releases FROM moves
        WHERE type = 'salvage' OR type = 'recovery' OR type = 'cancellation'
        UNION ALL
        SELECT claim, month, 'release', released, true FROM marks WHERE released <> zero()
    )
    GROUP BY claim, month
),
falls AS (
    SELECT
        book, total, accident_month, month,
        before - after AS fall,
        least(fall, money(CASE WHEN total < 3 THEN salvage END)) AS to_salvage,
        least(fall, to_salvage + money(CASE WHEN total < 3 THEN recovery END)) AS to_recovery,
        least(fall, to_recovery + money(
            CASE WHEN total = 2 THEN cancellation + CASE WHEN cancelled THEN release ELSE 0 END END
        )) AS to_cancellation,
        least(fall, to_cancellation + money(CASE WHEN total = 2 AND NOT cancelled THEN release END))
            AS to_release
    FROM paths LEFT JOIN causes USING (claim, month)
    WHERE after < before
),
shares AS (
    SELECT
        book, total, accident_month, month,
        sum(to_salvage) AS salvage,
        sum(to_recovery - to_salvage) AS recovery,
        sum(to_cancellation - to_recovery) AS cancellation,
        sum(to_release - to_cancellation) AS release,
        sum(CASE WHEN total = 2 THEN fall - to_release END) AS "lowered estimate",
        sum(CASE WHEN total <> 2 THEN fall - to_release END) AS reversal
    FROM falls
    GROUP BY book, total, accident_month, month
)
SELECT
    segment, currency, ['paid', 'reported', 'expense'][total] AS measure, accident_month, month,
    cause, -$sign * amount AS amount
FROM shares
UNPIVOT (amount FOR cause IN (salvage, recovery, cancellation, release, "lowered estimate", reversal))
JOIN books USING (book)
WHERE amount <> zero();

-- Netting, latest first, without a loop. A fall takes back from an earlier rise the slice that
-- lies above both where the rise began and where the fall ends, and below every month end between.
-- Below zero the picture is upside down: there a rise pays off the earlier falls.
INSERT INTO new_netted BY NAME
WITH
layers AS NOT MATERIALIZED (
    SELECT
        p.* REPLACE (
            least(before, CASE WHEN total < 3 THEN threshold END) AS before,
            least(after, CASE WHEN total < 3 THEN threshold END) AS after
        ),
        false AS excess
    FROM paths p JOIN books USING (book)
    UNION ALL
    SELECT p.* REPLACE (before - threshold AS before, after - threshold AS after), true
    FROM paths p JOIN books USING (book)
    WHERE total < 3 AND greatest(before, after) > threshold
),
sides AS NOT MATERIALIZED (
    SELECT * REPLACE (greatest(before, zero()) AS before, greatest(after, zero()) AS after), false AS below
    FROM layers
    UNION ALL
    SELECT * REPLACE (greatest(-before, zero()) AS before, greatest(-after, zero()) AS after), true
    FROM layers
    WHERE NOT excess AND least(before, after) < zero()
),
pairs AS (
    SELECT
        book, total, excess, accident_month,
        CASE WHEN below THEN fall.month ELSE earlier.month END AS positive_month,
        CASE WHEN below THEN earlier.month ELSE fall.month END AS negative_month,
        min(earlier.after) OVER (
            PARTITION BY claim, total, excess, below, fall.month
            ORDER BY earlier.month DESC ROWS UNBOUNDED PRECEDING
        ) - greatest(earlier.before, fall.after) AS amount
    FROM sides earlier
    JOIN sides fall USING (claim, book, accident_month, total, excess, below)
    WHERE fall.after < fall.before AND earlier.month < fall.month
)
SELECT
    segment, currency, CASE WHEN excess THEN 'excess' ELSE 'base' END AS layer,
    ['paid', 'reported', 'expense'][total] AS measure,
    accident_month, positive_month, negative_month,
    greatest(positive_month, negative_month) AS known_month,
    $sign * amount AS amount
FROM (SELECT * EXCLUDE (amount), sum(amount) AS amount FROM pairs WHERE amount > zero() GROUP BY ALL)
JOIN books USING (book);
