"""Whether case reserves have become stronger or weaker, by what claims were settled for."""

import numpy as np

from transforms.core.arrays import quotient
from transforms.core.grid import Array
from transforms.methods.claim_level import constants
from transforms.methods.claim_level.history import History


def case_adequacy(history: History) -> Array:
    """By steps back from the valuation: what puts a case reserve of then at today's strength.

    It is read from each claim's last payments over its case reserve at the look before it closed.
    Prices move both alike, so a drift in that ratio is a change in how reserves are set.
    """
    claims, looks, step = history.claims, history.looks, history.step
    back = (claims.now - looks.month) // step
    unchanged = np.ones(back.max() + 1)
    settled, ratio = settlements(history)
    if not history.keeps_case or settled.sum() < constants.FEWEST_CLAIMS:
        return unchanged
    if (noise := ratio.var()) < 1e-12:
        return unchanged
    sums, counts = (np.bincount(back[settled], each, back.max() + 1) for each in (ratio, None))
    apart = np.abs(np.subtract.outer(*[np.arange(len(sums))] * 2)) * step

    def gain(near: Array) -> float:
        """The chi-square by which the other dates predict each one better than 0 does."""
        guess = quotient((near * (apart > 0)) @ sums, (near * (apart > 0)) @ counts)
        return max(float(guess @ (2 * sums - guess * counts)) / noise, 0)

    near = max((0.5 ** (apart / months) for months in constants.HALF_LIVES), key=gain)
    belief = gain(near) ** 2 / (gain(near) ** 2 + constants.CLEAR_DRIFT**2)
    level = quotient(near @ sums, near @ counts)
    return np.exp(belief * (level - level[0]))


def settlements(history: History) -> tuple[Array, Array]:
    """The last looks before closing, and the log of what was paid over the reserve, less usual."""
    claims, looks = history.claims, history.looks
    is_last = np.append(np.diff(looks.claim) != 0, True) & (looks.weight > 0)
    # Not what came after closing, which older claims have had longer to receive.
    paid, case = history.next_payments, claims.case[looks.row]
    settled = is_last & (case > 0) & (paid > 0)
    ratio = np.log(paid[settled] / case[settled])
    if not settled.any():
        return settled, ratio
    ratio = np.clip(ratio - np.median(ratio), -1, 1)
    band = np.unique(looks.months_open[settled] // 12, return_inverse=True)[1]
    return settled, ratio - (np.bincount(band, ratio) / np.bincount(band))[band]
