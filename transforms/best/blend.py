"""Three views of the future payments, and the weights that blend them."""

from dataclasses import dataclass

import numpy as np

from transforms.best import constants
from transforms.best.arrays import by_age, from_here_on, ratio
from transforms.best.constants import Fitted
from transforms.best.experience import Experience
from transforms.best.levels import Level, level, rough_level
from transforms.best.patterns import developed
from transforms.best.payout import claim_size, fit_payout
from transforms.best.uncertainty import own_covariance
from transforms.grid import Array, Grid

COMPONENTS = ("paid", "case", "reported")


@dataclass(frozen=True)
class Blend:
    """Every array has the segments first and the origins second."""

    future: Array  # (S, O, A)
    reserves: Array  # (S, O, 3) by component
    weights: Array  # (S, O, 3)
    credibility: Array  # (S, O) of the origin's own claims in its expected ultimate
    covariance: Array  # (S, O, O) that the segment's own residuals imply


def alone(experience: Experience, component: str, fitted: Fitted) -> Blend:
    """One measure's pattern on each origin's expected ultimate."""
    grid = experience.grid
    weights = experience.used * experience.recent(fitted.half_life)
    shares = developed(experience, weights)
    expected = level(experience, shares)
    future = _spread(grid, shares, expected.ultimate)
    only = np.array([name == component for name in COMPONENTS], dtype=float)
    open_ = _to_come(grid, shares, expected.ultimate)
    moves = np.diff(experience.cumulative, axis=2)
    payout = fit_payout(grid, moves, open_, experience.used, weights, fitted.prior_claims)
    covariance = own_covariance(grid, payout, moves, open_, experience.used, weights)
    return Blend(
        future,
        future.sum(axis=2)[:, :, None] * only,
        np.ones_like(expected.ultimate)[:, :, None] * only,
        expected.credibility,
        _with_level_error(covariance, expected, 1 - shares[:, grid.last]),
    )


def together(paid: Experience, reported: Experience, case_links: Array, fitted: Fitted) -> Blend:
    """`case_links` marks the links that start from a date at which case reserves were kept."""
    grid = paid.grid
    recent = paid.recent(fitted.half_life)
    payments = np.diff(paid.cumulative, axis=2)
    case = np.maximum(reported.cumulative - paid.cumulative, 0)
    paid_shares = developed(paid, paid.used * recent)

    def open_at(ultimate: Array) -> Array:
        return case + constants.EXPECTED_SHARE * _to_come(grid, paid_shares, ultimate)

    # A reported factor that rests on few open claims is mostly their luck, so it is drawn to 1.
    weights = reported.used * recent
    rough = open_at(rough_level(reported, developed(reported, weights)))[:, :, :-1]
    size = claim_size(grid, np.diff(reported.cumulative, axis=2), rough, reported.used)
    volume = by_age(weights, rough)
    shares = developed(reported, weights, ratio(volume, volume + fitted.prior_claims * size, 1))
    expected = level(reported, shares)

    used = paid.used * case_links
    weights = used * recent
    open_ = open_at(expected.ultimate)
    payout = fit_payout(grid, payments, open_, used, weights, fitted.prior_claims)
    by_case = payout.payments(grid)

    # What is still a case reserve at the last age is not paid by then.
    left = payout.open_[:, :, -1]
    incurred = reported.latest + (1 - shares[:, grid.last]) * expected.ultimate
    settled = 1 - ratio(left.sum(axis=1), np.abs(incurred).sum(axis=1))[:, None]
    by_paid = _spread(grid, paid_shares, expected.ultimate * np.clip(settled, 0, 1))
    by_reported = (incurred - reported.latest + case[:, :, -1] - left) * grid.future.any(axis=1)

    young = np.clip(1 - paid_shares[:, grid.last], 0, 1)
    scores = np.broadcast_arrays(fitted.paid_weight * young, 1.0, fitted.reported_weight)
    blend = np.stack(scores, axis=2) / sum(scores)[:, :, None]
    reserves = np.stack([by_paid.sum(axis=2), by_case.sum(axis=2), by_reported], axis=2)
    # The reported view gives an amount but no dates, so it follows the payments of the case view.
    rest = blend[:, :, 2] * (by_reported - reserves[:, :, 1])
    future = by_case + blend[:, :, :1] * (by_paid - by_case) + _timed(grid, rest, by_case)
    covariance = own_covariance(grid, payout, payments, open_, used, weights)
    covariance = _with_level_error(covariance, expected, young)
    return Blend(future, reserves, blend, expected.credibility, covariance)


def _spread(grid: Grid, shares: Array, ultimate: Array) -> Array:
    return np.diff(shares, axis=1, prepend=0)[:, None] * ultimate[:, :, None] * grid.future


def _to_come(grid: Grid, shares: Array, ultimate: Array) -> Array:
    """(S, O, A) the expected movement after each age, recoveries too; flat through the future."""
    ages = np.minimum(np.arange(len(grid.ages)), grid.last[:, None])
    return from_here_on(np.abs(np.diff(shares, axis=1)))[:, ages] * np.abs(ultimate)[:, :, None]


def _timed(grid: Grid, amount: Array, like: Array) -> Array:
    """(S, O, A) each origin's amount in step with `like`, or evenly where that is empty."""
    size = np.abs(like)
    size += (size.sum(axis=2, keepdims=True) == 0) * grid.future
    return size * ratio(amount, size.sum(axis=2))[:, :, None]


def _with_level_error(covariance: Array, expected: Level, reliance: Array) -> Array:
    diagonal = np.arange(covariance.shape[1])
    covariance[:, diagonal, diagonal] += reliance**2 * expected.variance
    return covariance
