"""When the unpaid amounts are paid: at the rates seen for claims that had been open as long."""

import numpy as np

from transforms.core.grid import Array, Grid
from transforms.methods.claim_level import constants
from transforms.methods.claim_level.history import History
from transforms.methods.claim_level.unreported import steadied


def payment_rates(history: History, unpaid: Array, ultimate: Array) -> Array:
    """The share of what is unpaid that a step pays: first the step of the report, then the next."""
    claims, looks, step = history.claims, history.looks, history.step
    everyone = np.arange(len(ultimate))
    first_look = claims.first_month + (claims.now - claims.first_month) % step
    payments = history.next_payments
    steps = looks.months_open // step + 1
    amounts, bases = (np.bincount(steps, looks.weight * each) for each in (payments, unpaid))
    amounts[0] = claims.weight @ history.paid_by(everyone, first_look)
    bases[0] = claims.weight @ np.abs(ultimate)
    # Few claims reach the longest times, so a tenth of the usual number is enough to be heard.
    prior = constants.FEWEST_CLAIMS / 10 * history.average * 12 / step
    return np.clip(steadied(amounts, bases, prior), 0, 1)


def paid_in_cells(grid: Grid, step: int, rates: Array, known: Array, arriving: Array) -> Array:
    """(O, A) the payments up to the last age.

    `known` is (O, len(rates)) by steps open, and `arriving` (O, n) by the step of the report.
    """
    ahead = np.maximum(grid.ages - grid.ages[grid.last][:, None], 0)
    steps = -(-ahead.max() // step)
    position = np.minimum(np.arange(len(rates))[:, None] + np.arange(steps), len(rates) - 1)
    # By where a claim stands now, the share of its unpaid amount that is paid after each step.
    done = 1 - np.cumprod(1 - rates[position], axis=1)
    since = np.arange(steps) - np.arange(arriving.shape[1])[:, None]
    paid = known @ done + arriving @ (np.append(done[0], 0)[np.maximum(since, -1)])
    months = step * np.arange(steps + 1)
    so_far = [np.interp(at, months, np.append(0, row)) for at, row in zip(ahead, paid, strict=True)]
    return np.diff(so_far, axis=1, prepend=0)
