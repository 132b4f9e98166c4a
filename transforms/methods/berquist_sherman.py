"""Berquist and Sherman's restatements for changes in how claims are settled and reserved."""

from typing import Literal

import numpy as np
from pydantic import Field

from schemas.messages import Message
from schemas.settings.section import Section
from transforms.core.arrays import anywhere, divide
from transforms.core.grid import Array, Grid
from transforms.core.remarks import Remark
from transforms.core.triangle import Triangle
from transforms.development import pattern_on, selected_pattern
from transforms.methods.projection import Parameter, Projection
from transforms.methods.registry import CLAIMS, PATTERN, method
from transforms.methods.shared.claim_counts import (
    counts_out_of_range,
    need_whole_history,
    observed,
    open_only_in_hindsight,
    severity_trend,
    with_counts,
)
from transforms.methods.shared.columns import (
    cumulative,
    developed_by,
    increments,
    zero_if_tiny,
)
from transforms.methods.shared.fit import misfit
from transforms.methods.shared.remarks import counted_note


class BerquistShermanOptions(Section):
    trend: float | None = Field(
        None,
        gt=-1,
        le=100,
        description=Message(
            "Yearly growth of the cost of a claim, for the case reserves. Unset, it is fitted to "
            "the amounts paid per closed claim."
        ),
    )
    interpolation: Literal["exponential", "linear", "next_age"] = Field(
        "exponential",
        description=Message(
            "How paid is read off between the two ages that enclose the restated claims closed. "
            "With next_age, as in R ChainLadder, it is read off the exponential from the cell's "
            "own age to the next, wherever the restated number lies."
        ),
    )
    settlement: bool = Field(
        False,
        description=Message(
            "On reported, restate the settlement rate as well as the case reserves."
        ),
    )


@method(
    "Berquist and Sherman (1977)",
    needs=("paid", "reported_count", "closed_count"),
    options=BerquistShermanOptions,
    measures=CLAIMS,
    rebuilt=False,
    title=Message("Berquist-Sherman"),
    honours=PATTERN,
    together=True,
)
def berquist_sherman(triangle: Triangle, options: BerquistShermanOptions) -> Projection:
    """Restates the past at today's settlement rate and case adequacy, then runs the chain ladder.

    Paid: each origin is given the newest share of ultimate claims closed at each age, and its paid
    amount is read off its own curve of paid against claims closed.
    Reported: paid + claims open × the newest average case reserve at that age, trended back.

    The factors and the tail are those that [development] and [tail] select on the restated
    triangle, so a typed factor replaces a restated one. The newest diagonal stands for today's
    practice, so it needs enough claims in every cell.

    Unless it is set, the trend is the median slope of paid per closed claim between origins, at the
    ages where half of their claims are closed. The reason shows it. There is no figure on reported
    where fewer than three origins count, or where its standard error is over five points.
    """
    need_whole_history(triangle)
    triangle, notes = with_counts(triangle, "reported_count", "closed_count")
    claims, closed = (cumulative(triangle.of(name)) for name in ("reported_count", "closed_count"))
    refused = [open_only_in_hindsight(triangle), counts_out_of_range(triangle)]
    parameters: list[Parameter] = []

    restated = cumulative(triangle.of("paid"))
    if triangle.measure == "paid" or options.settlement:
        rates, closed = settlement_rates(triangle)
        restated, remarks = restated_paid(triangle, closed, options.interpolation)
        notes += remarks
        parameters.append(Parameter("settlement_rate", rates, "age"))
    if triangle.measure == "reported":
        trend = np.full(len(claims), options.trend, dtype=float)
        if options.trend is None:
            needed = anywhere(~np.isnan(_newest_average_case(triangle)))
            fit = severity_trend(triangle, "options.berquist_sherman.trend", needed)
            trend, refused, notes = fit.rate, refused + fit.refused, notes + fit.notes
            parameters.append(Parameter("trend_std_error", fit.error))
        case, average, remarks = restated_case(triangle, np.maximum(claims - closed, 0), trend)
        restated, notes = restated + case, notes + remarks
        parameters += [Parameter("trend", trend), Parameter("average_case", average, "age")]

    pattern = pattern_on(triangle, restated)
    developed = developed_by(triangle, pattern.factors)
    future = increments(developed)
    refused += pattern.refused
    typed = Message("Typed factors replace the restated ones at their ages.")
    notes.append((np.full(len(future), pattern.typed.any()), typed))
    remedy = Message("The newest diagonal is too thin to restate by: use a coarser grain.")
    return Projection(
        future,
        developed[:, :, -1] * (pattern.tail[:, None] - 1),
        parameters=[*parameters, Parameter("factor", pattern.factors, "age")],
        refused=[*refused, *misfit(triangle, future, remedy)],
        notes=[*notes, *pattern.notes],
    )


def settlement_rates(triangle: Triangle) -> tuple[Array, Array]:
    """(S, A) the newest share of ultimate claims closed, and (S, O, A) the claims closed at it."""
    counts = triangle.of("reported_count")
    ultimate = developed_by(counts, selected_pattern(counts).factors)[:, :, -1:]
    closed = cumulative(triangle.of("closed_count"))
    rates = _newest(triangle.grid, divide(closed, ultimate, np.nan))
    restated = np.where(np.isnan(rates[:, None]), closed, rates[:, None] * ultimate)
    return rates, np.where(np.isclose(restated, closed, rtol=1e-9, atol=0), closed, restated)


def restated_paid(
    triangle: Triangle, target: Array, interpolation: str
) -> tuple[Array, list[Remark]]:
    """(S, O, A) what each origin had paid when it had closed the target number of claims."""
    booked, counts = cumulative(triangle.of("paid")), cumulative(triangle.of("closed_count"))
    # A cell with a blank is no point on the curve, so it repeats the one before it.
    seen = observed(triangle.grid)
    point = np.maximum.accumulate(seen * np.arange(seen.shape[1]), axis=1)[None]
    paid, closed = (np.take_along_axis(each * seen, point, 2) for each in (booked, counts))
    # Each curve starts from nothing, and does not turn back when claims reopen.
    from_zero = ((0, 0), (0, 0), (1, 0))
    paid, closed = np.pad(paid, from_zero), np.pad(np.maximum.accumulate(closed, 2), from_zero)
    below = np.zeros(target.shape, dtype=int)
    for origin, last in enumerate(triangle.grid.last):
        passed = closed[:, origin, None, 1 : last + 1] < target[:, origin, : last + 1, None]
        below[:, origin, : last + 1] = passed.sum(axis=2)

    def between(start: Array) -> tuple[Array, Array, Array]:
        x0, x1, y0, y1 = (
            np.take_along_axis(each, start + step, 2) for each in (closed, paid) for step in (0, 1)
        )
        return divide(target - x0, x1 - x0, np.nan), y0, y1

    way, before, after = between(below)
    restated = before + np.nan_to_num(way) * (after - before)
    if interpolation != "linear":
        # No exponential starts from nothing, so the first two ages' curve is carried back.
        ages = np.arange(target.shape[2])
        start = np.maximum(below, 1)
        if interpolation == "next_age":
            start = np.broadcast_to(ages + 1, below.shape)
        way, before, after = between(np.minimum(start, ages[-1]))
        curved = (before > 0) & (after >= before) & ~np.isnan(way)
        restated = np.where(curved, before * divide(after, before) ** way, restated)

    moved = (target != counts) & seen
    beyond = moved & (target > closed[:, :, -1:])
    restated = np.where(beyond, booked[:, :, -1:], np.where(moved, restated, booked))
    note = counted_note(
        beyond,
        lambda count: Message(
            "Cells restated past their origin's claims closed so far, held at its paid to date: "
            "{count}.",
            count=count,
        ),
    )
    return restated, [note]


def restated_case(
    triangle: Triangle, still_open: Array, trend: Array
) -> tuple[Array, Array, list[Remark]]:
    """(S, O, A) case reserves at the newest adequacy, the (S, A) newest averages, and notes."""
    grid, case, average = triangle.grid, _case(triangle), _newest_average_case(triangle)
    years = _years(grid)[:, None] - _newest(
        grid, np.broadcast_to(_years(grid)[:, None], (1, *grid.shape))
    )
    restated = still_open * average[:, None] * (1 + trend[:, None, None]) ** years
    as_booked = np.isnan(average) & ((case != 0) & grid.past).any(axis=1)
    note = counted_note(
        as_booked,
        lambda count: Message(
            "Ages whose newest cell has no open claim, left with their booked case reserves: "
            "{count}.",
            count=count,
        ),
    )
    return np.where(np.isnan(restated), case, restated), average, [note]


def _case(triangle: Triangle) -> Array:
    reported = cumulative(triangle.of("reported"))
    return zero_if_tiny(reported - cumulative(triangle.of("paid")), reported)


def _newest_average_case(triangle: Triangle) -> Array:
    """(S, A) NaN where the newest cell has no open claim."""
    claims, closed = (cumulative(triangle.of(name)) for name in ("reported_count", "closed_count"))
    return _newest(triangle.grid, divide(_case(triangle), zero_if_tiny(claims - closed), np.nan))


def _years(grid: Grid) -> Array:
    """(O,) from the first origin to each."""
    return (grid.end_month[:, 0] - grid.end_month[0, 0]) / 12


def _newest(grid: Grid, values: Array) -> Array:
    """(S, A) the value of the newest origin that has reached each age."""
    origin = len(grid.origins) - 1 - grid.past[::-1].argmax(axis=0)
    return values[:, origin, np.arange(len(grid.ages))]
