-- The claims whose cells can differ between two states of the ledger.
CREATE OR REPLACE TEMP TABLE wanted AS
WITH
earlier AS (FROM snapshots_at($earlier, $currency)),
later AS (FROM snapshots_at($later, $currency)),
-- A new month of balances also decides which claims of the month before have left the file.
followed AS ((FROM earlier EXCEPT FROM later) UNION (FROM later EXCEPT FROM earlier))

SELECT claim_key FROM ledger.rows WHERE added_by > $earlier AND added_by <= $later
UNION
SELECT claim_key FROM ledger.rows
WHERE row_id IN (
    SELECT row_id FROM ledger.retirements WHERE retired_by > $earlier AND retired_by <= $later
)
UNION
SELECT r.claim_key
FROM ledger.rows r
SEMI JOIN followed f ON f.segment = r.segment AND f.month = month_of(r.transaction_date)
WHERE r.type = 'balance';
