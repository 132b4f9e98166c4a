"""The automatic estimate."""

import numpy as np

from transforms.estimate import estimate
from transforms.methods.projection import NotApplicableError, Projection
from transforms.methods.registry import NoOptions, method
from transforms.triangle import Triangle


def best_measure(triangle: Triangle) -> str:
    """The one measure under which the automatic estimate is shown."""
    return "paid" if triangle.has("paid") else "reported"


@method("docs/best-estimate.md", measures=("paid", "reported"), rebuilt=False, elapsed=True)
def best(triangle: Triangle, options: NoOptions) -> Projection:
    """The automatic estimate of the unpaid amount."""
    if triangle.measure != best_measure(triangle):
        raise NotApplicableError("It uses paid and reported together, and is shown under paid.")
    future = estimate(triangle, "chain_ladder").future
    error = 0.25 * future.sum(axis=2)
    return Projection(future, covariance=np.einsum("so,sp->sop", error, error))
