"""Revisions of case reserves that are out of line with the book's past, and not yet paid.

They are taken out before anything is learnt, so that they are not developed, and put back after.
"""

from dataclasses import dataclass, replace

import numpy as np

from transforms.core.arrays import quotient
from transforms.core.claims import Claims
from transforms.core.grid import Array
from transforms.methods.claim_level import constants
from transforms.methods.claim_level.adequacy import settlements
from transforms.methods.claim_level.history import History
from transforms.triangles.claims.groups import Groups


@dataclass(frozen=True)
class Unproven:
    steady: Claims  # without those revisions, or the part of the payments that followed them
    jumps: Array  # by claim: what one revision of its own has added to its case reserve
    shifted: Array  # by claim: what a shift of all the case reserves has added
    shift: float = 0.0  # that shift, as a share of them
    real: float = 0.0  # the share of it that is taken for a change in what claims will cost
    doubt: float = 0.0  # the standard error of that share


def unproven(history: History) -> Unproven:
    claims, last = history.claims, history.groups.last
    none = np.zeros(len(last))
    if not history.keeps_case:
        return Unproven(claims, none, none)
    jumps = _jumps(history)
    calm = replace(claims, case=claims.case - jumps)
    level = _level(History(calm, months=1))
    if not level.any():
        return Unproven(calm, jumps[last], none)
    back = np.minimum((claims.now - claims.month) // claims.spacing, len(level) - 1)
    steady = replace(calm, case=calm.case / np.exp(level[back]))
    shifted = (calm.case - steady.case)[last]
    shift = float(quotient(shifted.sum(), steady.case[last].sum()))
    real, doubt = _borne_out(History(steady, months=1), level)
    # Payments that followed the shift would count it a second time.
    dearer = history.groups.change(claims.paid) * -np.expm1(-real * level[back])
    so_far = dearer.cumsum()
    so_far -= history.groups.spread((so_far - dearer)[history.groups.first])
    steady = replace(steady, paid=claims.paid - so_far)
    return Unproven(steady, jumps[last], shifted, shift, real, doubt)


def _jumps(history: History) -> Array:
    """By row: what is left of an open claim's largest revision that is out of line."""
    claims, groups = history.claims, history.groups
    reported = claims.paid + claims.case
    move = groups.change(reported)
    before = np.roll(claims.case, 1) * ~groups.is_first
    revised = (before > 0) & claims.is_open & (np.abs(move) > 1e-6 * history.average)
    if not revised.any():
        return np.zeros_like(move)

    def ratio(change: Array) -> Array:
        # A tenth of a claim is added, as a token reserve is often multiplied.
        return np.log1p(np.maximum(change, -before) / (before + history.average / 10))

    size, is_open = ratio(move), groups.spread(history.is_open)
    proven = np.minimum(size, ratio(groups.spread(history.paid) - reported + move))
    precedents = np.sort(np.append(proven[~is_open & (before > 0)], np.zeros(constants.PRECEDENTS)))
    least = np.log(constants.LEAST_JUMP)
    fall, rise = (np.quantile(side * size[revised], 0.99, method="lower") for side in (-1, 1))
    limit = np.where(
        size > 0, max(least, rise, precedents[-constants.PRECEDENTS]), max(least, fall)
    )
    # It comes in by degrees, and is whole at half as far again.
    jump = move * np.clip(2 * (np.abs(size) / limit - 1), 0, 1) * revised * is_open
    at = groups.spread(np.lexsort((np.abs(jump), claims.claim))[groups.last])
    jump = jump[at] * (np.arange(len(at)) >= at)
    left = jump + reported - reported[at]
    left = np.clip(left, np.minimum(jump, 0), np.maximum(jump, 0))
    return np.minimum(left, claims.case) * claims.is_open


def _level(history: History) -> Array:
    """By steps back: the log of how far recent revisions have moved all the case reserves.

    Whole years are compared, so that a review that is held every December is usual.
    """
    claims, looks = history.claims, history.looks
    seen = np.flatnonzero((np.diff(looks.claim) == 0) & (np.diff(looks.month) == history.step))
    seen = seen[(claims.case[looks.row[seen]] > 0) & (looks.weight[seen] > 0)]
    row, after, weight = looks.row[seen], looks.row[seen + 1], looks.weight[seen]
    reported = claims.paid + claims.case
    move = reported[after] - reported[row]
    revision = np.log(np.clip(1 + move / claims.case[row], 0.5, 2))
    back = (claims.now - looks.month[seen + 1]) // history.step
    year = max(12 // history.step, 1)
    claim, months = claims.claim[row], looks.months_open[seen]
    count, found = np.bincount(back, weight), [(0.0, np.zeros(1))]
    for span in (year, 2 * year):
        earlier = weight * (back >= span)
        # Two years of earlier revisions are the least that shows what is usual.
        if len(Groups(claim[back >= span + 2 * year - 1]).first) < constants.PRECEDENTS:
            break
        band = np.minimum(months, int(np.quantile(months[back >= span], 0.95))) // 6
        usual = quotient(np.bincount(band, earlier * revision), np.bincount(band, earlier))
        excess = weight * (revision - usual[band])
        steps = quotient(np.bincount(back, excess), count)
        chance = quotient(np.bincount(back, excess**2), count**2)[:span].sum()
        yearly, heard = (
            np.convolve(each[span:], np.ones(year), "valid") for each in (steps, count)
        )
        scatter = heard @ yearly**2 / heard.sum() * span / year
        error = np.sqrt(max(chance, scatter) + constants.USUAL_SHIFT**2 * span / year)
        level = np.append(steps[:span][::-1].cumsum()[::-1], 0)
        found.append((abs(level[0]) / error, level))
    score, level = max(found, key=lambda each: each[0])
    return level * np.clip(score - constants.CLEAR_SHIFT + 0.5, 0, 1)


def _borne_out(steady: History, level: Array) -> tuple[float, float]:
    """The share of the shift that settlements since have followed, and its standard error.

    With none to go on, it is as likely to be news of the claims as a change of practice.
    """
    settled, ratio = settlements(steady)
    back = (steady.claims.now - steady.looks.month[settled]) // steady.step
    shift = level[np.minimum(back, len(level) - 1)]
    if not shift.any() or shift.all():
        return 0.5, 0.5
    ratio = ratio - ratio[shift == 0].mean()
    # Settlements drift together, so no number of them proves the share exactly.
    noise = ratio.var() + constants.USUAL_SHIFT**2 * np.count_nonzero(shift)
    precision = 4 + shift @ shift / noise
    return float(np.clip((2 + shift @ ratio / noise) / precision, 0, 1)), float(precision**-0.5)
