"""Whether case reserves were kept, and so whether a ledger shows which claims are open."""

import numpy as np

from transforms.core.grid import Array
from transforms.core.triangle import COUNTS, Triangle

STRAY_CASE = 0.005  # case reserves under this share of a year's payments are not a history of them
STRAY_OPEN = 0.1  # of the claims open a diagonal before: as few as this are reopenings or mistakes


def case_diagonals(triangle: Triangle) -> tuple[Array, Array]:
    """The diagonals of a paid triangle, and (S, D) whether each has case reserves."""
    grid = triangle.grid
    case = np.maximum(triangle.of("reported").cumulative - triangle.cumulative, 0)
    order = np.argsort(grid.calendar[grid.past], kind="stable")
    diagonals, starts = np.unique(grid.calendar[grid.past][order], return_index=True)
    held, paid = (
        np.add.reduceat(each[:, grid.past][:, order], starts, axis=1)
        for each in (case, np.abs(triangle.incremental))
    )
    least = STRAY_CASE * paid * 12 / grid.development_months
    # Sums of the same amounts in another order differ in their last digits.
    kept = held > least + 1e-9 * paid.sum(axis=1, keepdims=True)
    return diagonals, kept


def shows_open_claims(triangle: Triangle) -> Array:
    """(S,) false for a ledger of payments with no status. A triangle file's counts stand.

    Such a ledger learns of a claim when it is paid, and counts it closed from then. With report
    dates, its earlier diagonals seem to have open claims and its latest has none.
    """
    if triangle.currency is None or not all(map(triangle.has, ("paid", "reported", *COUNTS))):
        return np.ones(len(triangle.segments), dtype=bool)
    paid = triangle.of("paid", "none")

    def work() -> Array:
        reported, closed = (triangle.of(name).incremental for name in COUNTS)
        opened = reported - closed
        before = opened[:, paid.grid.calendar < 0].sum(axis=1)
        by_status = opened.sum(axis=(1, 2)) > STRAY_OPEN * np.abs(before)
        return np.asarray(case_diagonals(paid)[1].any(axis=1) | by_status)

    return paid.remember("shows open claims", work)
