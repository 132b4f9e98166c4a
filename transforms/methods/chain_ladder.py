"""The chain ladder."""

import numpy as np

from transforms.development import developed_now, selected_pattern, spread
from transforms.methods.projection import Projection
from transforms.methods.registry import NoOptions, method
from transforms.triangle import Triangle


@method("Villegas (2019), section 3.1", elapsed=True)
def chain_ladder(triangle: Triangle, options: NoOptions) -> Projection:
    """Develops each origin's latest total by the selected factors.

    ultimate = latest × the product of the factors still to come × tail
    """
    pattern = selected_pattern(triangle)
    developed = developed_now(triangle, pattern)
    ultimate = np.divide(triangle.latest, developed, out=0 * developed, where=developed != 0)
    future, tail = spread(pattern, ultimate)
    return Projection(future, tail, refused=pattern.refused, notes=pattern.notes)
