"""The HTML page and the Excel workbook of a run."""
