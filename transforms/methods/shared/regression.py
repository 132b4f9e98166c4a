"""Least squares on a triangle's cells, with any regressors and each segment's own cells."""

from dataclasses import dataclass

import numpy as np

from transforms.core.arrays import divide
from transforms.core.grid import Array

# A direction with less than this share of the most information is one that the cells do not show.
UNSEEN = 1e-11


@dataclass(frozen=True)
class Terms:
    """P regressors. Most depend on the age alone, and so need not be worked out for every cell."""

    by_age: Array  # (A, K) the first of them
    by_cell: Array  # (O, A, P - K) the rest

    def squares(self, cells: Array) -> Array:
        """(P, P) their products, summed over the cells of an (O, A) mask."""
        by_age, seen = self.by_age, self.by_cell[cells]
        across = by_age.T @ np.einsum("oa,oap->ap", cells, self.by_cell)
        within = by_age.T * cells.sum(axis=0) @ by_age
        return np.block([[within, across], [across.T, seen.T @ seen]])

    def lengths(self, directions: Array) -> Array:
        """(O, A) the sum of the squares of each cell's terms, along (P, n) directions."""
        of_age, of_cell = np.split(directions, [self.by_age.shape[1]])
        along = self.by_age @ of_age
        rest = 2 * along @ of_cell.T + self.by_cell @ (of_cell @ of_cell.T)
        return (along**2).sum(axis=1) + np.einsum("oap,oap->oa", rest, self.by_cell)

    def sums(self, amounts: Array) -> Array:
        """(S, O, P) of the terms times (S, O, A) amounts, over each origin's cells."""
        rest = (amounts.transpose(1, 0, 2) @ self.by_cell).transpose(1, 0, 2)
        return np.concatenate([amounts @ self.by_age, rest], axis=2)

    def times(self, coefficients: Array) -> Array:
        """(S, O, A) from (S, P)."""
        of_age, of_cell = np.split(coefficients, [self.by_age.shape[1]], axis=1)
        return (of_age @ self.by_age.T)[:, None] + np.tensordot(of_cell, self.by_cell, (1, 2))


@dataclass(frozen=True)
class Regression:
    terms: Terms
    coefficients: Array  # (S, P), NaN where the cells do not determine one
    covariance: Array  # (S, P, P)
    fitted: Array  # (S, O, A)
    cell_variance: Array  # (S, O, A) of the fitted values
    is_determined: Array  # (S, O, A) whether every best fit gives the cell the same value
    variance: Array  # (S,) of the residuals
    freedom: Array  # (S,)

    def covariance_of(self, amounts: Array) -> Array:
        """(S, O, O) to first order, of the origins' sums of amounts that follow exp(fitted)."""
        slopes = self.terms.sums(amounts)
        return slopes @ self.covariance @ slopes.mT


def regress(terms: Terms, values: Array, cells: Array) -> Regression:
    """(S, O, A) values on the terms, where the mask is true. The terms may be collinear."""
    sides = terms.sums(np.where(cells, values, 0)).sum(axis=1)
    inverse = np.zeros((*sides.shape, sides.shape[1]))
    leverage, is_determined = np.zeros(cells.shape), np.zeros(cells.shape, dtype=bool)
    rank, is_fixed = np.zeros(len(sides), dtype=int), np.zeros(sides.shape, dtype=bool)
    # Segments that have the same cells share one decomposition.
    alike: dict[bytes, list[int]] = {}
    for segment, mask in enumerate(cells):
        alike.setdefault(mask.tobytes(), []).append(segment)
    for rows in alike.values():
        sizes, directions = np.linalg.eigh(terms.squares(cells[rows[0]]))
        shown = sizes > UNSEEN * sizes[-1]
        root, free = directions[:, shown] / np.sqrt(sizes[shown]), directions[:, ~shown]
        inverse[rows], rank[rows] = root @ root.T, shown.sum()
        leverage[rows] = terms.lengths(root)
        is_determined[rows] = terms.lengths(free) < 1e-10
        is_fixed[rows] = (free**2).sum(axis=1) < 1e-10
    coefficients = np.matvec(inverse, sides)
    fitted = terms.times(coefficients)
    freedom = cells.sum(axis=(1, 2)) - rank
    variance = divide((np.where(cells, values - fitted, 0) ** 2).sum(axis=(1, 2)), freedom)
    return Regression(
        terms,
        np.where(is_fixed, coefficients, np.nan),
        inverse * variance[:, None, None],
        fitted * is_determined,
        leverage * is_determined * variance[:, None, None],
        is_determined,
        variance,
        freedom,
    )
