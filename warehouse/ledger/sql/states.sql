-- Keep a bucket's claims and their month-end states.
INSERT INTO ledger.claim_homes BY NAME
SELECT homes.* EXCLUDE (book), segment, currency FROM homes JOIN books USING (book);

INSERT INTO ledger.claim_states BY NAME FROM states;
