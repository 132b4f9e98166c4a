"""What a programme recovers on the claims' totals at one moment."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from schemas.settings.treaties import Treaty
from transforms.core.arrays import quotient
from transforms.core.grid import Array
from transforms.reinsurance.cover import Cover


@dataclass(frozen=True)
class Late:
    """Claims yet to be reported, which have no size of their own."""

    amount: Array  # what is expected beside each known claim, in its year and event
    pool: Array  # from 0: the known claims of a pool show what a treaty takes of its late ones
    month: Array  # of each known claim's origin


@dataclass(frozen=True)
class Losses:
    amount: Array  # of each claim
    # For each treaty with an index clause: each amount at its prices, over the amount itself.
    deflators: Mapping[str, Array] = field(default_factory=dict)
    late: Late | None = None


@dataclass(frozen=True)
class Recovery:
    claims: Array | slice  # among all claims
    amount: Array
    reinstatement_premium: Array | None = None


# The late claims of a pool are taken to be like its known ones of this many months.
EXPERIENCE_MONTHS = 60


def recover(covers: Sequence[Cover], losses: Losses) -> tuple[list[Recovery], Array]:
    """Each treaty's recoveries, and what is left of each claim after the last."""
    left = losses.amount.astype(float)
    late = losses.late.amount.copy() if losses.late else None
    recoveries = []
    # Every layer of a tower applies to what was left before the lowest.
    before: dict[str | None, tuple[Array, Array | None]] = {}
    for cover in covers:
        if cover.tower == cover.treaty.name:
            before[cover.tower] = left.copy(), None if late is None else late.copy()
        known, to_come = before.get(cover.tower, (left, late))
        if late is None and cover.share is None and cover.event is None:
            # Few claims reach a retention, and an index clause only raises it.
            cover = cover.take(np.flatnonzero(known[cover.at] > cover.treaty.retention))
        at = cover.at
        subject = [known[at]] if to_come is None else [known[at], to_come[at]]
        parts, premium = _ceded(cover, subject, losses, late)
        left[at] -= parts[0]
        if late is not None:
            late[at] -= parts[1]
        recoveries.append(Recovery(at, sum(parts[1:], parts[0]), premium))
    return recoveries, left if late is None else left + late


def _ceded(
    cover: Cover, subject: list[Array], losses: Losses, late_left: Array | None
) -> tuple[list[Array], Array | None]:
    """`subject` has the known claims' amounts and then, at ultimate, the late ones'."""
    treaty = cover.treaty
    if cover.share is not None:
        parts = [subject[0] * cover.share]
        if losses.late:
            rate = _burning_cost(cover, losses.late, parts[0], subject[0])
            parts.append(subject[1] * (rate if treaty.kind == "surplus" else treaty.share))
        return parts, None
    indexed = losses.deflators.get(treaty.name)
    deflator = np.ones(1) if indexed is None else indexed[cover.at]
    if cover.event is None:
        index = _index(treaty, deflator)
        parts = [_in_layer(treaty, subject[0], index)]
        if losses.late:
            rate = _burning_cost(cover, losses.late, parts[0], subject[0])
            parts.append(np.maximum(subject[1], 0) * rate)
            if treaty.above and late_left is not None:
                # Layers of unequal scope take their rates from different claims: they may pass 1.
                parts[1] = np.minimum(parts[1], np.maximum(late_left[cover.at], 0))
    else:
        amount = sum(subject[1:], subject[0])
        loss = np.bincount(cover.event, amount)
        index = _index(treaty, quotient(np.bincount(cover.event, amount * deflator), loss, 1.0))
        rate = quotient(_in_layer(treaty, loss, index), loss)[cover.event]
        parts, index = [each * rate for each in subject], index[cover.event]
    return _within_aggregates(cover, parts, index)


def _index(treaty: Treaty, deflator: Array) -> Array:
    """What the treaty's amounts are multiplied by. A rise of just the franchise is within it."""
    rise = quotient(np.ones_like(deflator), deflator, 1.0)
    return np.where(rise > 1 + treaty.index_franchise + 1e-12, rise, 1.0)


def _in_layer(treaty: Treaty, loss: Array, index: Array) -> Array:
    return np.clip(loss - (treaty.retention or 0) * index, 0, (treaty.limit or np.inf) * index)


def _burning_cost(cover: Cover, late: Late, ceded: Array, subject: Array) -> Array:
    """For each claim, the treaty's share of the latest claims that it covers in the same pool."""
    pool, month = late.pool[cover.at], late.month[cover.at]
    latest = np.zeros(late.pool.max() + 1, dtype=month.dtype)
    np.maximum.at(latest, pool, month)
    is_recent = month > latest[pool] - EXPERIENCE_MONTHS
    rate = quotient(np.bincount(pool, ceded * is_recent), np.bincount(pool, subject * is_recent))
    return rate.clip(0, 1)[pool]


def _within_aggregates(
    cover: Cover, parts: list[Array], index: Array
) -> tuple[list[Array], Array | None]:
    """A year's terms are at the treaty's own prices. What it recovers goes back pro rata."""
    treaty = cover.treaty
    used = sum(parts[1:], parts[0]) / index
    in_layer = np.bincount(cover.year, used)
    recovered = np.clip(in_layer - treaty.aggregate_deductible, 0, treaty.yearly_cover)
    paying = treaty.share * quotient(recovered, in_layer)[cover.year]
    price = treaty.share * quotient(_reinstatement_premium(treaty, recovered), in_layer)
    return [each * paying for each in parts], used * price[cover.year] if price.any() else None


def _reinstatement_premium(treaty: Treaty, recovered: Array) -> Array:
    """Pro rata to the amount reinstated. The last limit of the year's cover is not reinstated."""
    premium = np.zeros(len(recovered))
    if treaty.limit and treaty.premium:
        limits = np.minimum(recovered, treaty.yearly_cover - treaty.limit) / treaty.limit
        for earlier, price in enumerate(treaty.reinstatements or ()):
            premium += treaty.premium * price * np.clip(limits - earlier, 0, 1)
    return premium
