-- Make the rows that count those that counted after an earlier load, by adding only.
CREATE OR REPLACE TEMP TABLE undone AS
SELECT row_id FROM ledger.rows_at($load) WHERE added_by > $earlier;

INSERT INTO ledger.rows
SELECT * REPLACE ($last_row + row_number() OVER (ORDER BY row_id) AS row_id, $load AS added_by)
FROM ledger.rows
WHERE added_by <= $earlier
    AND row_id IN (SELECT row_id FROM ledger.retirements WHERE retired_by > $earlier);

INSERT INTO ledger.retirements SELECT row_id, $load FROM undone;
