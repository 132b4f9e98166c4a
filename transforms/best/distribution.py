"""The predictive distribution: Student's t with four degrees of freedom, leaning to the high side.

The lean grows with the error's share of the amount, as a lognormal's does. Unlike a lognormal it
also serves an amount of 0 or less. The estimate is its median.
"""

import numpy as np

from transforms.best.arrays import ratio
from transforms.best.constants import FITTED
from transforms.grid import Array


def quantiles(centre: Array, std_error: Array, levels: Array, skew: float = FITTED.skew) -> Array:
    """(S, L) outcomes at the probability levels, with root mean square error `std_error`."""
    lean = skew * ratio(std_error, np.hypot(centre, std_error))[:, None]
    score = _student(levels)
    # E[T²] = 2, and the odd cross term has mean 0.
    spread = np.sqrt(2 + lean**2 * BEND_SQUARE)
    return centre[:, None] + std_error[:, None] * (score + lean * _bend(score)) / spread


def _student(levels: Array) -> Array:
    """The quantiles of t with four degrees of freedom have a closed form (Shaw, 2006)."""
    root = np.sqrt(4 * levels * (1 - levels))
    return (
        2 * np.sign(levels - 0.5) * np.sqrt(np.maximum(np.cos(np.arccos(root) / 3) / root - 1, 0))
    )


def _bend(score: Array) -> Array:
    """Even, 0 at 0, and with a slope under 1, so that the leaning scores keep their order."""
    return np.hypot(1, score) - 1


BEND_SQUARE = float(np.mean(_bend(_student((np.arange(20_000) + 0.5) / 20_000)) ** 2))
