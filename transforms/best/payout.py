"""Payments as a share of what is open: case reserves, plus part of the expected unpaid amount.

At each age a share of what is open is paid and a share stays open, as in Dahms (2008). Faster
settlement leaves less open, so it does not inflate the reserve as it does a paid chain ladder's.
"""

from dataclasses import dataclass

import numpy as np

from transforms.best import constants
from transforms.best.arrays import by_age, free_squares, nearby, ratio, residuals
from transforms.grid import Array, Grid


@dataclass(frozen=True)
class Payout:
    paying: Array  # (S, A-1) share of what is open at an age that is paid by the next
    open_: Array  # (S, O, A) observed in the past and projected in the future
    staying: Array  # (S, A-1) open at the next age, over open at this one

    def payments(self, grid: Grid) -> Array:
        """(S, O, A) in the future cells."""
        payments = np.zeros_like(self.open_)
        payments[:, :, 1:] = self.open_[:, :, :-1] * self.paying[:, None] * grid.future[:, 1:]
        return payments

    @property
    def worth(self) -> Array:
        """(S, A) what a unit open at each age goes on to pay by the last."""
        worth = np.zeros((len(self.paying), self.paying.shape[1] + 1))
        for age in reversed(range(self.paying.shape[1])):
            worth[:, age] = self.paying[:, age] + self.staying[:, age] * worth[:, age + 1]
        return worth


def claim_size(grid: Grid, moves: Array, open_: Array, used: Array) -> Array:
    """(S, 1) a year's variance of the moves per unit open: about the size of one claim."""
    squares, shown = free_squares(residuals(moves, open_, used), used)
    size = ratio(squares.sum(axis=1), (by_age(used, open_) * shown).sum(axis=1))
    return size[:, None] * 12 / grid.development_months


def fit_payout(
    grid: Grid, payments: Array, open_: Array, used: Array, weights: Array, prior_claims: float
) -> Payout:
    """An age with few claims open borrows its two rates from the ages near it."""
    before = open_[:, :, :-1]
    volume = by_age(weights, before)
    prior = prior_claims * claim_size(grid, payments, before, used)
    spacing = grid.development_months, constants.AGE_HALF_LIFE
    near = nearby(volume, *spacing)

    def rate(moves: Array) -> Array:
        total = by_age(weights, moves)
        return ratio(total + prior * ratio(nearby(total, *spacing), near), volume + prior)

    paying, staying = rate(payments), rate(open_[:, :, 1:])
    carried = np.ones_like(open_)
    carried[:, :, 1:] = np.where(grid.future[:, 1:], staying[:, None], 1).cumprod(axis=2)
    return Payout(paying, open_ * carried, staying)
