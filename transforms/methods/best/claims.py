"""The claim-level method as a view of the automatic estimate."""

from dataclasses import replace

import numpy as np

from schemas.messages import Message
from transforms.core.arrays import quotient
from transforms.core.remarks import Remark
from transforms.core.triangle import Triangle
from transforms.methods.best.constants import MOST_STRETCH, SLOWEST_DECAY
from transforms.methods.best.experience import unwritten
from transforms.methods.best.forecast import Forecast, forecast
from transforms.methods.best.further import View, with_view
from transforms.methods.best.unproven import steadied, with_unproven
from transforms.methods.claim_level.constants import FEWEST_CLAIMS
from transforms.methods.claim_level.fit import Fit, fits, stacked
from transforms.methods.claim_level.method import unproven_remark
from transforms.methods.shared.remarks import NOTHING, remark_on


def with_claim_view(triangle: Triangle) -> tuple[Forecast, list[Remark]]:
    """The triangles and the claims count in inverse proportion to their relative errors.

    Both read the same payments, so their errors are taken to move together and not to offset.
    """
    if not triangle.claims or triangle.measure != "paid":
        return forecast(triangle), []
    found, result = fits(triangle), forecast(steadied(triangle))
    blend, origins = result.blend, len(triangle.grid.origins)
    ok = np.array([isinstance(each, Fit) for each in found])
    reasons = [
        NOTHING
        if isinstance(each, Fit)
        else Message("claim_level has no part in it. {reason}", reason=each)
        for each in found
    ]
    if not ok.any():
        return result, [(~ok, reasons)]
    held = stacked(found, "held", origins)
    # The counts may expect a few late claims from origins in which the book no longer wrote.
    unpaid = (stacked(found, "unpaid", origins) - held) * ~unwritten(triangle)
    error = np.sqrt(stacked(found, "covariance", origins, origins).sum(axis=(1, 2)))
    gross = np.abs(blend.future).sum(axis=2) + blend.tail
    variance = np.maximum(result.covariance(to_ultimate=True).sum(axis=(1, 2)), 0)
    of_triangles = quotient(np.sqrt(variance), gross.sum(axis=1), 1)
    of_claims = quotient(error, np.abs(unpaid).sum(axis=1), 1)
    # Settlements show a change in case reserves long before a triangle can.
    doubt = np.hypot(of_triangles, np.log1p(stacked(found, "strengthening")))
    # It comes in by degrees, or the reserve would jump when a segment first has enough claims.
    grown = np.clip(stacked(found, "closings") / FEWEST_CLAIMS - 1, 0, 1)
    weight = quotient(doubt, doubt + of_claims) * grown
    narrowing = np.minimum(1 - weight + weight * quotient(of_claims, of_triangles, 1), 1)
    view = View("claim", unpaid, np.broadcast_to(weight[:, None], gross.shape), narrowing)
    notes = [(~ok, reasons), remark_on(ok, weight, _weight), unproven_remark(found)]
    # Both take the last claims to run off at some pace. Those that hardly close belie it.
    closing = np.where(ok, stacked(found, "last_closing_rate"), 1)
    stretch = 1 / np.clip(closing / (1 - SLOWEST_DECAY), 1 / MOST_STRETCH, 1)
    joined = replace(with_view(result, view, triangle.grid), stretch=stretch)
    return with_unproven(joined, held, stacked(found, "held_error", origins), triangle.grid), notes


def _weight(weight: float) -> Message:
    return Message(
        "The estimate made claim by claim has a weight of {weight:.0%}, and follows no judgement "
        "on factors.",
        weight=weight,
    )
