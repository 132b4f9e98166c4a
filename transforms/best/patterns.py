"""Development patterns that lean on the recent diagonals."""

import numpy as np

from transforms.best.arrays import by_age, ratio
from transforms.best.experience import Experience
from transforms.grid import Array


def developed(experience: Experience, weights: Array, credibility: Array | float = 1.0) -> Array:
    """(S, A) the share of the amount at the last age that each age shows.

    Each factor's distance from 1 is taken at its (S, A-1) `credibility`. A factor that the
    actuary chose is taken as it is.
    """
    before = np.maximum(by_age(weights, experience.cumulative[:, :, :-1]), 0)
    after = by_age(weights, experience.cumulative[:, :, 1:])
    steps = ratio(before, np.where(after > 0, before + credibility * (after - before), 0), 1)
    steps = np.where(np.isnan(experience.chosen), steps, experience.chosen)
    shares = np.ones((len(steps), steps.shape[1] + 1))
    shares[:, :-1] = steps[:, ::-1].cumprod(axis=1)[:, ::-1]
    return shares
