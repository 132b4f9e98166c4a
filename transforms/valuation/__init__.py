"""The steps of a valuation that turn triangles into result tables."""
