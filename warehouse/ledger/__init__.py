"""Internal. The ledger: rows that only grow, and the monthly cells summed from them."""
