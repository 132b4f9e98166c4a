"""Runoff: loss reserving from claim transactions."""
