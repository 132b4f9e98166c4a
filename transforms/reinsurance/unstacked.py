"""Layers that look like a tower, but have no `above` and so see only what the lower ones leave."""

from collections.abc import Sequence
from dataclasses import replace
from math import isclose

from schemas.checks import Check
from schemas.messages import Message
from schemas.settings.towers import loss_of, may_share_claims, towers
from schemas.settings.treaties import Treaty
from transforms.reinsurance.cover import Cover
from transforms.reinsurance.terms import Losses, recover

_IN_FULL = {
    "share": 1.0,
    "aggregate_deductible": 0,
    "aggregate_limit": None,
    "reinstatements": None,
}


def unstacked_checks(programme: Sequence[Cover], amounts: Sequence[Losses]) -> list[Check]:
    """`amounts` are the claims at paid, reported and ultimate."""
    treaties = [each.treaty for each in programme]
    lowest, found = towers(treaties), []
    tops: dict[str, float] = {}  # as the slips would have them
    for at, upper in enumerate(treaties):
        start = upper.retention or 0.0
        layers = [each for each in treaties[:at] if _may_be_under(each, upper)]
        repeated = {each.name for each in layers if each.retention == start}
        if under := [each for each in layers if isclose(tops[each.name], start)]:
            found.append(_starts_at_the_top(upper, under[-1]))
        elif under := [each for each in layers if lowest.get(each.name, each.name) in repeated]:
            start = tops[under[-1].name]
            # Repeating a retention stacks two layers only if it can stand for the slip's own.
            is_unlike = upper.name in lowest or upper.index_clause != under[-1].index_clause
            if is_unlike or _takes_the_unpaid(programme[: at + 1], under, amounts):
                found.append(_repeats_the_retention(upper, under[-1], start))
        tops[upper.name] = start + (upper.limit or 0)
    return [Check("treaties", "warning", each) for each in found]


def _may_be_under(lower: Treaty, upper: Treaty) -> bool:
    if upper.kind != "excess_of_loss" or upper.above is not None or not lower.limit:
        return False
    return loss_of(lower) == loss_of(upper) and may_share_claims(lower, upper)


def _takes_the_unpaid(
    programme: Sequence[Cover], under: Sequence[Treaty], amounts: Sequence[Losses]
) -> bool:
    """Whether the last layer would recover another amount, if those under it paid in full."""
    in_full = [
        replace(each, treaty=each.treaty.model_copy(update=_IN_FULL))
        if each.treaty in under
        else each
        for each in programme
    ]

    def recovered(covers: Sequence[Cover], losses: Losses) -> float:
        return float(recover(covers, losses)[0][-1].amount.sum())

    return any(
        not isclose(recovered(programme, each), recovered(in_full, each), abs_tol=0.005)
        for each in amounts
    )


def _starts_at_the_top(upper: Treaty, lower: Treaty) -> Message:
    return Message(
        "Treaty '{name}' starts at the top of '{lower}', but sees only what that layer leaves, so "
        'it recovers too little for a tower. If it is the next layer, add above = "{lower}".',
        name=upper.name,
        lower=lower.name,
    )


def _repeats_the_retention(upper: Treaty, lower: Treaty, retention: float) -> Message:
    return Message(
        "Treaty '{name}' repeats a lower layer's retention and applies to what '{lower}' leaves, "
        "which here gives another figure than a tower. If it is the next layer, write "
        'above = "{lower}" and retention = {retention}.',
        name=upper.name,
        lower=lower.name,
        retention=f"{retention:_.15g}",
    )
