"""What the methods that set amounts against numbers of claims have in common."""

from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from schemas.messages import Message
from transforms.core.arrays import divide, quotient
from transforms.core.grid import Array, Grid
from transforms.core.origin_keys import origin_starts
from transforms.core.remarks import Remark
from transforms.core.triangle import Triangle
from transforms.development import selected_pattern
from transforms.development.averages import average_of_pairs
from transforms.methods.projection import NotApplicableError
from transforms.methods.shared.case_kept import shows_open_claims
from transforms.methods.shared.columns import cumulative, developed_by
from transforms.methods.shared.remarks import naming_origin, remark_on

Basis = Literal["reported", "closed", "both"]
CountsOption = Annotated[
    Basis,
    Field(
        description=Message(
            "The ultimate number of claims: the chain ladder on those reported, on those closed, "
            "or the mean of both."
        )
    ),
]
SeverityTrendOption = Annotated[float | None, Field(gt=-1, le=10)]

FEWEST_ORIGINS = 3
WIDEST_ERROR = 0.05  # of a fitted yearly trend


def ultimate_claims(triangle: Triangle, basis: Basis) -> tuple[Array, list[Remark]]:
    """(S, O) claims of whole origins, by the counts' own factors and tails, and any refusals."""
    if basis != "reported" and not triangle.has("closed_count"):
        raise NotApplicableError(
            Message("The option counts needs closed_count, which the data does not have.")
        )
    found, refused = [], []
    for name in ("reported", "closed") if basis == "both" else (basis,):
        counts = triangle.of(f"{name}_count")
        pattern = selected_pattern(counts)
        found.append(developed_by(counts, pattern.factors)[:, :, -1] * pattern.tail[:, None])
        refused += pattern.refused
    return np.mean(found, axis=0), refused


def with_counts(triangle: Triangle, *counts: str) -> tuple[Triangle, list[Remark]]:
    """The triangle on the cells that its amounts and these counts all have, and a note on it."""
    grid = triangle.grid
    known = np.all([grid.known, *(triangle.of(name).grid.known for name in counts)], axis=0)
    if all(np.array_equal(known, triangle.of(name).grid.known) for name in (None, *counts)):
        return triangle, []
    shared = triangle.with_(grid=replace(grid, known=known), known_by_measure={})
    lost = int((grid.known & ~known).sum())
    note = Message("Increments left out because their counts are blank: {count}.", count=lost)
    return shared, [(np.full(len(triangle.segments), lost > 0), note)]


def observed(grid: Grid) -> Array:
    """(O, A) the cells whose cumulative is given, whether or not their increment is."""
    is_latest = np.arange(len(grid.ages)) == grid.last[:, None]
    return grid.known | np.pad(grid.linked, ((0, 0), (0, 1))) | is_latest


def need_whole_history(triangle: Triangle) -> None:
    if triangle.truncated:
        raise NotApplicableError(
            Message(
                "The history starts after the first accidents, so the early claims open and "
                "closed are unknown. Load opening balances, or use the chain ladder."
            )
        )


def counts_out_of_range(triangle: Triangle) -> Remark:
    claims, closed = (cumulative(triangle.of(name)) for name in ("reported_count", "closed_count"))
    wrong = ((closed < 0) | (closed > claims * (1 + 1e-9))) & observed(triangle.grid)
    return naming_origin(
        triangle,
        np.asarray(wrong.any(axis=2)),
        lambda origin: Message(
            "{origin} has more claims closed than reported, or fewer than 0. Check the counts.",
            origin=origin,
        ),
    )


def open_only_in_hindsight(triangle: Triangle) -> Remark:
    """Such claims make the latest diagonal seem to have closed far faster than the others."""
    claims, closed = (triangle.of(name).incremental for name in ("reported_count", "closed_count"))
    reason = Message(
        "With no case reserves, the ledger does not show which claims are open now, so rates of "
        "closing cannot be compared. Use the chain ladder."
    )
    return ~shows_open_claims(triangle) & (claims != closed).any(axis=(1, 2)), reason


class Trend(NamedTuple):
    rate: Array  # (S,) a year; NaN where the data does not give one
    error: Array
    refused: list[Remark]
    notes: list[Remark]


def severity_trend(triangle: Triangle, setting: str, needed: Array, cost: Array | int = 1) -> Trend:
    """The yearly growth of paid per closed claim, over an (O,) index of `cost` already allowed for.

    Each origin is compared with the one before it at the ages that both have, and the trend is the
    median slope between any two origins (Theil and Sen), which one large claim does not move.
    The remarks are for the segments where it is `needed`, and name the `setting` that replaces it.
    """
    paid, claims, closed = (
        cumulative(triangle.of(name)) for name in ("paid", "reported_count", "closed_count")
    )
    # Until most claims are closed, the amount is of the small ones and of payments on open ones.
    closed = closed * (observed(triangle.grid) & (paid > 0) & (2 * closed >= claims))
    logs = np.log(quotient(paid, closed, 1) / np.reshape(cost, (-1, 1)))
    weights = divide(closed[:, 1:] * closed[:, :-1], closed[:, 1:] + closed[:, :-1])
    steps = quotient((weights * np.diff(logs, axis=1)).sum(axis=2), weights.sum(axis=2), np.nan)
    years = origin_starts(triangle.grid) / 12
    slope, error, origins = _median_slope(steps, years - years[0], closed.max(axis=2))
    rate, error = np.expm1(slope), error * np.exp(slope)
    too_few = origins < FEWEST_ORIGINS
    too_wide = ~too_few & (error > WIDEST_ERROR)
    lacking = Message(
        "Fewer than {count} origins have closed half of their claims by the same age, so the cost "
        "of a closed claim shows no trend. Set {setting}.",
        count=FEWEST_ORIGINS,
        setting=setting,
    )

    def uncertain(found: list[float]) -> Message:
        return Message(
            "The cost of a closed claim grows {rate:.1%} a year, with a standard error of "
            "{error:.1%}, which is too wide to use. Set {setting}.",
            rate=found[0],
            error=found[1],
            setting=setting,
        )

    def fitted(found: list[float]) -> Message:
        return Message(
            "The trend is fitted to the cost of a closed claim: {rate:.1%} a year, with a standard "
            "error of {error:.1%}. {setting} replaces it.",
            rate=found[0],
            error=found[1],
            setting=setting,
        )

    found, sound = np.column_stack([rate, error]).round(9) + 0, ~too_few & ~too_wide
    return Trend(
        np.where(sound, rate, np.nan),
        np.where(sound, error, np.nan),
        [(too_few & needed, lacking), remark_on(too_wide & needed, found, uncertain)],
        [remark_on(sound & needed, found, fitted)],
    )


def _median_slope(steps: Array, years: Array, claims: Array) -> tuple[Array, Array, Array]:
    """(S,) slope, its standard error and the origins behind it, from (S, O-1) steps in logs.

    A step of NaN breaks the index, so origins are compared only within a run.
    """
    first = ((0, 0), (1, 0))
    index = np.pad(np.nan_to_num(steps), first).cumsum(axis=1)
    run = np.pad(np.isnan(steps), first).cumsum(axis=1)
    together = run[:, :, None] == run[:, None]
    size = together.sum(axis=2)
    used, origins = size > 1, (size > 1).sum(axis=1)
    apart = np.broadcast_to(years[:, None] - years, together.shape)
    slope = _median(index[:, :, None] - index[:, None], apart, together)

    def centred(values: Array) -> Array:
        return values - (together * values[..., None, :]).sum(axis=2) / size

    residuals = centred(index - slope[:, None] * years)
    middle = _median(residuals, np.ones_like(residuals), used)
    scatter = 1.4826 * _median(np.abs(residuals - middle[:, None]), np.ones_like(residuals), used)
    # A few origins may agree by luck. A mean of n claims varies by about 1 / √n, unless the
    # origins show that the claims are far more alike than that, as fixed benefits are.
    by_chance = np.sqrt(divide((divide(1, claims) * used).sum(axis=1), origins))
    seen = np.sqrt(divide((residuals**2).sum(axis=1), origins))
    scatter = np.maximum(scatter, np.minimum(by_chance, 10 * seen))
    return slope, divide(scatter, np.sqrt((centred(years) ** 2).sum(axis=1)), np.nan), origins


def _median(top: Array, bottom: Array, used: Array) -> Array:
    """(S,) of top / bottom, where `used` and the bottom is above 0."""
    flat = (each.reshape(len(top), -1, 1) for each in (bottom, top, used))
    return average_of_pairs("median", *flat)[:, 0]
