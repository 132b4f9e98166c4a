"""Percentiles of the unpaid amount, for each origin, each segment and their total."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

import numpy as np
import polars as pl

from schemas.messages import Message, joined, listed
from schemas.settings.ranges import RangeSettings
from transforms.core.frames import dates_at, frame, held, repeated, texts_at
from transforms.core.grid import Array
from transforms.core.triangle import Triangle
from transforms.methods.estimate import Estimate, estimate
from transforms.methods.registry import CLAIMS, find_method
from transforms.methods.shared.lognormal import normal_scores
from transforms.methods.shared.simulation import ORIGIN_PERCENTILES, percentiles_of
from transforms.selection.open_cases import to_ultimate

PERCENTILES = np.array([*range(1, 100), 99.5])
SCORES = normal_scores(PERCENTILES / 100)
FAR = 4.0
FAR_SCORES = np.r_[SCORES[0] - FAR, SCORES, SCORES[-1] + FAR]
RANGE_COLUMNS = pl.Schema(
    {
        "segment": pl.String,
        "currency": pl.String,
        "method": pl.String,
        "percentile": pl.Float64,
        "unpaid": pl.Float64,
    }
)
ORIGIN_COLUMNS = pl.Schema([*RANGE_COLUMNS.items(), ("origin", pl.Date)])
TOTAL_COLUMNS = pl.Schema(
    [*list(RANGE_COLUMNS.items())[1:], ("segments", pl.Int64), ("note", pl.String)]
)
# A total of many segments is mostly their common factor, which is stratified and needs few draws.
DRAWS, FEWEST_DRAWS, MOST_DRAWS = 2_000_000, 5_000, 100_000
NAMES_SHOWN = 5


def range_rows(triangle: Triangle, methods: Iterable[str], booked: bool = False) -> pl.DataFrame:
    """The percentiles of each of the methods that has a range.

    With `booked`, the automatic estimate has its default tail. A segment for which a method has no
    figure has no rows for it.
    """
    frames = [pl.DataFrame(schema=RANGE_COLUMNS)]
    for result in _estimates(triangle, methods, booked):
        if (unpaid := percentiles(result)) is not None:
            frames.append(_rows(result, PERCENTILES, unpaid))
    return pl.concat(frames)


def origin_range_rows(
    triangle: Triangle, methods: Iterable[str], booked: bool = False
) -> pl.DataFrame:
    """As `range_rows`, for each origin."""
    frames, origins = [pl.DataFrame(schema=ORIGIN_COLUMNS)], triangle.grid.origins
    for result in _estimates(triangle, methods, booked):
        if (unpaid := origin_percentiles(result)) is None:
            continue
        origin = np.arange(len(origins)).repeat(len(ORIGIN_PERCENTILES))
        rows = _rows(result, np.tile(ORIGIN_PERCENTILES, len(origins)), unpaid)
        frames.append(rows.with_columns(origin=dates_at(origins, np.tile(origin, result.ok.sum()))))
    return pl.concat(frames)


def _estimates(triangle: Triangle, methods: Iterable[str], booked: bool) -> Iterator[Estimate]:
    for method in map(find_method, dict.fromkeys(methods)):
        if (result := range_estimate(triangle, method.name)) is not None:
            yield to_ultimate(result) if booked and method.automatic else result


def range_estimate(triangle: Triangle, name: str) -> Estimate | None:
    """The estimate that a method's range rests on: of paid as booked, or else of reported."""
    suited = find_method(name).measures_in(triangle)
    measure = next((each for each in CLAIMS if each in suited), None)
    return None if measure is None else estimate(triangle.of(measure, "none"), name)


def percentiles(result: Estimate) -> Array | None:
    """(S, 100) the unpaid amount at `PERCENTILES`, or None where the method gives no range."""
    drawn, error = find_method(result.method).range, result.total_std_error
    if drawn == "draws" and result.draws is not None:
        reserve = percentiles_of(result.draws, PERCENTILES)
    elif callable(drawn) and error is not None:
        reserve = drawn(result.reserve.sum(axis=1), error, PERCENTILES / 100)
    else:
        return None
    return reserve + _case_reserves(result.triangle).sum(axis=1, keepdims=True)


def origin_percentiles(result: Estimate) -> Array | None:
    """(S, O, L) the same for each origin, at `ORIGIN_PERCENTILES`."""
    drawn, error = find_method(result.method).range, result.std_error
    if drawn == "draws" and result.origin_percentiles is not None:
        reserve = result.origin_percentiles
    elif callable(drawn) and error is not None:
        flat = drawn(result.reserve.ravel(), error.ravel(), ORIGIN_PERCENTILES / 100)
        reserve = flat.reshape(*error.shape, -1)
    else:
        return None
    return reserve + _case_reserves(result.triangle)[:, :, None]


def _case_reserves(triangle: Triangle) -> Array:
    """(S, O) what is unpaid beyond a reserve on this measure."""
    if triangle.measure == "reported" and triangle.has("paid"):
        return triangle.booked_latest - triangle.of("paid").booked_latest
    return np.zeros_like(triangle.booked_latest)


def _rows(result: Estimate, levels: Array, unpaid: Array) -> pl.DataFrame:
    kept = np.flatnonzero(result.ok)
    segment = np.repeat(kept, len(levels))
    return frame(
        {
            "segment": texts_at(result.triangle.segments, segment),
            "currency": repeated(result.triangle.currency, len(segment), pl.String),
            "method": repeated(result.method, len(segment)),
            "percentile": np.tile(levels, len(kept)),
            "unpaid": unpaid[kept],
        }
    )


def total_range_rows(
    rows: pl.DataFrame, settings: RangeSettings, seed: int = 0, triangles: Sequence[Triangle] = ()
) -> pl.DataFrame:
    """The range of the segments' total for each currency and method, from `range_rows`.

    The segments are joined by a normal copula with one correlation for every pair. `segments`
    counts those in the total, and `note` gives the correlation and names any others in `rows` or
    in `triangles`.
    """
    frames = [pl.DataFrame(schema=TOTAL_COLUMNS)]
    if rows.is_empty():
        return frames[0]
    ordered = rows.sort("currency", "method", "segment", "percentile")
    for (currency,), book in ordered.group_by("currency", maintain_order=True):
        everyone = set(book["segment"].unique())
        everyone.update(*(each.segments for each in triangles if each.currency == currency))
        parts = book.partition_by("method")
        names = [each["segment"].gather_every(len(PERCENTILES)).to_list() for each in parts]
        unpaid = [each["unpaid"].to_numpy().reshape(-1, len(PERCENTILES)) for each in parts]
        totals = _totals(names, unpaid, settings.correlation, seed)
        for part, segments, amounts in zip(parts, names, totals, strict=True):
            total = {
                "currency": currency,
                "method": part["method"][0],
                "percentile": PERCENTILES,
                "unpaid": amounts,
                "segments": len(segments),
                "note": held(_note(settings.correlation, sorted(everyone.difference(segments)))),
            }
            frames.append(pl.DataFrame(total, schema=TOTAL_COLUMNS))
    return pl.concat(frames)


def _totals(
    names: list[list[str]], unpaid: list[Array], correlation: float, seed: int
) -> list[Array]:
    """For each method, from its segments' names and percentiles. They share a segment's draws."""
    drawn: dict[int, Array] = {}
    users: dict[tuple[str, int], list[tuple[Array, Array]]] = defaultdict(list)
    for method, (segments, amounts) in enumerate(zip(names, unpaid, strict=True)):
        uncertain = np.flatnonzero(amounts[:, -1] > amounts[:, 0])
        if len(uncertain) > 1 and correlation < 1:
            draws = int(np.clip(DRAWS // len(uncertain), FEWEST_DRAWS, MOST_DRAWS))
            drawn[method] = np.full(draws, np.delete(amounts[:, 0], uncertain).sum())
            for each, outcomes in zip(uncertain, _extended(amounts[uncertain]), strict=True):
                users[segments[each], draws].append((drawn[method], outcomes))
    for (segment, draws), summed in sorted(users.items()):
        below, past = _places(segment, draws, correlation, seed)
        for total, outcomes in summed:
            total += outcomes[below] + np.diff(outcomes, append=outcomes[-1])[below] * past
    return [
        percentiles_of(drawn[method], PERCENTILES) if method in drawn else amounts.sum(axis=0)
        for method, amounts in enumerate(unpaid)
    ]


@lru_cache(maxsize=16)  # a backfill asks for the same at every date
def _places(segment: str, draws: int, correlation: float, seed: int) -> tuple[Array, Array]:
    """For each of a segment's draws: which of `FAR_SCORES` is below it, and how far to the next."""
    name = int.from_bytes(hashlib.sha256(segment.encode()).digest()[:8])
    own = np.random.default_rng([seed, name]).standard_normal(draws)
    scores = np.sqrt(correlation) * _strata(draws) + np.sqrt(1 - correlation) * own
    place = np.interp(scores, FAR_SCORES, np.arange(len(FAR_SCORES)))
    below = place.astype(np.intp)
    return below, place - below


@lru_cache(maxsize=4)
def _strata(draws: int) -> Array:
    """Normal scores of equally likely slices."""
    half = normal_scores((np.arange(draws // 2) + 0.5) / draws)
    return np.concatenate([half, [0] * (draws % 2), -half[::-1]])


def _extended(unpaid: Array) -> Array:
    """The percentiles with their outermost slopes carried on, so that no tail is cut off."""
    slopes = np.diff(unpaid, axis=1) / np.diff(SCORES)
    low, high = unpaid[:, 0] - FAR * slopes[:, 0], unpaid[:, -1] + FAR * slopes[:, -1]
    return np.column_stack([low, unpaid, high])


def _note(correlation: float, left_out: list[str]) -> Message:
    note = Message(
        "Segments are joined with a correlation of {correlation:g}.", correlation=correlation
    )
    if not left_out:
        return note
    names = listed(left_out, NAMES_SHOWN)
    return joined(
        [
            note,
            Message(
                "The total leaves out the segments that have no range under this method: {names}.",
                names=names,
            ),
        ]
    )
