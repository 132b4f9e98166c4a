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
# So many claims' states stay in the processor's cache.
AT_ONCE = 10_000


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
    position = positions(claims)
    is_large = _may_be_in_a_layer(programme, states, position, claims.height)
    few = [each.among(is_large) for each in programme]
    large = claims.filter(is_large)
    is_followed = pl.Series(is_large[position])[states["claim"]]
    history = History(large, states.filter(is_followed), few, indices)
    steps = _one_by_one(few, history, months, home[is_large], homes)

    kept = np.ones(claims.height)
    for cover in programme:
        if cover.share is not None:
            kept[cover.at] *= 1 - cover.share
    # Large claims go to a home of their own, which is left out.
    home = np.where(is_large, homes, home)
    return steps + _in_fixed_shares(states, months, kept[position], home[position], homes)


def _may_be_in_a_layer(
    programme: Sequence[Cover], states: pl.DataFrame, position: Array, claims: int
) -> Array:
    """Earlier treaties only lower a loss, and an index clause only raises a retention."""
    found = np.zeros(claims, dtype=bool)
    for cover in programme:
        if cover.event is not None:
            found[cover.claims] = True
        elif cover.share is None:
            least = int((cover.treaty.retention or 0) * UNITS)
            reaches = (states["paid"] >= least) | (states["reported"] >= least)
            found[position[states["claim"].filter(reaches).to_numpy()]] = True
    return found


def _in_fixed_shares(
    states: pl.DataFrame, months: Sequence[int], kept: Array, home: Array, homes: int
) -> Array:
    """`kept` and `home` go by the claims' numbers. What came after the last month is left out."""
    sums = np.zeros((len(MEASURES), 2, len(months) + 1, homes + 1))
    claim, *totals = (states[name].to_numpy() for name in ("claim", *MEASURES))
    days = states["month"].to_physical().to_numpy()
    ends = pl.Series([month_end(each) for each in months]).to_physical().to_numpy()
    first = days.min(initial=ends[0])
    turn = ends.searchsorted(np.arange(first, days.max(initial=first) + 1))
    edges = claim.searchsorted(np.arange(0, len(kept) + AT_ONCE, AT_ONCE, dtype=claim.dtype))
    for part in map(slice, edges, edges[1:]):
        own = claim[part].astype(np.intp)
        cell = turn.take(days[part] - first) * (homes + 1) + home[own]
        by_claim, share = Groups(own), kept[own]
        for (ceded, net), total in zip(sums, totals, strict=True):
            change = by_claim.change(total[part]).astype(float)
            left = change * share
            np.add.at(net.reshape(-1), cell, left)
            np.add.at(ceded.reshape(-1), cell, change - left)
    return np.moveaxis(sums[:, :, :-1, :-1], 2, 0) / UNITS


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
