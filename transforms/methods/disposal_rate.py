"""The claims still to close, each at the cost of those that closed at its age."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field, field_validator

from schemas.messages import Message, listed
from schemas.settings.section import Section
from transforms.core.arrays import anywhere, divide, quotient
from transforms.core.grid import Array, Grid
from transforms.core.origin_keys import origin_starts
from transforms.core.remarks import Remark
from transforms.core.triangle import COUNTS, Triangle
from transforms.development import links, selected_tail, tail_is_set
from transforms.methods.projection import NotApplicableError, Parameter, Projection
from transforms.methods.registry import RATIOS_IN_USE, method
from transforms.methods.shared.claim_counts import (
    CountsOption,
    SeverityTrendOption,
    Trend,
    counts_out_of_range,
    need_whole_history,
    open_only_in_hindsight,
    severity_trend,
    ultimate_claims,
    with_counts,
)
from transforms.methods.shared.columns import cumulative, increments, zero_if_tiny
from transforms.methods.shared.fit import misfit
from transforms.methods.shared.levels import PRICE, TREND, levels
from transforms.methods.shared.rates import by_selected_average

Age = Annotated[int, Field(ge=1, le=9999)]
FEWEST_IN_TAIL = 30  # closed claims behind the tail severity
MOST_WITHOUT_CLOSING = 0.1  # of the payments


class DisposalRateOptions(Section):
    counts: CountsOption = "reported"
    rates: dict[Age, Annotated[float, Field(ge=0, le=1)]] = Field(
        {},
        description=Message(
            "Selected shares of the ultimate claims closed by some ages in months: "
            "{{12 = 0.2, 24 = 0.45}}."
        ),
    )
    severities: dict[Age, Annotated[float, Field(ge=0)]] = Field(
        {},
        description=Message(
            "Selected amounts paid per claim closed in the period that ends at some ages, at the "
            "newest origin's cost: {{24 = 33000}}."
        ),
    )
    tail_from: Age | None = Field(
        None,
        description=Message(
            "The age in months from which the claims closed share one severity. Unset, the "
            "latest that leaves it 30 claims."
        ),
    )
    tail_severity: float | None = Field(
        None, ge=0, description=Message("That severity, selected, at the newest origin's cost.")
    )
    severity_trend: SeverityTrendOption = Field(
        None,
        description=Message(
            "Yearly growth of the cost of a claim. Unset, the trend of [expected], or failing "
            "that, one fitted to the amounts paid per closed claim."
        ),
    )

    @field_validator("rates")
    @classmethod
    def _do_not_fall(cls, rates: dict[int, float]) -> dict[int, float]:
        if [rates[age] for age in sorted(rates)] != sorted(rates.values()):
            raise ValueError(Message("the shares closed are cumulative, so they cannot fall"))
        return rates


@method(
    "Friedland (2010), chapter 11, third approach",
    needs=("paid", "reported_count", "closed_count"),
    options=DisposalRateOptions,
    measures=("paid",),
    rebuilt=False,
    title=Message("Disposal rates"),
    honours=(*RATIOS_IN_USE, "average", "trend"),
    tail="expected",
    develops=COUNTS,
)
def disposal_rate(triangle: Triangle, options: DisposalRateOptions) -> Projection:
    """Closes each origin's remaining claims at the usual pace, and at the usual cost for each age.

    disposal rate d = claims closed / ultimate claims
    claims closed at an age = claims not yet closed × the rise in d / (1 − d at the latest age)
    payment = those claims × the amount paid per claim closed at that age, at the origin's cost

    Rates and severities take the average, window and exclusions of [development] for paid. The
    oldest ages share one severity, which also values the claims left at the last age, unless a
    tail is set. It suits claims that are paid when they close.
    """
    need_whole_history(triangle)
    if len(triangle.grid.ages) < 2:
        raise NotApplicableError(Message("It needs two ages or more, to see claims close."))
    claims, refused = ultimate_claims(triangle, options.counts)
    triangle, notes = with_counts(triangle, "reported_count", "closed_count")
    grid, closed = triangle.grid, cumulative(triangle.of("closed_count"))
    left = zero_if_tiny(np.maximum(claims - closed[:, :, -1], 0), claims)
    rates = _disposal_rates(triangle, closed, claims, options)
    closing = _still_to_close(grid, left, rates)
    cost, trend = _cost(triangle, options, anywhere(left > 0))
    severity, unexplained, note = _severities(triangle, cost, options)
    at_that_cost = np.where(closing > 0, closing * severity[:, None] * cost[:, :, None], 0)
    future, tail = np.pad(at_that_cost[:, :, :-1], ((0, 0), (0, 0), (1, 0))), at_that_cost[:, :, -1]
    parameters = [
        Parameter("ultimate_claims", claims, "origin"),
        Parameter("disposal_rate", rates, "age"),
        Parameter("severity", np.insert(severity[:, :-1], 0, np.nan, axis=1), "age"),
        Parameter("tail_severity", severity[:, -1]),
    ]
    refused += [open_only_in_hindsight(triangle), counts_out_of_range(triangle)]
    if trend is not None:
        parameters += [Parameter("trend", trend.rate), Parameter("trend_std_error", trend.error)]
        refused, notes = refused + trend.refused, notes + trend.notes
    own_tail: Array | None = tail
    if tail_is_set(triangle.judgement, grid):
        factor, refusals = selected_tail(triangle)
        tail = (triangle.latest + future.sum(axis=2)) * (factor[:, None] - 1)
        refused, own_tail = refused + refusals, None
    no_severity = Message(
        "No claim has closed at the ages where some are still to close. Set "
        "options.disposal_rate.tail_severity, or an earlier tail_from."
    )
    refused += [unexplained, (np.isnan(future.sum(axis=2) + tail).any(axis=1), no_severity)]
    return Projection(
        future,
        tail,
        parameters=parameters,
        refused=[
            *refused,
            *misfit(triangle, future, Message("Use the chain ladder."), tail=own_tail),
        ],
        notes=[*notes, note],
        unused=PRICE + (() if options.severity_trend is None else TREND),
    )


def _disposal_rates(
    triangle: Triangle, closed: Array, claims: Array, options: DisposalRateOptions
) -> Array:
    """(S, A) the share of ultimate claims closed by each age. It never falls."""
    grid, development = triangle.grid, triangle.judgement.development
    rules = links.rules_by_age(development, grid)
    whole = np.broadcast_to(claims[:, :, None], closed[:, :, 1:].shape)
    later, _ = _averaged(
        triangle, closed[:, :, 1:], whole, links.eligible(development, grid, rules)
    )
    # No link ends at the first age, so its cells take the rules of the link that starts there.
    starts = replace(grid, known=np.roll(grid.known, 1, axis=1))
    first, _ = _averaged(
        triangle, closed[:, :, :-1], whole, links.eligible(development, starts, rules)
    )
    typed = _typed(options.rates, grid, "rates")
    # An average gives way to the selected rates on either side of it.
    ceiling = np.fmin.accumulate(np.append(typed, 1)[::-1])[:0:-1]
    averages = np.clip(np.nan_to_num(np.column_stack([first[:, 0], later])), 0, ceiling)
    return np.maximum.accumulate(np.where(np.isnan(typed), averages, typed), axis=1)


def _still_to_close(grid: Grid, left: Array, rates: Array) -> Array:
    """(S, O, A) the claims that close after each age: by the next, or after the last."""
    ages = np.arange(len(grid.ages))
    rises = zero_if_tiny(np.diff(rates, axis=1, append=1))[:, None] * (ages >= grid.last[:, None])
    # Where the other origins had closed all by its age, an origin's claims close next.
    shares = quotient(rises, rises.sum(axis=2, keepdims=True), ages == grid.last[:, None])
    return left[:, :, None] * shares


def _cost(
    triangle: Triangle, options: DisposalRateOptions, needed: Array
) -> tuple[Array, Trend | None]:
    """(S, O) the cost of a claim against the newest origin's, and the trend if it is fitted."""
    expected, cost = triangle.judgement.expected, levels(triangle, options.severity_trend).cost
    if options.severity_trend is not None or expected.trend or expected.trend_by_period:
        return np.broadcast_to(cost, triangle.latest.shape), None
    trend = severity_trend(triangle, "options.disposal_rate.severity_trend", needed, cost)
    starts = origin_starts(triangle.grid)
    return cost * (1 + np.nan_to_num(trend.rate)[:, None]) ** ((starts - starts[-1]) / 12), trend


def _severities(
    triangle: Triangle, cost: Array, options: DisposalRateOptions
) -> tuple[Array, Remark, Remark]:
    """(S, A) paid per claim closed after each age, a refusal, and a note on the average."""
    grid, development = triangle.grid, triangle.judgement.development
    paid = increments(cumulative(triangle))[:, :, 1:] / cost[:, :, None]
    closed = zero_if_tiny(increments(cumulative(triangle.of("closed_count"))))[:, :, 1:]
    rules = links.rules_by_age(development, grid)
    eligible = links.eligible(development, grid, rules)
    own, note = _averaged(triangle, paid, closed, eligible)
    # The pooled ages are thin already, so they take no window.
    kept = links.eligible(development, grid, replace(rules, last=0 * rules.last))
    paid_from, closed_from = (
        (each * kept).sum(axis=1)[:, ::-1].cumsum(axis=1)[:, ::-1] for each in (paid, closed)
    )
    pooled = quotient(paid_from, zero_if_tiny(closed_from), np.nan)
    if options.tail_from is None:
        start = np.maximum((closed_from >= FEWEST_IN_TAIL).sum(axis=1) - 1, 0)
    else:
        start = np.full(len(paid), (grid.ages[1:-1] < options.tail_from).sum())
    tail = pooled[np.arange(len(paid)), start, None]
    if options.tail_severity is not None:
        tail = np.full_like(tail, options.tail_severity)
    in_tail = np.arange(paid.shape[2]) >= start[:, None]
    if options.tail_from is not None:
        in_tail &= grid.ages[1:] >= options.tail_from
    typed = _typed(options.severities, grid, "severities")[1:]
    by_age = np.where(in_tail, tail, np.where(np.isnan(own), pooled, own))
    severity = np.column_stack([np.where(np.isnan(typed), by_age, typed), tail])

    sizes = np.abs(paid) * (eligible & grid.future[:, 1:].any(axis=0))
    stray = sizes * (closed <= 0) * (~in_tail & np.isnan(typed))[:, None]
    reason = Message(
        "Over {share:.0%} of the payments came in cells where no claim closed, so they have no "
        "severity. Use a coarser grain, or the chain ladder.",
        share=MOST_WITHOUT_CLOSING,
    )
    too_many = stray.sum(axis=(1, 2)) > MOST_WITHOUT_CLOSING * sizes.sum(axis=(1, 2))
    return severity, (too_many, reason), note


def _averaged(triangle: Triangle, top: Array, bottom: Array, used: Array) -> tuple[Array, Remark]:
    """(S, A-1) the selected average of top / bottom, after trimming. NaN where there is none."""
    rules = links.rules_by_age(triangle.judgement.development, triangle.grid)
    used = used & ~links.trimmed(divide(top, bottom, np.nan, used & (bottom > 0)), rules)[0]
    claims = zero_if_tiny((bottom * used).sum(axis=1))
    by_volume = quotient((top * used).sum(axis=1), claims, np.nan)
    return by_selected_average(triangle, bottom, top, used, by_volume)


def _typed(values: dict[int, float], grid: Grid, option: str) -> Array:
    """(A,) NaN at the ages that are not listed."""
    ages = grid.ages.tolist()
    if strays := sorted(set(values) - set(ages)):
        raise NotApplicableError(
            Message(
                "options.disposal_rate.{option} lists the age {age}, and the triangle has "
                "{ages}. Select for those ages.",
                option=option,
                age=strays[0],
                ages=listed(ages, 6),
            )
        )
    return np.array([values.get(age, np.nan) for age in ages], dtype=float)
