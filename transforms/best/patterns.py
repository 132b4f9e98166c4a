"""Development patterns from weighted link ratios."""

import numpy as np

from transforms.best.arrays import by_age, ratio
from transforms.best.experience import Experience
from transforms.grid import Array


def developed(experience: Experience, weights: Array, growth: Array | None = None) -> Array:
    """(S, A) the share of the amount at the last age that each age shows.

    `growth` replaces each age's weighted sum of increments. A factor that the actuary chose is
    taken as it is.
    """
    before = by_age(weights, experience.cumulative[:, :, :-1])
    after = by_age(weights, experience.cumulative[:, :, 1:]) if growth is None else before + growth
    steps = ratio(np.maximum(before, 0), after, 1)
    steps = np.where(np.isnan(experience.chosen), steps, experience.chosen)
    shares = np.ones((len(steps), steps.shape[1] + 1))
    shares[:, :-1] = steps[:, ::-1].cumprod(axis=1)[:, ::-1]
    return shares
