"""What the claims that are known have still to pay, whether open or closed."""

import numpy as np

from transforms.core.arrays import quotient
from transforms.core.grid import Array
from transforms.methods.claim_level import constants
from transforms.methods.claim_level.features import IS_PLAIN, design
from transforms.methods.claim_level.history import History
from transforms.triangles.claims.groups import Groups


def after_closing(history: History) -> Array:
    """By claim: the reopenings and recoveries that followed like closings, on its own size."""
    claims, groups = history.claims, history.groups
    closed = history.first_closed
    has_closed = closed <= claims.now
    size = np.maximum(history.paid_by(np.arange(len(closed)), closed), 0)
    size = (size + history.average * history.prices(closed) / 2) * has_closed
    since = np.maximum(claims.now - closed, 0)
    exposed = np.bincount(since, claims.weight * size)[::-1].cumsum()[::-1]
    lag = claims.month - closed[claims.claim]
    moves = groups.change(claims.paid + history.start) * claims.weight[claims.claim]
    rates = quotient(np.bincount(lag[lag > 0], moves[lag > 0], len(exposed)), exposed)
    # A lag that few claims have reached is not let speak for all of them.
    rates *= exposed / (exposed + constants.FEWEST_CLAIMS * history.average)
    return size * (rates.sum() - rates.cumsum())[since] * ~history.is_open


def while_open(history: History, closed: Array, restated: Array) -> Array:
    """By look: what the claim had still to pay, given what `closed` claims have.

    A past look's outcome is what the claim has paid since, plus its estimate now. Each round fits
    the outcomes and so renews those estimates, which carries them further past the data. Run on for
    ever, it would compound any growth in a young book, so the rounds are few.
    """
    claims, looks, unit = history.claims, history.looks, history.average
    columns, size = design(history, restated)
    start = history.start[looks.row] * restated[(claims.now - looks.month) // history.step]
    start_now = np.zeros(len(closed))
    start_now[looks.claim[looks.is_now]] = start[looks.is_now]
    outcome = (history.paid + closed + start_now)[looks.claim] - claims.paid[looks.row]
    weighted = columns * (looks.weight / size)
    by_claim = Groups(looks.claim)
    squares = weighted @ columns.T
    # How the estimates of the claims that are still open feed back into their earlier looks.
    summed = np.add.reduceat(weighted, by_claim.first, axis=1)[:, looks.is_now[by_claim.last]]
    weighted *= (outcome - start) / unit
    scores = np.add.reduceat(weighted, by_claim.first, axis=1)
    # Each column's noise, with a claim as one observation, so that no few claims decide it.
    noise = quotient((scores**2).sum(axis=1), np.diag(squares))
    squares += np.diag(noise + constants.PRIOR_YEARS * 12 / history.step)
    sides = np.column_stack([scores.sum(axis=1), summed @ columns[:, looks.is_now].T])
    largest = (history.paid + claims.case[history.groups.last]).max()
    most = np.minimum(start + largest, claims.cap[looks.claim] - claims.paid[looks.row])
    full, plain = (
        np.minimum(start + unit * _effects(squares, sides, used) @ columns, most).clip(0)
        for used in (np.ones_like(IS_PLAIN), IS_PLAIN)
    )
    # The full fit tells claims apart better, and the mean of the two has the steadier total.
    level = (1 + quotient(plain[looks.is_now].sum(), full[looks.is_now].sum(), 1)) / 2
    return np.minimum(full * level, most).clip(0)


def _effects(squares: Array, sides: Array, used: Array) -> Array:
    solved = np.linalg.solve(squares[np.ix_(used, used)], sides[used])
    effects = np.zeros(len(used))
    for _ in range(constants.ROUNDS):
        effects[used] = solved[:, 0] + solved[:, 1:] @ effects
    return effects
