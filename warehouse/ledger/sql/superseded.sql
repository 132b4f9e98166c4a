-- For a file that a few back-dated rows stretch over months of which it has next to nothing: the
-- missing rows of the months that it does fill, and those that one of its new rows may correct.
CREATE OR REPLACE TEMP TABLE superseded AS
WITH filled AS (
    SELECT month_of(transaction_date) AS month
    FROM (
        SELECT transaction_date, 1 AS side FROM incoming
        UNION ALL
        SELECT transaction_date, -1 FROM missing
    )
    GROUP BY month
    HAVING sum(side) >= 0
)
FROM missing WHERE month_of(transaction_date) IN (FROM filled)
UNION
FROM missing
SEMI JOIN (FROM fresh ANTI JOIN correcting USING (line)) USING (owner, transaction_date, type);
