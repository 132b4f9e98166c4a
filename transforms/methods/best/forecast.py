"""The automatic estimate of one batch of segments: which data it rests on, and its error."""

from dataclasses import dataclass, fields, replace

import numpy as np

from transforms.core.arrays import anywhere, quotient
from transforms.core.grid import Array, Grid
from transforms.core.triangle import Triangle
from transforms.methods.best import constants
from transforms.methods.best.arrays import timed
from transforms.methods.best.blend import COMPONENTS, Blend, alone, together
from transforms.methods.best.constants import FITTED, Fitted
from transforms.methods.best.distribution import mean_over_median
from transforms.methods.best.experience import Experience, has_claims, read_experience
from transforms.methods.best.large_claims import Large, large_early_claims
from transforms.methods.shared.case_kept import case_diagonals

FEWEST_LINKS = 3  # fewer spare link ratios may agree by chance, so they do not show noiseless data


@dataclass(frozen=True)
class Forecast:
    blend: Blend
    with_case: Array  # (S,) whether case reserves had a part in it
    blind: Array  # (S,) whether it has claims and shows none of their development
    spare_links: Array  # (S,) link ratios beyond the one that each age needs for its factor
    capped: Array  # (S,) whether its own error was cut to the size of the whole book
    years: float  # the last age
    views: tuple[str, ...] = COMPONENTS
    narrowing: Array | float = 1.0  # (S,) of the errors of the triangles, by a further view
    stretch: Array | float = 1.0  # (S,) how much longer open claims last than the tail assumes
    # (S, O) the error of revisions that are not developed: to the last age, and to ultimate.
    unproven: tuple[Array, Array] | None = None

    def covariance(self, fitted: Fitted = FITTED, to_ultimate: bool = False) -> Array:
        """(S, O, O) own volatility + disagreement between the views + a systemic part."""
        shown, noisy = self._shown(fitted)
        on_one = np.where(self.with_case, self.blend.trust.sum(axis=2).mean(axis=1), 1)
        systemic = (fitted.systemic + on_one * (fitted.systemic_alone - fitted.systemic)) * noisy
        unseen = constants.UNSEEN_ERROR * np.exp(-self.spare_links / constants.UNSEEN_LINKS)
        unseen *= self._doubt(noisy)
        gross = np.abs(self.blend.future).sum(axis=2) + self.blend.tail * to_ultimate
        narrowing = np.reshape(self.narrowing, (-1, 1))
        common = [np.hypot(systemic, unseen)[:, None] * gross * narrowing]
        if to_ultimate:
            # No view can vouch for a reserve that is mostly tail, however well they all agree.
            unseen_share = self.tail_share / constants.MOSTLY_TAIL - 1
            least = np.clip(unseen_share, 0, constants.UNSEEN_TAIL) * self._doubt(noisy)
            least = least[:, None] * self.blend.tail
            common.append(np.maximum(self.tail_error(fitted) * narrowing, least))
        if self.unproven is not None:
            common.append(self.unproven[to_ultimate])
        return shown + sum(each[:, :, None] * each[:, None] for each in common)

    @property
    def tail_share(self) -> Array:
        """(S,) of the reserve, and of most origins': one old open claim does not make it large."""
        tail = self.blend.tail
        gross = tail + np.abs(self.blend.future).sum(axis=2)
        usual = np.median(quotient(tail, gross), axis=1)
        return np.minimum(quotient(tail.sum(axis=1), gross.sum(axis=1)), usual)

    def tail_error(self, fitted: Fitted = FITTED) -> Array:
        """(S, O) errors that all the origins share, as none has been seen past the last age."""
        blend, doubt = self.blend, self._doubt(self._shown(fitted)[1])
        # The younger the book, the less it shows of how good its case reserves are.
        young = min(constants.BLIND_YEARS / self.years, 1) ** 2
        of_open = max(constants.OPEN_ERROR, young) * doubt
        growth = constants.TAIL_ERROR * (blend.tail - blend.left_open)
        growth *= np.reshape(self.stretch, (-1, 1))
        return np.hypot(growth, of_open[:, None] * blend.left_open)

    def skew_allowance(self, fitted: Fitted = FITTED, to_ultimate: bool = False) -> Array:
        """(S,) from the blend, which is the median, to the mean. Noiseless data gets none."""
        median = self.blend.future.sum(axis=(1, 2)) + self.blend.tail.sum(axis=1) * to_ultimate
        error = np.sqrt(np.maximum(self.covariance(fitted, to_ultimate).sum(axis=(1, 2)), 0))
        return mean_over_median(median, error, fitted.skew) * self._shown(fitted)[1]

    def _doubt(self, noisy: Array) -> Array:
        return np.where(self.spare_links < FEWEST_LINKS, 1, noisy)

    def _shown(self, fitted: Fitted) -> tuple[Array, Array]:
        """The (S, O, O) errors that the data shows, and (S,) from 0 if it is noiseless to 1."""
        blend = self.blend
        own = np.where(self.with_case, fitted.own_error, fitted.own_error_alone)
        apart = (blend.reserves - blend.future.sum(axis=2)[:, :, None]) * np.sqrt(blend.weights)
        shown = own[:, None, None] ** 2 * blend.covariance
        shown += fitted.disagreement**2 * apart @ apart.transpose(0, 2, 1)
        variance, gross = shown.sum(axis=(1, 2)), np.abs(blend.future).sum(axis=(1, 2))
        gross += blend.tail.sum(axis=1)
        return shown, quotient(variance, variance + (constants.QUIET * gross) ** 2)


def forecast(triangle: Triangle, fitted: Fitted = FITTED) -> Forecast:
    links, own = _case_links(triangle), read_experience(triangle)
    blend = _blend(triangle, own, links, fitted, part=False)
    if triangle.elapsed_share is not None:
        elapsed = read_experience(triangle, elapsed=True)
        blend = _with_newest(blend, _blend(triangle, elapsed, links, fitted, part=True))
    count = own.used.sum(axis=1)
    blind = ~count.any(axis=1) & has_claims(triangle).any(axis=1)
    # A jump from a near-empty cell implies an error many times all that the book will cost.
    book = np.abs(triangle.latest).sum(axis=1) + np.abs(blend.future).sum(axis=(1, 2))
    variance = blend.covariance.sum(axis=(1, 2))
    capped = variance > book**2
    blend.covariance[capped] *= (book[capped] ** 2 / variance[capped])[:, None, None]
    spare_links = np.maximum(count - 1, 0).sum(axis=1)
    with_case, years = anywhere(links), triangle.grid.ages[-1] / 12
    return Forecast(blend, with_case, blind, spare_links, capped, years)


def _case_links(triangle: Triangle) -> Array:
    """(S, O, A-1) the observed links from the first diagonal that shows case reserves on.

    There are none in a ledger of payments alone, nor in a truncated one: there, claims reported
    before the history starts are paid inside it, so reported less paid is not the case reserve.
    """
    grid = triangle.grid
    if triangle.measure != "paid" or not triangle.has("reported") or triangle.truncated:
        return np.zeros((len(triangle.segments), *grid.linked.shape), dtype=bool)
    diagonals, kept = case_diagonals(triangle)
    first = np.where(kept, diagonals, 1).min(axis=1)
    return grid.linked & (grid.calendar[:, :-1] >= first[:, None, None])


def _blend(triangle: Triangle, own: Experience, links: Array, fitted: Fitted, part: bool) -> Blend:
    with_case = np.asarray(links.any(axis=(1, 2)))
    reported = read_experience(triangle.of("reported"), part) if with_case.any() else None
    case = np.zeros_like(own.cumulative)
    if reported is not None:
        case = np.maximum(reported.cumulative - own.cumulative, 0) * with_case[:, None, None]
    large = large_early_claims(own, case)
    own = replace(own, cumulative=own.cumulative - large.paid)
    if reported is None:
        return _with_large(own.grid, alone(own, triangle.measure, fitted), large)
    reported = replace(reported, cumulative=reported.cumulative - large.paid - large.case)
    both = together(own, reported, links, fitted)
    if not with_case.all():
        rest = alone(own.take(~with_case), triangle.measure, fitted)
        for field in fields(Blend):
            getattr(both, field.name)[~with_case] = getattr(rest, field.name)
    return _with_large(own.grid, both, large)


def _with_large(grid: Grid, blend: Blend, large: Large) -> Blend:
    """What the large claims still hold is added at its face value."""
    held = large.case[:, :, -1]
    early = held * grid.future.any(axis=1)
    return replace(
        blend,
        future=blend.future + timed(grid, early, blend.future),
        reserves=blend.reserves + early[:, :, None],
        left_open=blend.left_open + held - early,
        tail=blend.tail + held - early,
        set_aside=large.paid[:, :, -1] + held,
    )


def _with_newest(whole: Blend, elapsed: Blend) -> Blend:
    """The newest origin from the triangle of its elapsed months, and the others from the whole."""
    covariance = whole.covariance
    variance = elapsed.covariance[:, -1, -1]
    scale = np.sqrt(quotient(variance, covariance[:, -1, -1]))[:, None]
    covariance[:, -1] *= scale
    covariance[:, :, -1] *= scale
    covariance[:, -1, -1] = variance
    for name in (each.name for each in fields(Blend) if each.name != "covariance"):
        getattr(whole, name)[:, -1] = getattr(elapsed, name)[:, -1]
    return whole
