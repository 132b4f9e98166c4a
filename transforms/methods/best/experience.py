"""What the automatic estimate reads from a triangle."""

from dataclasses import dataclass

import numpy as np

from transforms.core.arrays import quotient
from transforms.core.grid import Array, Grid
from transforms.core.triangle import COUNTS, Triangle
from transforms.development import selected_pattern
from transforms.methods.best.arrays import by_age
from transforms.methods.best.constants import CLAIMS_OF_AN_OPEN_BOOK
from transforms.methods.shared.case_kept import shows_open_claims


@dataclass(frozen=True)
class Experience:
    """One measure's history, with the actuary's judgement on it."""

    grid: Grid
    cumulative: Array  # (S, O, A), flat through the future
    used: Array  # (S, O, A-1) 1 where a link ratio is observed and not left out, else 0
    chosen: Array  # (S, A-1) 1 / factor where the actuary chose the factor, else NaN
    exposure: Array  # (S, O) of whole origins; NaN where not given
    claims: Array | None  # (S, O, A) reported so far, where they are counted
    open_claims: Array | None

    @property
    def latest(self) -> Array:
        return self.cumulative[:, :, -1]

    def take(self, keep: Array) -> "Experience":
        """Only the segments where the (S,) mask is true."""
        arrays = self.cumulative, self.used, self.chosen, self.exposure
        counts = (None if each is None else each[keep] for each in (self.claims, self.open_claims))
        return Experience(self.grid, *(each[keep] for each in arrays), *counts)


def read_experience(triangle: Triangle, elapsed: bool = False) -> Experience:
    """With `elapsed`, of only those accident months that have elapsed in the newest origin."""
    pattern = selected_pattern(triangle)
    used = (pattern.used & has_claims(triangle)[:, :, None]).astype(float)
    cumulative = _cumulative(triangle, elapsed)
    claims, closed = (
        _cumulative(triangle.of(name), elapsed) if triangle.has(name) else None for name in COUNTS
    )
    open_claims = None if claims is None or closed is None else _open_claims(triangle)
    shares = pattern.developed[:, -1 if elapsed else 0]
    steps = quotient(shares[:, :-1], shares[:, 1:], np.nan)
    chosen = np.where(chosen_factors(triangle), steps, np.nan)
    exposure = np.where(after_closing(triangle), 0, _whole_exposure(triangle))
    return Experience(triangle.grid, cumulative, used, chosen, exposure, claims, open_claims)


def _cumulative(triangle: Triangle, elapsed: bool) -> Array:
    if not (elapsed and triangle.measure in triangle.elapsed_cells):
        return triangle.cumulative
    cells = {(triangle.measure, "none"): triangle.elapsed_cells[triangle.measure]}
    return triangle.with_(cells=cells, elapsed_cells={}).cumulative


def _open_claims(triangle: Triangle) -> Array:
    """(S, O, A) a segment that does not show them has none at any age, which tells nothing."""
    reported, closed = (triangle.of(name).incremental for name in COUNTS)
    shown = shows_open_claims(triangle)[:, None, None]
    return np.maximum((reported - closed).cumsum(axis=2), 0) * shown


def unwritten(triangle: Triangle) -> Array:
    """(S, O) the origins after a book closed, and those with an exposure of 0 and no claims."""
    if triangle.exposure is None:
        return after_closing(triangle)
    empty = ~has_claims(triangle)
    if triangle.has("reported_count"):
        empty &= triangle.of("reported_count").latest == 0
    return after_closing(triangle) | (empty & (triangle.exposure <= 0))


def after_closing(triangle: Triangle) -> Array:
    """(S, O) the newest origins, where they lack both exposure and claims that should show by now.

    The measure is the latest origin of the same season that has claims, at the same age.
    """
    if triangle.part and triangle.part.is_lesser:
        return after_closing(triangle.part.whole)
    grid, claims = triangle.grid, has_claims(triangle)
    if not triangle.has("reported_count") or claims[:, -1].all():
        return np.zeros_like(claims)
    counts, year = triangle.of("reported_count").cumulative, 12 // grid.origin_months
    # A claim that is open with no amount yet is a claim all the same.
    claims = claims | (counts[:, :, -1] > 0)
    silent = ~np.logical_or.accumulate(claims[:, ::-1], axis=1)[:, ::-1]
    usual = counts * claims[:, :, None]
    for origin in range(year, len(grid.origins)):
        usual[:, origin] += usual[:, origin - year] * silent[:, origin, None]
    due = np.take_along_axis(usual, grid.last[None, :, None], axis=2)[:, :, 0] * silent
    closed = silent & (due.sum(axis=1, keepdims=True) >= CLAIMS_OF_AN_OPEN_BOOK)
    return closed if triangle.exposure is None else closed & np.isnan(triangle.exposure)


def chosen_factors(triangle: Triangle) -> Array:
    """(S, A-1) where the settings type a factor, smooth it, or ask for another average."""
    pattern, development = selected_pattern(triangle), triangle.judgement.development
    chosen = np.zeros(pattern.factors.shape, dtype=bool)
    if not development.model_dump(exclude_defaults=True):
        return chosen
    used, cumulative = pattern.used.astype(float), triangle.cumulative
    before, after = by_age(used, cumulative[:, :, :-1]), by_age(used, cumulative[:, :, 1:])
    chosen = ~np.isclose(pattern.factors, quotient(after, before, np.nan), rtol=1e-9, atol=0)
    for by_rule in (pattern.from_nothing, *pattern.set_to_one.values()):
        if by_rule is not None:
            chosen &= ~by_rule
    return chosen


def has_claims(triangle: Triangle) -> Array:
    """(S, O) an origin with no amount in either measure says nothing of development."""
    measures = [triangle.of(name) for name in ("paid", "reported") if triangle.has(name)]
    return np.any([(each.incremental != 0).any(axis=2) for each in measures], axis=0)


def _whole_exposure(triangle: Triangle) -> Array:
    """A part-elapsed origin's exposure grossed up, so that it compares with the earlier ones.

    Exposure may be earned evenly or follow the season of the claims. Those two readings bound the
    whole, and the figure between them that is nearest to the origin before is taken.
    """
    grid = triangle.grid
    if triangle.exposure is None:
        return np.full(triangle.latest.shape, np.nan)
    if triangle.elapsed_share is None or len(grid.origins) < 2:
        return triangle.exposure
    assert triangle.whole_exposure is not None
    whole = triangle.exposure.copy()
    even = whole[:, -1] * grid.origin_months / min(grid.ages[grid.last[-1]], grid.origin_months)
    seasonal = triangle.whole_exposure[:, -1]
    before = np.where(whole[:, -2] > 0, whole[:, -2], even)
    whole[:, -1] = np.clip(before, np.minimum(even, seasonal), np.maximum(even, seasonal))
    return whole
