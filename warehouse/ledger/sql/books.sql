-- A book is a segment in a currency. Numbering them keeps text out of the sorts that follow.
-- Rows with one claim id are one claim within a `part`: a currency, or with claims_by_segment a book.
CREATE OR REPLACE TEMP TABLE books AS
SELECT
    segment,
    currency,
    (row_number() OVER (ORDER BY currency, segment))::INTEGER AS book,
    (dense_rank() OVER (ORDER BY currency, CASE WHEN $by_segment THEN segment END))::INTEGER AS part,
    coalesce(
        ($thresholds::VARCHAR[])[list_position($threshold_segments::VARCHAR[], segment)],
        $threshold::VARCHAR
    )::DECIMAL(18, 4) AS threshold
FROM (
    SELECT DISTINCT segment, coalesce(currency, $currency) AS currency
    FROM books_in('FROM ledger.rows')
);
