"""Towers: layers that `above` puts on the same loss, so that none sees what another recovers."""

from collections.abc import Sequence
from math import isclose

from schemas.messages import Message, listed
from schemas.settings.keys import periods
from schemas.settings.treaties import Treaty
from schemas.settings.valuation import TriangleSettings


def towers(treaties: Sequence[Treaty]) -> dict[str, str]:
    """For each layer of a tower, the name of its lowest layer."""
    lowest: dict[str, str] = {}
    for each in treaties:
        if each.above is not None:
            lowest[each.name] = lowest.setdefault(each.above, each.above)
    return lowest


def loss_of(treaty: Treaty) -> dict[str, object]:
    """The terms that decide what one loss is."""
    if not treaty.is_by_event:
        return {"per": treaty.per}
    segments = set(treaty.segments or ())
    return {"per": treaty.per, "segments": segments, "event_days": treaty.event_days}


def may_share_claims(one: Treaty, other: Treaty) -> bool:
    if one.segments and other.segments and set(one.segments).isdisjoint(other.segments):
        return False
    if one.currency and other.currency and one.currency != other.currency:
        return False
    # An event that crosses a renewal takes its later claims into the year in which it began.
    return loss_of(one) != loss_of(other) or periods(one.origins).overlaps(periods(other.origins))


def check_towers(treaties: Sequence[Treaty], shape: TriangleSettings) -> None:
    """Raises where layers could not be on the same loss, or could both pay one part of it."""
    lowest, names = towers(treaties), [each.name for each in treaties]
    for at, upper in enumerate(treaties):
        if upper.above is None:
            continue
        _check_scope(upper, _named(upper, treaties[:at]), shape)
        for earlier in treaties[names.index(lowest[upper.name]) : at]:
            if not may_share_claims(earlier, upper):
                continue
            if lowest.get(earlier.name) != lowest[upper.name]:
                raise ValueError(
                    Message(
                        "Treaty '{name}' is above '{lower}', but '{other}' comes between the "
                        "layers and may cover the same claims. Move it before or after them.",
                        name=upper.name,
                        lower=upper.above,
                        other=earlier.name,
                    )
                )
            _check_overlap(upper, earlier)


def _named(upper: Treaty, earlier: Sequence[Treaty]) -> Treaty:
    layers = {each.name: each for each in earlier if each.limit}
    if upper.above not in layers:
        raise ValueError(
            Message(
                "Treaty '{name}' is above '{lower}', which must be an excess of loss with a limit, "
                "written before it. Those are: {layers}.",
                name=upper.name,
                lower=upper.above,
                layers=listed([f"'{each}'" for each in layers]) if layers else "-",
            )
        )
    return layers[upper.above]


def _check_scope(upper: Treaty, lower: Treaty, shape: TriangleSettings) -> None:
    own, other = loss_of(upper), loss_of(lower)
    differing = ["per"] if upper.per != lower.per else [k for k in own if own[k] != other[k]]
    # Where risks attach, each treaty year's part of an event is a loss.
    is_by_year = upper.is_by_event and shape.origin_basis == "underwriting"
    if is_by_year and (upper.anniversary(shape.year_end) - lower.anniversary(shape.year_end)) % 12:
        differing.append("year_end")
    if differing:
        raise ValueError(
            Message(
                "Treaty '{name}' is above '{lower}', so both must apply to the same loss. Give "
                "them the same {terms}.",
                name=upper.name,
                lower=lower.name,
                terms=listed(differing),
            )
        )
    is_within = {
        "segments": not lower.segments or set(lower.segments).issuperset(upper.segments or [None]),
        "origins": periods(lower.origins).holds(periods(upper.origins)),
        "currency": lower.currency in (None, upper.currency),
    }
    if wider := [term for term, holds in is_within.items() if not holds]:
        raise ValueError(
            Message(
                "Treaty '{name}' is above '{lower}', but covers claims outside it. Narrow its "
                "{terms}, and write another treaty for the rest.",
                name=upper.name,
                lower=lower.name,
                terms=listed(wider),
            )
        )


def _check_overlap(upper: Treaty, lower: Treaty) -> None:
    retention, top = upper.retention or 0, (lower.retention or 0) + (lower.limit or float("inf"))
    if retention < top and not isclose(retention, top):
        raise ValueError(
            Message(
                "Treaty '{name}' starts at {retention:,.2f}, below the top of '{lower}' at "
                "{top:,.2f}. The layers of a tower cannot overlap. Write them from the lowest up, "
                "each with the retention on its slip.",
                name=upper.name,
                lower=lower.name,
                retention=retention,
                top=top,
            )
        )
    if lower.index_base and lower.index_clause != upper.index_clause:
        raise ValueError(
            Message(
                "The index clause of treaty '{lower}' could raise it into '{name}', which is above "
                "it. Give both the same index_base and index_franchise.",
                name=upper.name,
                lower=lower.name,
            )
        )
