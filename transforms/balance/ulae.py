"""The reserve for unallocated loss adjustment expense: the cost of handling the claims."""

from collections.abc import Sequence

import numpy as np

from schemas.checks import Check
from schemas.settings.balance import BalanceSettings
from transforms.grid import Array
from transforms.selection import Selection
from transforms.triangle import Triangle


def ulae_reserve(selection: Selection, ratio: float) -> Array:
    """(S, O) half of the cost falls when a claim is opened, so open claims need only the rest."""
    case, ibnr = selection.reported - selection.paid, selection.ultimate - selection.reported
    return ratio * np.maximum(case / 2 + ibnr, 0)


def ulae_ratio(
    triangles: Sequence[Triangle], balance: BalanceSettings, currency: str
) -> tuple[float, list[Check]]:
    """Unallocated expense over the claims of the same calendar years, for the whole book."""
    if not balance.ulae_paid:
        return balance.ulae_ratio or 0, []
    if len({each.currency for each in triangles}) > 1:
        triangles = [each for each in triangles if each.currency == currency]
    measures = ("paid", "reported") if balance.ulae_method == "kittel" else ("paid",)
    claims = {
        year: sum(_in_year(each, measure, year) for each in triangles for measure in measures)
        / len(measures)
        for year in balance.ulae_paid
    }
    years = sorted(year for year, amount in claims.items() if amount > 0)
    checks = []
    if unused := sorted(claims.keys() - years):
        detail = (
            f"balance.ulae_paid is not used for {', '.join(map(str, unused))}: the triangles do "
            "not show claims for all of that year. Give whole past years, or balance.ulae_ratio."
        )
        checks.append(Check("unallocated_expense", "warning", detail))
    if not years:
        return np.nan, checks
    expense, base = (sum(each[year] for year in years) for each in (balance.ulae_paid, claims))
    detail = (
        f"Unallocated expense of {expense:,.2f} is {expense / base:.2%} of {base:,.2f}, the "
        f"{'mean of paid and reported' if len(measures) > 1 else 'paid'} claims of "
        f"{', '.join(map(str, years))}."
    )
    return expense / base, [*checks, Check("unallocated_expense", "info", detail)]


def _in_year(triangle: Triangle, measure: str, year: int) -> float:
    """A calendar year's movement, or NaN where it is not all known.

    A cell that lies across two years is shared between them by months.
    """
    grid = triangle.grid
    view = triangle.of(measure if triangle.has(measure) else None, "none")
    months = np.diff(grid.ages, prepend=0)
    end = grid.end_month + 1
    share = np.maximum(np.minimum(end, (year + 1) * 12) - np.maximum(end - months, year * 12), 0)
    is_over = (grid.valuation_date.year, grid.valuation_date.month) >= (year, 12)
    if not is_over or (share * (grid.past & ~grid.known)).any():
        return np.nan
    return float((view.incremental * (share / months)).sum())
