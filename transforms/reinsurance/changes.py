"""What is ceded and what is left, from one month end to the next.

Most claims are in no event and never reach a retention. The treaties take a fixed share of those,
so their changes are added up in one pass. Only the others go through the programme at each date.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from schemas.claim_states import UNITS
from transforms.core.grid import Array
from transforms.core.months import month_end
from transforms.reinsurance.cover import Cover
from transforms.reinsurance.history import History, positions
from transforms.reinsurance.terms import Losses, recover
from transforms.technical.indices import Indices
from transforms.triangles.claims.groups import Groups

MEASURES = ("paid", "reported")


def monthly_changes(
    programme: Sequence[Cover],
    claims: pl.DataFrame,
    states: pl.DataFrame,
    indices: Indices,
    months: Sequence[int],
    home: Array,
    homes: int,
) -> Array:
    """Month × paid or reported × ceded or net × home. The first month has all that came before."""
    owner = positions(claims)[states["claim"].to_numpy()]
    is_large = _may_be_in_a_layer(programme, states, owner, claims.height)
    few = [each.among(is_large) for each in programme]
    history = History(claims.filter(is_large), states.filter(is_large[owner]), few, indices)
    steps = _one_by_one(few, history, months, home[is_large], homes)

    kept = np.ones(claims.height)
    for cover in programme:
        if cover.share is not None:
            kept[cover.claims] *= 1 - cover.share
    # Large claims, and what came after the last month, go to places that are left out.
    cell = np.where(is_large, homes, home)[owner] + _turns(states["month"], months) * (homes + 1)
    shape, by_claim, kept = (len(months) + 1, homes + 1), Groups(owner), kept[owner]

    def summed(amounts: Array) -> Array:
        return np.bincount(cell, amounts, shape[0] * shape[1]).reshape(shape)[:-1, :-1] / UNITS

    for measure, name in enumerate(MEASURES):
        change = by_claim.change(states[name].to_numpy()).astype(float)
        net = change * kept
        steps[:, measure, 0] += summed(change - net)
        steps[:, measure, 1] += summed(net)
    return steps


def _may_be_in_a_layer(
    programme: Sequence[Cover], states: pl.DataFrame, owner: Array, claims: int
) -> Array:
    """Earlier treaties only lower a loss, and an index clause only raises a retention."""
    found = np.zeros(claims, dtype=bool)
    for cover in programme:
        if cover.event is not None:
            found[cover.claims] = True
        elif cover.share is None:
            least = int((cover.treaty.retention or 0) * UNITS)
            found[owner[((states["paid"] >= least) | (states["reported"] >= least)).to_numpy()]] = (
                True
            )
    return found


def _one_by_one(
    programme: Sequence[Cover], history: History, months: Sequence[int], home: Array, homes: int
) -> Array:
    def ceded_and_net(losses: Losses) -> list[Array]:
        recoveries, left = recover(programme, losses)
        ceded = sum(np.bincount(home[each.claims], each.amount, homes) for each in recoveries)
        return [np.asarray(ceded), np.bincount(home, left, homes)]

    to_date = []
    for month in months:
        history.move_to(month)
        to_date.append([ceded_and_net(history.losses(x)) for x in (history.paid, history.reported)])
    return np.diff(np.array(to_date, dtype=float), axis=0, prepend=0)


def _turns(dates: pl.Series, months: Sequence[int]) -> Array:
    """For each date, the first of the months that is not before it."""
    ends = pl.Series([month_end(each) for each in months]).to_physical().to_numpy()
    days = dates.to_physical().to_numpy()
    first = days.min(initial=ends[0])
    return ends.searchsorted(np.arange(first, days.max(initial=first) + 1))[days - first]
