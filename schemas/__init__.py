"""Internal. What valid means: settings, row and cell models, reconciliation, errors."""
