"""Where the ledger's history starts: as set, as its first balances say, or inferred."""

from datetime import date

import numpy as np
import polars as pl

from schemas.checks import Check
from schemas.settings.valuation import TriangleSettings
from transforms.booked.periods import History, months
from transforms.months import month_number, month_start

# Inference needs this many months of silence, in which this many claims should have shown.
# Seeing none of five expected claims has a chance under 1%.
LEAST_SILENCE = 3
LEAST_EXPECTED_CLAIMS = 5


def find_history(
    cells: pl.DataFrame, opening_date: date | None, settings: TriangleSettings
) -> History | None:
    opening = settings.opening_balances
    if start := settings.history_start:
        return History(
            month_number(start) + (start.day > 1),
            opening_date is not None if opening is None else opening,
        )
    if opening_date:
        return History(month_number(opening_date) + 1, opening is not False)
    first = _late_first_month(cells)
    return None if first is None else History(first + bool(opening), bool(opening))


def history_check(history: History, unknown_cells: int, settings: TriangleSettings) -> Check:
    start = month_start(history.start)
    effect = (
        "Totals before then are opening balances, not increments."
        if history.opening_balances
        else "Methods fit on the known increments. Paid and ultimate leave out the earlier amounts."
    )
    detail = f"{unknown_cells:,} cells before {start} are unknown, not zero. {effect}"
    if settings.history_start:
        return Check("history_start", "info", detail, count=unknown_cells)
    return Check(
        "history_start",
        "warning",
        f"The ledger's history starts on {start}, after its first accidents. {detail} "
        "Set history_start under [triangles] to confirm or change this.",
        count=unknown_cells,
    )


def _late_first_month(cells: pl.DataFrame) -> int | None:
    """The first month with a row, if later accidents show that earlier rows must be missing."""
    claims = (
        cells.group_by(accident=months("accident_month"), seen=months("known_month"))
        .agg(pl.col("reported_count").sum())
        .sort("accident", "seen")
    )
    accident, seen, count = (column.to_numpy() for column in claims)
    active = np.unique(seen)
    first = int(active[0])
    # A ledger booked once a quarter or once a year is silent in between, and at its start too.
    usual_gap = np.median(np.diff(active)) if len(active) > 1 else np.inf
    later = accident >= first
    if first - accident.min() < max(LEAST_SILENCE, usual_gap) or count[later].sum() <= 0:
        return None
    lags = np.bincount((seen - accident)[later], count[later], minlength=first - accident.min())
    shown_within = lags.cumsum() / lags.sum()
    expected = count[~later] @ shown_within[first - accident[~later] - 1]
    return first if expected >= LEAST_EXPECTED_CLAIMS else None
