"""From the selected ultimates to the rows of `bi.reserves`."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.checks import Check
from schemas.errors import DataError
from transforms.development import tail_is_set
from transforms.estimate import Estimate
from transforms.frames import origin_rows
from transforms.grid import Array
from transforms.origin_keys import by_origin, origins_text
from transforms.selection.choices import automatic, blended, choose
from transforms.selection.sources import Sources
from transforms.triangle import Triangle

# Less than half a cent is rounding.
CENT = 0.005
# The oldest origin is still developing if its case reserve, or its last year's movement, is more
# than this share of its amount.
STILL_DEVELOPING = 0.005


@dataclass(frozen=True)
class Selection:
    """The arrays are (S, O), with NaN where the data or the selection gives no figure."""

    triangle: Triangle
    paid: Array
    reported: Array
    ultimate: Array
    tail: Array
    expense_reserve: Array
    ceded_share: Array  # (O,)
    reserves: pl.DataFrame
    checks: list[Check]
    estimates: list[Estimate]

    @property
    def unpaid(self) -> Array:
        return self.ultimate - self.paid


def select(triangle: Triangle, methods: Collection[str]) -> Selection:
    """The ultimate of each origin. `methods` are those that the run includes.

    They matter only to the automatic choice: a method that the settings name is run regardless.
    """
    if not (triangle.has("paid") or triangle.has("reported")):
        raise DataError("A reserve needs a paid or a reported triangle, and the data has neither.")
    triangle = triangle.of("paid" if triangle.has("paid") else "reported", "none")
    sources = Sources(triangle, methods)
    chosen = choose(sources)
    blank = np.full_like(chosen.ultimate, np.nan)
    paid = _latest(triangle, "paid", blank)
    reported = _latest(triangle, "reported", paid)
    expense_paid = _latest(triangle, "expense", np.zeros_like(blank))
    expense_reserve = _expense_ultimate(sources) - expense_paid
    ceded_share = np.nan_to_num(
        by_origin(triangle.judgement.reinsurance.share or {}, triangle.grid)
    )
    unpaid = chosen.ultimate - paid
    _check_negative(sources, unpaid)
    _check_oldest(sources, reported, np.nan_to_num(reported - paid), chosen.tail)
    _check_tail_covers_case(sources, unpaid, reported - paid, reported)
    reserves = origin_rows(
        triangle,
        paid=paid,
        reported=reported,
        case_reserve=reported - paid,
        ultimate=chosen.ultimate,
        ibnr=chosen.ultimate - reported,
        unpaid=unpaid,
        tail=chosen.tail,
        exposure=blank if triangle.exposure is None else triangle.exposure,
        expense_paid=expense_paid,
        expense_reserve=expense_reserve,
        ceded_unpaid=unpaid * ceded_share,
        net_unpaid=unpaid * (1 - ceded_share),
    )
    for name, texts in (("selected_method", chosen.labels), ("reason", chosen.reasons)):
        column = pl.Series(name, texts.ravel().tolist(), dtype=pl.String)
        reserves.insert_column(reserves.get_column_index("exposure"), column)
    return Selection(
        triangle,
        paid,
        reported,
        chosen.ultimate,
        chosen.tail,
        expense_reserve,
        ceded_share,
        reserves,
        sources.checks,
        sources.estimates,
    )


def _latest(triangle: Triangle, measure: str, otherwise: Array) -> Array:
    return triangle.of(measure).booked_latest if triangle.has(measure) else otherwise


def _expense_ultimate(sources: Sources) -> Array | float:
    triangle = sources.triangle
    if not triangle.has("expense"):
        return 0
    every = np.ones(len(triangle.grid.origins), dtype=bool)
    choice = triangle.judgement.selection.expense or automatic()
    return blended(sources, choice, every, of_expense=True).ultimate


def _check_negative(sources: Sources, unpaid: Array) -> None:
    negative = unpaid < -CENT
    for segment in np.flatnonzero(negative.any(axis=1)):
        origins = negative[segment]
        amount = unpaid[segment, origins].sum()
        detail = (
            f"The selected ultimate is below the amount paid for "
            f"{origins_text(origins, sources.triangle.grid)}, by {-amount:,.2f} in all. That is "
            "right only if salvage or recoveries are still to come."
        )
        sources.report("negative_unpaid", "warning", segment, detail, amount, int(origins.sum()))


def _check_tail_covers_case(sources: Sources, unpaid: Array, case: Array, reported: Array) -> None:
    """A tail meant for reported amounts is too short for paid ones, and replaces the default."""
    triangle, grid = sources.triangle, sources.triangle.grid
    if triangle.measure != "paid" or not tail_is_set(triangle.judgement, grid):
        return
    oldest = grid.last.argmax()
    lacking = (case - unpaid)[:, oldest]
    for segment in np.flatnonzero(lacking > STILL_DEVELOPING * np.abs(reported[:, oldest]) + CENT):
        detail = (
            f"The oldest origin has {case[segment, oldest]:,.2f} of case reserve, but only "
            f"{unpaid[segment, oldest]:,.2f} is selected as unpaid. The tail may be too short: "
            "paid usually needs a longer one than reported, under [measures.paid.tail]."
        )
        sources.report("tail_below_case", "warning", segment, detail, lacking[segment])


def _check_oldest(sources: Sources, reported: Array, case: Array, tail: Array) -> None:
    triangle, grid = sources.triangle, sources.triangle.grid
    views = [triangle.of(measure) for measure in ("paid", "reported") if triangle.has(measure)]
    if all(tail_is_set(view.judgement, grid) for view in views):
        return
    oldest = np.arange(len(grid.origins)) == grid.last.argmax()
    last_year = grid.known[oldest][0] & (grid.ages > grid.ages[grid.last.max()] - 12)
    moved = np.abs([view.incremental[:, oldest][:, 0] @ last_year for view in views]).max(axis=0)
    size, case = np.abs(reported[:, oldest][:, 0]), case[:, oldest][:, 0]
    for segment in np.flatnonzero(np.maximum(moved, case) > STILL_DEVELOPING * size + CENT):
        amount = np.nansum(tail[segment])
        detail = (
            f"The oldest origin, {origins_text(oldest, grid)}, is still developing at "
            f"{grid.ages[grid.last.max()]} months: it moved by {moved[segment]:,.2f} in the last "
            f"year and has {case[segment]:,.2f} of case reserve. Past that age the reserve holds "
            "only the case reserves then open, unless a tail is set. Consider setting [tail]."
        )
        sources.report("still_developing", "warning", segment, detail, amount)
