"""The selected reserve for allocated expense."""

import numpy as np

from schemas.messages import Message
from transforms.core.arrays import HALF_CENT, quotient
from transforms.core.grid import Array
from transforms.core.origin_keys import origins_text
from transforms.selection.choices import automatic, blended
from transforms.selection.sources import Sources

# An origin is young while more than this share of its expense is still to come.
YOUNG = 0.75
# How far apart two expense reserves are told of: as shares of the lower, and of the unpaid claims.
FAR, MATERIAL = 0.3, 0.02


def expense_reserve(sources: Sources, ultimate: Array, unpaid: Array) -> Array:
    """(S, O) beside the selected ultimate and unpaid claims."""
    triangle = sources.triangle
    if triangle.own:
        return triangle.own.expense_ratio * np.maximum(unpaid, 0)
    if not triangle.has("expense"):
        return np.zeros_like(ultimate)
    every = np.ones(len(triangle.grid.origins), dtype=bool)
    choice = triangle.judgement.selection.expense or automatic()
    expense = blended(sources, choice, every, of_expense=True).ultimate
    reserve = expense - triangle.of("expense").booked_latest
    if "auto" not in choice.blend:
        return reserve
    reserve = reserve + choice.blend["auto"] * _before_any_expense(sources, ultimate, unpaid)
    if len(choice.blend) == 1:
        _check_young_origins(sources, reserve, ultimate, unpaid)
    return reserve


def _check_young_origins(sources: Sources, reserve: Array, ultimate: Array, unpaid: Array) -> None:
    """Sets the factors beside Bornhuetter-Ferguson, with the older origins' ratio to claims."""
    expense = sources.figure("auto", of_expense=True).ultimate
    to_come = 1 - quotient(sources.triangle.of("expense").booked_latest, expense, 1.0)
    is_young = to_come > YOUNG
    is_old = ~is_young & (expense >= HALF_CENT)
    ratio = quotient((expense * is_old).sum(axis=1), (ultimate * is_old).sum(axis=1), np.nan)
    gap = ((ratio[:, None] * ultimate - expense) * to_come * is_young).sum(axis=1)
    booked = reserve.sum(axis=1)
    is_far = abs(gap) > FAR * np.minimum(booked, booked + gap)
    for segment in np.flatnonzero(is_far & (abs(gap) > MATERIAL * abs(unpaid.sum(axis=1)))):
        detail = Message(
            "The expense reserve of {booked:,.0f} multiplies the little expense paid so far for "
            "{origins}. At the older origins' ratio to claims, {ratio:.2%}, it would be "
            "{other:,.0f}. Review it, and name a method as expense under [selection]: cape_cod "
            "is steadier, and needs premium.",
            booked=booked[segment],
            origins=origins_text(is_young[segment], sources.triangle.grid),
            ratio=ratio[segment],
            other=booked[segment] + gap[segment],
        )
        sources.report("expense_unstable", "warning", segment, detail, -gap[segment])


def _before_any_expense(sources: Sources, ultimate: Array, unpaid: Array) -> Array:
    """Factors make nothing of nothing, so such an origin takes the other origins' ratio."""
    expense = sources.figure("auto", of_expense=True).ultimate
    is_empty = np.abs(expense) < HALF_CENT
    ratio = quotient(expense.sum(axis=1), (ultimate * ~is_empty).sum(axis=1), np.nan)
    added = np.nan_to_num(is_empty * np.maximum(ratio, 0)[:, None] * np.maximum(unpaid, 0))
    for segment in np.flatnonzero((added > HALF_CENT).any(axis=1)):
        origins = origins_text(added[segment] > HALF_CENT, sources.triangle.grid)
        detail = Message(
            "No expense is paid yet for {origins}. Its reserve there is {ratio:.2%} of the unpaid "
            "claims, which is the other origins' ultimate ratio.",
            origins=origins,
            ratio=ratio[segment],
        )
        sources.report("expense_from_ratio", "info", segment, detail, added[segment].sum())
    return added
