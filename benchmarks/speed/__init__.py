"""Runoff beside chainladder-python, on the same inputs in one run: `make bench`."""
