"""Copies of the `bi` views for BI tools, which would otherwise lock the warehouse."""
