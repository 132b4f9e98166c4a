"""Whether case adequacy or the speed of settlement has shifted, which misleads the chain ladder.

Each is a figure that should stay level down every age, whatever the growth or a steady inflation.
It is regressed on a steady drift, and on a step some years ago. The average case reserve alone may
drift, so only a step counts there.
"""

from typing import NamedTuple

import numpy as np

from schemas.checks import Check
from transforms.core.grid import Array
from transforms.core.origin_keys import origin_starts
from transforms.core.triangle import COUNTS, Triangle
from transforms.diagnostics.claim_ratios import totals
from transforms.diagnostics.shift_words import worded

FEWEST_CLAIMS = 10  # both open and closed, for a cell to count
FEWEST_SPARE = 4  # degrees of freedom
LATEST_STEPS = 4  # years back in which a step is looked for
# An origin's claims stay in it, so its noise at one age is much like that at the age before.
CARRIED = 0.5
LEVEL = 0.005  # over all the shapes tried
# In logarithms.
SMALLEST = {
    "case_adequacy": 0.15,
    "average_case": 0.15,
    "settlement_speed": 0.1,
    "paid_to_reported": 0.2,
}
# The weights of the speed are one over its binomial variance. A few years may happen to agree more
# closely than that, which is no reason to trust the next one more.
LEAST_NOISE = {"settlement_speed": 1.0}
SIGNS_OF_CASE = ("case_adequacy", "average_case", "paid_to_reported")
LEAST_CASE = 0.05  # of reported, for an age to count


class Shift(NamedTuple):
    size: float  # in logarithms, from the first year to the latest
    chance: float


def shift_checks(triangle: Triangle) -> list[Check]:
    if not (all(map(triangle.has, COUNTS)) or all(map(triangle.has, ("paid", "reported")))):
        return []
    figures, years_ago = _by_year(triangle)
    return [
        Check(name, "warning", worded(name, size), segment, triangle.currency)
        for at, segment in enumerate(triangle.segments)
        for name, size in _shifts(figures[:, at], years_ago).items()
    ]


def _by_year(triangle: Triangle) -> tuple[Array, Array]:
    """(4, S, Y, A) totals by whole years, which no season moves, and how many years old each is."""
    grid, figures = triangle.grid, np.array(totals(triangle))
    if triangle.currency is not None:
        # A first list of balances may leave out the claims that had closed by then.
        figures[:, :, ~grid.known[:, 0]] = np.nan
    starts, now = origin_starts(grid), grid.end_month[grid.past].max()
    year = (starts[-1] - starts) // 12
    years = year.max() + 1
    ago, rest = np.divmod(now - grid.end_month, 12)
    origin, age = np.nonzero(grid.past & (rest == 0) & (ago <= year[:, None]))
    where = years - 1 - year[origin], year[origin] - ago[origin, age]
    pooled, parts = np.zeros((*figures.shape[:2], years, years)), np.zeros((years, years))
    np.add.at(pooled.T, where[::-1], figures[:, :, origin, age].T)
    np.add.at(parts, where, 1)
    pooled[:, :, parts * grid.origin_months < 12] = np.nan
    return pooled, years - 1 - np.add.outer(np.arange(years), np.arange(years))


def _shifts(figures: Array, years_ago: Array) -> dict[str, float]:
    paid, reported, claims, closed = figures
    still_open = claims - closed
    enough = np.minimum(still_open, closed) >= FEWEST_CLAIMS
    with np.errstate(all="ignore"):
        hazard = np.where(enough, np.log(claims / still_open), np.nan)
        case_to_paid = np.log((reported - paid) / paid)
        adequacy = np.where(enough, case_to_paid + np.log(closed / still_open), np.nan)
        unpaid = 1 - np.nansum(paid, axis=0) / np.nansum(reported, axis=0)
        figures_and_weights = {
            "case_adequacy": (adequacy, still_open * closed / claims),
            "settlement_speed": (np.log(hazard), hazard**2 * claims * still_open / closed),
            "paid_to_reported": (case_to_paid, unpaid * (1 - unpaid) * (unpaid > LEAST_CASE)),
        }
        shifts = {
            name: _strongest(*each, years_ago, least_noise=LEAST_NOISE.get(name, 1e-12))
            for name, each in figures_and_weights.items()
        }
        average = np.where(still_open >= FEWEST_CLAIMS, (reported - paid) / still_open, np.nan)
        shifts["average_case"] = _strongest(np.log(average), still_open, years_ago, drifts=True)
    found = {
        name: size
        for name, (size, chance) in shifts.items()
        if chance < LEVEL and abs(size) > SMALLEST[name]
    }
    # Of the signs of one shift in case reserves, the most telling is enough.
    signs = [name for name in SIGNS_OF_CASE if name in found]
    return {name: size for name, size in found.items() if name not in signs[1:]}


def _strongest(
    values: Array,
    weights: Array,
    years_ago: Array,
    drifts: bool = False,
    least_noise: float = 1e-12,
) -> Shift:
    """The drift or step that fits best, beside a level for each age, and any drift it may have."""
    counts = np.isfinite(values) & (weights > 0)
    counts &= counts.sum(axis=0) > 1
    ages = np.flatnonzero(counts.any(axis=0))
    spare = counts.sum() - len(ages) - 1 - drifts
    if spare < FEWEST_SPARE:
        return Shift(0, 1)
    from scipy.special import stdtr  # slow to import, and a file of paid alone never needs it

    span = years_ago[counts].max()
    shapes = [-years_ago / span, *(years_ago < k for k in range(1, min(LATEST_STEPS, span) + 1))]
    levels = [np.broadcast_to(np.arange(values.shape[1]) == age, values.shape) for age in ages]
    if drifts:
        levels.append(shapes.pop(0))
    scaled = np.where(counts, np.array([values, *shapes, *levels]) * np.sqrt(np.abs(weights)), 0)
    follows = np.pad(counts[:, :-1], ((0, 0), (1, 0)))
    fresh = (scaled - CARRIED * np.roll(scaled, 1, axis=2)) / np.sqrt(1 - CARRIED**2)
    columns = np.where(follows, fresh, scaled)[:, counts].T
    tried, by_age = np.split(columns, [1 + len(shapes)], axis=1)
    left = tried - by_age @ np.linalg.lstsq(by_age, tried)[0]
    own, others = left[:, 0], left[:, 1:]
    spread = (others**2).sum(axis=0)
    sizes = own @ others / np.where(spread > 1e-9, spread, np.inf)
    explained = sizes**2 * spread
    best = explained.argmax()
    noise = max((own @ own - explained[best]) / spare, least_noise)
    chance = 2 * stdtr(spare, -np.sqrt(explained[best] / noise)) * len(shapes)
    return Shift(float(sizes[best]), float(chance))
