"""A run's result tables, regrouped for the page and the workbook."""
