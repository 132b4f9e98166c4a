"""Internal. The DuckDB warehouse: ledger, runs, `bi` views, publishing and reports."""
