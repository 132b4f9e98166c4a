"""Sets Runoff's figures beside published ones. The same cases make a page and a test."""
