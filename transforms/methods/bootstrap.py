"""The over-dispersed Poisson bootstrap of the chain ladder."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from schemas.messages import Message
from transforms.core.arrays import anywhere, divide
from transforms.core.grid import Array, Grid
from transforms.core.remarks import Remark
from transforms.core.triangle import Triangle
from transforms.development import developed_now, selected_pattern
from transforms.development.links import Rules
from transforms.methods.chain_ladder import chain_ladder
from transforms.methods.projection import Parameter, Projection
from transforms.methods.registry import PATTERN, NoOptions, method
from transforms.methods.shared.columns import cumulative, increments, zero_if_tiny
from transforms.methods.shared.fit import out_of_scale
from transforms.methods.shared.mack import history_note
from transforms.methods.shared.poisson import TOO_FEW_CELLS, Pearson, pearson
from transforms.methods.shared.refit import refit
from transforms.methods.shared.remarks import remark_on
from transforms.methods.shared.scatter import eligible, rules_of
from transforms.methods.shared.simulation import (
    ORIGIN_PERCENTILES,
    DrawOptions,
    Moments,
    draw_batches,
    stream,
    to_simulate,
)

# A resampled column total is held at this share of the fitted one, and a resampled factor at this
# share of the selected one. Dividing by a total near 0 is what makes a bootstrap explode.
FLOOR = 0.25
# With more of its draws held than this, a range would describe the floor and not the data.
MOST_HELD = 0.5
# How far the mean of the draws may drift from the chain ladder, as a share of its future amounts
# taken without their signs, before it is noted and before it is refused.
NOTED_DRIFT, MOST_DRIFT = 0.1, 1.0
# With more residuals than this, they are read from a ring that is `RING` times the draws long.
# The correlation between two draws is then of the order of 1 / √(its length): under 1%.
MOST_PICKED, RING = 200, 16
UNWEIGHTED = ("simple", "geometric")


@dataclass(frozen=True)
class _Model:
    """One segment's fit."""

    grid: Grid
    latest: Array  # (O,)
    noise: Array  # (A, O) √|fitted increment| in the past cells
    totals: Array  # (O, A) fitted cumulatives
    used: Array  # (A-1, O) 1 for the link ratios in the window that are not excluded
    rules: Rules
    volume: Array  # (A-1,) fitted total of the cumulatives that each factor starts from
    factors: Array  # (A-1,)
    tail: float
    share: Array | None  # (A,) of the newest origin's elapsed accidents
    residuals: Array
    dispersion: float


@method(
    "England and Verrall (1999, 2002)",
    options=DrawOptions,
    elapsed=True,
    title=Message("Bootstrap"),
    honours=PATTERN,
    range="draws",
)
def bootstrap(triangle: Triangle, options: DrawOptions) -> Projection:
    """Simulates the chain ladder's reserve by resampling its residuals.

    residual = (increment − fitted) / √|fitted|, centred and scaled for the degrees of freedom
    pseudo-increment = fitted + resampled residual × √|fitted|

    Each draw refits the factors, projects, and adds gamma process error. The reserve is the mean
    projection, a little above the chain ladder's. Fitted cells follow the selected factors, so
    the draws centre on the selections. Each draw takes the window, exclusions, trimming and
    average in use; a typed or smoothed factor varies as the average that it replaces, and the
    tail factor is fixed. A future increment with a negative mean is drawn as minus a
    gamma. A resampled column total or factor is held at a quarter of its fitted value or more,
    and so is a single cumulative where the average is of ratios or is trimmed.
    Both kinds of draw are counted. A segment is refused where over half of its draws are held, or
    where their mean is double the chain ladder's.
    """
    grid, pattern = triangle.grid, selected_pattern(triangle)
    latest = cumulative(triangle)[:, :, -1]
    totals = pattern.developed * divide(latest, developed_now(triangle, pattern))[:, :, None]
    fitted = zero_if_tiny(increments(totals) * grid.past)
    used, rules = eligible(triangle), rules_of(triangle)
    fit = _residuals(triangle, fitted, pattern.factors, used)
    volume = zero_if_tiny((totals[:, :, :-1] * used).sum(axis=1), totals)
    central = chain_ladder(triangle, NoOptions())
    assert central.tail is not None
    to_pay = zero_if_tiny(np.dstack([central.future * grid.future, central.tail]), totals)
    to_come, gross = to_pay.sum(axis=2), np.abs(to_pay).sum(axis=(1, 2))
    refused: list[Remark] = [
        *pattern.refused,
        ((fit.freedom <= 0) & (gross > 0), TOO_FEW_CELLS),
    ]

    count, origins, ages = fitted.shape
    expected, covariance = np.zeros((count, origins, ages + 1)), np.zeros((count, origins, origins))
    draws, held, negative = np.zeros((count, options.draws)), np.zeros(count), np.zeros(count)
    share, by_origin = triangle.elapsed_share, np.zeros((count, origins, len(ORIGIN_PERCENTILES)))
    for each in to_simulate(gross > 0, refused):
        residuals = fit.residuals[each][fit.counted[each]]
        residuals = (residuals - residuals.mean()) * np.sqrt(len(residuals) / fit.freedom[each])
        model = _Model(
            grid,
            latest[each],
            np.sqrt(np.abs(fitted[each].T)).astype(np.float32, order="C"),
            totals[each],
            used.T.astype(np.float32, order="C"),
            rules,
            volume[each],
            pattern.factors[each],
            pattern.tail[each],
            None if share is None else share[each],
            residuals.astype(np.float32),
            fit.dispersion[each],
        )
        random, moments = stream(triangle, each), Moments(to_come[each])
        for batch in draw_batches(options.draws):
            pseudo, factors, is_held = _resample(model, random, batch.stop - batch.start)
            cells, rising, falling = _project(model, pseudo, factors)
            reserves = _gamma(model, random, rising) - _gamma(model, random, falling)
            expected[each] += cells / options.draws
            draws[each, batch] = reserves.sum(axis=0)
            moments.add(reserves)
            held[each] += is_held.sum()
            negative[each] += falling.any(axis=0).sum()
        covariance[each], by_origin[each] = moments.covariance, moments.percentiles

    def with_negative(count: float) -> Message:
        return Message(
            "In {count:,.0f} of {draws:,} draws a future increment had a negative mean.",
            count=count,
            draws=options.draws,
        )

    def at_floor(count: float) -> Message:
        return Message(
            "In {count:,.0f} of {draws:,} draws a column total or factor was held at its floor.",
            count=count,
            draws=options.draws,
        )

    def drifted(gap: float) -> Message:
        return Message(
            "The mean is {gap:+,.0f} from the chain ladder: the triangle is thin.", gap=gap
        )

    reserve = expected.sum(axis=2)
    gap = (reserve - to_come).sum(axis=1)
    drift = np.abs(divide(gap, gross))
    too_thin = Message(
        "The triangle is too thin or erratic to resample: column totals come near 0, and the "
        "draws run away from the chain ladder. Use mack, a coarser grain or a larger segment."
    )
    if np.isin(rules.average, UNWEIGHTED).any():
        too_thin = Message(
            "Resampled amounts come near 0, so a simple or geometric average of their link ratios "
            "has no stable spread. Use mack, or a volume average."
        )
    refused += [
        ((held > MOST_HELD * options.draws) | (drift > MOST_DRIFT), too_thin),
        out_of_scale(triangle, reserve, covariance),
    ]
    return Projection(
        expected[:, :, :-1],
        expected[:, :, -1],
        covariance,
        draws,
        [
            Parameter("dispersion", fit.dispersion),
            Parameter("draws_held", held),
            Parameter("draws_with_negative_cells", negative),
        ],
        refused,
        [
            *pattern.notes,
            (
                anywhere(pattern.factors != pattern.averages),
                Message("A typed or smoothed factor varies as the average that it replaces."),
            ),
            fit.note,
            remark_on(negative > 0, negative, with_negative),
            remark_on(held > 0, held, at_floor),
            remark_on(drift > NOTED_DRIFT, gap, drifted),
            history_note(triangle),
        ],
        origin_percentiles=by_origin,
    )


def _residuals(triangle: Triangle, fitted: Array, factors: Array, used: Array) -> Pearson:
    """Of the cells, or of the link ratios in use where the judgement leaves some out.

    A cell's residual depends on its origin's other cells, and so on those left out. A link's does
    not, and on a whole triangle the two kinds have the same sum of squares.
    """
    if (used == triangle.grid.linked).all():
        return pearson(triangle.incremental, fitted, triangle.grid.known)
    totals, size, factors = cumulative(triangle), np.abs(fitted), factors[:, None]
    gaps = zero_if_tiny(totals[:, :, 1:] - factors * totals[:, :, :-1], totals)
    variance = zero_if_tiny(size[:, :, 1:] + (factors - 1) ** 2 * size.cumsum(axis=2)[:, :, :-1])
    estimated = (used & (variance > 0)).any(axis=1).sum(axis=1)
    return pearson(variance + gaps, variance, used, parameters=estimated)


def _resample(model: _Model, random: np.random.Generator, draws: int) -> tuple[Array, Array, Array]:
    """(O, n) latest totals and (A-1, n) factors of pseudo-triangles, and which draws were held.

    No pseudo-triangle is kept: its noise is added up an age at a time, in single precision.
    """
    ages, origins = model.noise.shape
    reach = origins - model.grid.past[::-1].argmax(axis=0)
    pick = _picker(model.residuals, random, draws)
    so_far = np.zeros((origins, draws), dtype=np.float32)
    before, growth = np.zeros((2, ages - 1, draws))
    rules, refitted = model.rules, {}
    by_ratio = (rules.average != "volume") | (rules.drop_high + rules.drop_low > 0)
    for age, rows in enumerate(reach):
        noise = pick(rows)
        noise *= model.noise[age, :rows, None]
        if age:
            before[age - 1] = model.used[age - 1, :rows] @ so_far[:rows]
            growth[age - 1] = model.used[age - 1, :rows] @ noise
            if by_ratio[age - 1] and model.volume[age - 1]:
                refitted[age - 1] = _refitted(model, age - 1, so_far[:rows], noise)
        so_far[:rows] += noise
    selected, volume = model.factors[:, None], model.volume[:, None]
    # A factor with no volume behind it, such as one selected by hand, has nothing to resample.
    per_volume = divide(1, volume)
    relative = 1 + before * per_volume
    shift = (growth - (selected - 1) * before) * per_volume / np.maximum(relative, FLOOR)
    held = relative < FLOOR
    for link, (own_shift, is_held) in refitted.items():
        shift[link], held[link] = own_shift, held[link] | is_held
    held |= shift < (FLOOR - 1) * selected
    factors = np.maximum(selected + shift, FLOOR * selected)
    return model.latest[:, None] + so_far, factors, held.any(axis=0)


def _refitted(model: _Model, link: int, so_far: Array, noise: Array) -> tuple[Array, Array]:
    """(n,) how far a factor moves that needs each ratio, and whether a held ratio is in it."""
    rows = np.flatnonzero(model.used[link])
    fitted, factor = model.totals[rows, link], model.factors[link]
    so_far, noise = so_far[rows].T, noise[rows].T
    relative = 1 + so_far * divide(1, fitted)
    before = fitted * np.maximum(relative, FLOOR)
    after = before * factor + noise - (factor - 1) * so_far
    sign = 1 if (fitted > 0).any() else -1
    factors, kept = refit(model.rules, link, before * sign, after * sign, factor)
    # A ratio from almost nothing has little weight in the other averages, and none in a median.
    matters = model.rules.average[link] in UNWEIGHTED
    # Whatever bias the average has is in the selected factor already.
    return factors - factors.mean(), ((relative < FLOOR) & kept).any(axis=1) & matters


def _picker(residuals: Array, random: np.random.Generator, draws: int) -> Callable[[int], Array]:
    """Gives (cells, draws) residuals, drawn with replacement, for a number of cells."""
    count = len(residuals)
    if count <= MOST_PICKED:
        return lambda cells: residuals.take(
            random.integers(count, size=(cells, draws), dtype=np.uint16), mode="wrap"
        )
    # Each cell reads a run of a shuffled ring, from a random place of its own. Within any one draw
    # the cells are still independent and take each residual with equal chance, as the ring holds
    # them all equally often. Copying a run is far cheaper than picking its members.
    ring = random.permutation(np.tile(residuals, math.ceil(RING * draws / count)))
    runs = sliding_window_view(np.concatenate([ring, ring[: draws - 1]]), draws)
    return lambda cells: runs[random.integers(len(ring), size=cells)]


def _project(model: _Model, latest: Array, factors: Array) -> tuple[Array, Array, Array]:
    """The (O, A+1) increments and tail summed over the draws, and each origin's (O, n) totals of
    the positive and of the negative ones."""
    last = model.grid.last
    path = np.ones((len(factors) + 2, latest.shape[1]))
    np.cumprod(factors, axis=0, out=path[1:-1])
    path[-1] = path[-2] * model.tail
    level = latest / path[last]
    moves = np.diff(path, axis=0, prepend=0)
    to_come = np.arange(len(path)) > last[:, None]
    cells = level @ moves.T
    up, down = to_come @ np.maximum(moves, 0), to_come @ np.maximum(-moves, 0)
    if model.share is not None:
        moves = np.diff(path * np.append(model.share, model.share[-1])[:, None], axis=0, prepend=0)
        cells[-1] = moves @ level[-1]
        up[-1], down[-1] = to_come[-1] @ np.maximum(moves, 0), to_come[-1] @ np.maximum(-moves, 0)
    if level.min() >= 0:
        return cells * to_come, level * up, level * down
    above, below = np.maximum(level, 0), np.maximum(-level, 0)
    return cells * to_come, above * up + below * down, above * down + below * up


def _gamma(model: _Model, random: np.random.Generator, means: Array) -> Array:
    """Gammas of one scale add up to a gamma, so one draw stands for all of an origin's cells."""
    if not (model.dispersion and means.any()):
        return means
    return random.standard_gamma(means / model.dispersion) * model.dispersion
