"""Barnett and Zehnwirth's family of trend models."""

from dataclasses import dataclass
from typing import Annotated, Any, Final, Literal

import numpy as np
from pydantic import Field, field_validator

from schemas.messages import Message, listed
from schemas.settings.keys import PeriodKey, period
from schemas.settings.section import Section
from transforms.core.arrays import anywhere
from transforms.core.grid import Array, Grid
from transforms.core.origin_keys import origin_starts
from transforms.core.remarks import Remark
from transforms.core.triangle import Triangle
from transforms.development import links
from transforms.methods.projection import NotApplicableError, Parameter, Projection
from transforms.methods.registry import method
from transforms.methods.shared.columns import zero_if_tiny
from transforms.methods.shared.fit import misfit
from transforms.methods.shared.logs import left_out_note
from transforms.methods.shared.poisson import TOO_FEW_CELLS
from transforms.methods.shared.regression import Terms, regress

EVERY: Final = "every"


class TrendOptions(Section):
    levels: list[PeriodKey] = Field(
        [],
        description=Message(
            "The origins at which a new level starts, such as [2019, 2022]. With none, all share "
            "one level."
        ),
    )
    ages: list[Annotated[int, Field(ge=1)]] | Literal["every"] = Field(
        EVERY,
        description=Message(
            "The ages in months at which the development trend changes, such as [24, 60], or "
            "'every'."
        ),
    )
    calendar: list[PeriodKey] = Field(
        [],
        description=Message(
            "The periods in which a new calendar trend starts, such as [2021]. With none, there is "
            "one trend throughout."
        ),
    )
    inflation: float | None = Field(
        None,
        gt=-1,
        le=100,
        description=Message(
            "The future calendar trend, such as 0.05 a year. Unset, the latest one carries on. "
            "Without exposure, it must include the growth of the book."
        ),
    )
    exposure: bool = Field(False, description=Message("Model the amounts per unit of exposure."))

    @field_validator("levels", "ages", "calendar", mode="before")
    @classmethod
    def _one_break(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) or value == EVERY else [value]


@dataclass(frozen=True)
class _Design:
    terms: Terms  # of the development trends, then the levels, then the calendar trends
    known_part: Array  # (O, A) what the stated inflation adds to the logarithms
    level_of: Array  # (O,) positions among the P
    development_of: Array  # (A-1,)
    calendar_of: Array  # one for each past diagonal but the first
    outside: list[str]  # the breaks that the triangle does not reach


@method(
    "Barnett and Zehnwirth (2000), known at second hand",
    options=TrendOptions,
    title=Message("Barnett-Zehnwirth"),
    honours=("window", "exclusions", "tail"),
)
def barnett_zehnwirth(triangle: Triangle, options: TrendOptions) -> Projection:
    """Fits levels by origin, and trends by age and by calendar period, to the log increments.

    log(increment / exposure) = level + Σ development trends + Σ calendar trends + normal error

    Each level and trend holds until a break that the options name. The default has one level, a
    trend for every age and one calendar trend, which suits only a book that grows steadily. Stored
    trends are yearly, in logarithms. A future cell is the mean of its predictive log-normal, and
    the error of the coefficients reaches the reserve to first order. Cells of 0 or less are left
    out, and so is a cell at the end of an excluded link ratio.
    """
    grid, actual = triangle.grid, zero_if_tiny(triangle.incremental)
    design, exposure = _design(grid, options), _exposure(triangle, options)
    development = triangle.judgement.development
    eligible = links.eligible(development, grid, links.rules_by_age(development, grid))
    in_use = np.column_stack([grid.known[:, 0], eligible])
    exposed = exposure > 0
    cells = in_use & (actual > 0) & exposed[:, :, None]
    offset = np.log(np.where(exposed, exposure, 1))[:, :, None] + design.known_part
    fit = regress(design.terms, np.log(np.where(cells, actual, 1)) - offset, cells)

    variance, spread = fit.variance[:, None, None], fit.cell_variance
    median = np.exp(fit.fitted + offset) * (fit.is_determined & exposed[:, :, None])
    future = np.where(grid.future, median * np.exp((variance + spread) / 2), 0)
    # Each cell's own variance is the log-normal's in full, less what the first order has counted.
    own = (future**2 * (np.expm1(variance + spread) - spread)).sum(axis=2)
    covariance = fit.covariance_of(future) + own[:, :, None] * np.eye(own.shape[1])

    unknown = grid.future & ~fit.is_determined & exposed[:, :, None]
    has_cells = cells.any(axis=2, keepdims=True) & cells.any(axis=1, keepdims=True)
    has_amounts = anywhere(actual * grid.known != 0)
    refused: list[Remark] = [
        (
            (~exposed & actual.any(axis=2)).any(axis=1) | anywhere(np.isnan(exposure)),
            Message("The option exposure needs exposure above 0 in every origin."),
        ),
        ((fit.freedom <= 0) & has_amounts, TOO_FEW_CELLS),
        (
            anywhere(unknown & has_cells),
            Message(
                "The known cells cannot tell these levels and trends apart. Name fewer breaks."
            ),
        ),
        *misfit(
            triangle,
            future,
            Message(
                "Name the breaks in the options levels and calendar, set the option exposure, or "
                "use the chain ladder."
            ),
            fitted=median * np.exp(variance / 2),
            covariance=covariance,
            exposure=exposure if options.exposure else None,
            assumed=options.inflation is not None,
            shift=np.zeros(len(actual)),
        ),
    ]
    outside = Message(
        "These breaks lie outside the triangle and play no part: {breaks}.",
        breaks=listed(design.outside),
    )
    notes = [
        left_out_note(in_use & (actual <= 0) & has_amounts[:, None, None]),
        (
            anywhere(unknown) & has_amounts,
            Message("An origin or age with no cell in the fit is projected at 0."),
        ),
        (np.full(len(actual), bool(design.outside)), outside),
    ]
    # A calendar trend goes with the diagonal that it leads into.
    into = np.pad(fit.coefficients[:, design.calendar_of], ((0, 0), (1, 0)), constant_values=np.nan)
    parameters = [
        Parameter("sigma", np.sqrt(fit.variance)),
        Parameter("level", fit.coefficients[:, design.level_of], "origin"),
        Parameter("development_trend", fit.coefficients[:, design.development_of], "age"),
        Parameter("calendar_trend", into, "calendar"),
    ]
    return Projection(future, None, covariance, None, parameters, refused, notes)


def _exposure(triangle: Triangle, options: TrendOptions) -> Array:
    if not options.exposure:
        return np.ones_like(triangle.latest)
    if triangle.whole_exposure is None:
        raise NotApplicableError(
            Message("The option exposure needs exposure, which the data lacks.")
        )
    return triangle.whole_exposure


def _design(grid: Grid, options: TrendOptions) -> _Design:
    starts, months = origin_starts(grid), grid.end_month
    now = months[grid.past].max()
    diagonals = np.arange(months.min(), now + 1, grid.development_months)
    ages = grid.ages[1:-1] if options.ages == EVERY else options.ages
    # A trend that starts in a period runs from the end of the one before.
    levels, no_level = _inside(
        {k: period(k).start for k in options.levels}, starts[0], starts[-1] + 1
    )
    turns, no_turn = _inside({str(age): int(age) for age in ages}, grid.ages[0], grid.ages[-1])
    shifts, no_shift = _inside(
        {k: period(k).start - 1 for k in options.calendar}, diagonals[0], now
    )

    level_of = np.searchsorted(levels, starts, side="right") - 1
    stated = options.inflation is not None
    parts = [
        np.eye(len(levels))[level_of][:, None].repeat(len(grid.ages), axis=1),
        _years_in_each(np.minimum(months, now) if stated else months, shifts),
    ]
    return _Design(
        Terms(_years_in_each(grid.ages, turns), np.concatenate(parts, axis=2)),
        np.maximum(months - now, 0) / 12 * np.log1p(options.inflation or 0),
        len(turns) + level_of,
        np.searchsorted(turns, grid.ages[1:]) - 1,
        len(levels) + len(turns) + np.searchsorted(shifts, diagonals[1:]) - 1,
        no_level + no_turn + no_shift,
    )


def _inside(breaks: dict[str, int], first: int, end: int) -> tuple[Array, list[str]]:
    """Where each stretch starts, from `first` on, and the names of the breaks that start none."""
    outside = [name for name, at in breaks.items() if not first <= at < end]
    return np.unique([first, *(at for name, at in breaks.items() if name not in outside)]), outside


def _years_in_each(months: Array, starts: Array) -> Array:
    """(…, n) how much of each stretch lies behind these months. The last stretch has no end."""
    return np.clip(months[..., None] - starts, 0, np.diff(starts, append=np.inf)) / 12
