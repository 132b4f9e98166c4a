"""A last look at a fitted model's figure, since an absurd one is worse than none."""

import numpy as np

from transforms.grid import Array
from transforms.methods.projection import Remark
from transforms.triangle import Triangle

# No fit to a triangle supports a reserve, or an error, this many times all of its amounts.
MOST = 100


def out_of_scale(triangle: Triangle, reserve: Array, covariance: Array | None = None) -> Remark:
    """The segments to refuse, from their (S, O) reserves. NaN is out of scale too."""
    limit = MOST * np.abs(triangle.incremental).sum(axis=(1, 2))
    within = np.abs(reserve).sum(axis=1) <= limit
    if covariance is not None:
        within &= covariance.sum(axis=(1, 2)) <= limit**2
    return (
        ~within,
        f"The reserve or its error comes to over {MOST} times all the amounts to date: the model "
        "does not suit this data. Use a coarser grain, a larger segment or an exposure method.",
    )
