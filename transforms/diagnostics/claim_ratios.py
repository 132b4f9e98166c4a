"""The diagnostic triangles: paid to reported, the closure rate, and the average claim."""

import numpy as np
import polars as pl

from transforms.core.arrays import divide
from transforms.core.frames import cell_rows
from transforms.core.grid import Array
from transforms.core.triangle import COUNTS, Triangle
from transforms.methods.shared.case_kept import shows_open_claims

RATIOS = ("paid_to_reported", "closure_rate", "average_case", "average_paid")


def totals(triangle: Triangle) -> list[Array]:
    """(S, O, A) paid, reported, claims reported and claims closed. NaN where not known."""
    *others, closed = (_to_date(triangle, measure) for measure in ("paid", "reported", *COUNTS))
    return [*others, np.where(shows_open_claims(triangle)[:, None, None], closed, np.nan)]


def ratio_rows(triangle: Triangle) -> pl.DataFrame:
    """The rows of `bi.diagnostic_triangles`: the cells that have any of the ratios."""
    paid, reported, claims, closed = totals(triangle)
    parts = [(paid, reported), (closed, claims), (reported - paid, claims - closed), (paid, closed)]
    ratios = {
        name: divide(above, below, np.nan, where=below > 1e-6)
        for name, (above, below) in zip(RATIOS, parts, strict=True)
    }
    rows = cell_rows(triangle, triangle.grid.past, **ratios)
    return rows.filter(pl.any_horizontal(pl.col(RATIOS).is_not_null()))


def _to_date(triangle: Triangle, measure: str) -> Array:
    if not triangle.has(measure):
        return np.full_like(triangle.incremental, np.nan)
    view = triangle.of(measure, "none")
    grid = view.grid
    if view.truncated:
        has_total = np.logical_and.accumulate(grid.known, axis=1)
    else:
        is_latest = np.arange(len(grid.ages)) == grid.last[:, None]
        has_total = grid.known | np.pad(grid.linked, ((0, 0), (0, 1))) | is_latest
    return np.where(has_total, view.incremental.cumsum(axis=2), np.nan)
