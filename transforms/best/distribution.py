"""The shape of the predictive distribution."""

from statistics import NormalDist

import numpy as np

from transforms.grid import Array


def quantiles(centre: Array, std_error: Array, levels: Array) -> Array:
    """(S, L) the outcomes at the probability levels."""
    scores = np.array([NormalDist().inv_cdf(level) for level in levels])
    return centre[:, None] + std_error[:, None] * scores
