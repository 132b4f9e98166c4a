"""Whether the treaties fit the ledger's claims."""

from collections.abc import Collection, Sequence
from typing import Any

import polars as pl

from schemas.checks import EXAMPLES, Check
from schemas.errors import SettingsError
from schemas.messages import Message, listed
from schemas.settings.treaties import Treaty
from schemas.settings.valuation import TriangleSettings
from transforms.reinsurance.cover import covered, events_of, in_origins, in_scope, value_read
from transforms.reinsurance.events import quiet_days


def refuse_unmatched(
    treaties: Sequence[Treaty], claims: pl.DataFrame, insured: Collection[str]
) -> None:
    """`claims` are those of every date, so that a backfill may start before a treaty's first.

    `insured` are the segments that have policies.
    """
    segments = set(claims["segment"].unique())
    for treaty in treaties:
        if unknown := sorted(set(treaty.segments or ()) - segments - set(insured)):
            raise SettingsError(
                Message(
                    "Treaty '{name}' matches no claim of segment '{segment}'. The ledger's "
                    "segments are {segments}.",
                    name=treaty.name,
                    segment=unknown[0],
                    segments=listed(sorted(segments), 4 * EXAMPLES),
                )
            )
        own = claims.lazy().filter(in_scope(treaty))
        currencies = own.select(pl.col("currency").unique().sort()).collect().to_series()
        if currencies.is_empty():
            raise SettingsError(
                Message(
                    "Treaty '{name}' matches no claim. Check its segments, origins and currency, "
                    "or take it out until its first claim is loaded.",
                    name=treaty.name,
                )
            )
        if len(currencies) > 1 and treaty.kind != "quota_share":
            raise SettingsError(
                Message(
                    "Treaty '{name}' has amounts, and its claims are in {currencies}. Give it a "
                    "currency, and write a treaty for each.",
                    name=treaty.name,
                    currencies=listed(currencies),
                )
            )
        if treaty.kind == "surplus" and not _has_sum_insured(treaty, own):
            raise SettingsError(
                Message(
                    "Treaty '{name}' matches no claim: none of its claims has an amount above 0 in "
                    "the attribute '{attribute}'. Load their sums insured.",
                    name=treaty.name,
                    attribute=treaty.attribute,
                )
            )


def _has_sum_insured(treaty: Treaty, claims: pl.LazyFrame) -> bool:
    """The first few nearly always show it."""
    count = value_read(treaty).count()
    return any(each.select(count).collect().item() for each in (claims.head(1000), claims))


def cover_checks(
    treaties: Sequence[Treaty], claims: pl.DataFrame, shape: TriangleSettings
) -> list[Check]:
    """What a treaty leaves out at this valuation."""
    checks = []
    for treaty in treaties:
        value = value_read(treaty) if treaty.kind == "surplus" else pl.col("claim")
        own = claims.lazy().filter(in_scope(treaty))
        inside, taken = own.select(pl.len(), value.count()).collect().row(0)
        if treaty.is_by_event:
            taken = covered(treaty, claims, shape).height
            checks += _event_checks(treaty, claims)
        if treaty.kind == "surplus" and taken < inside:
            detail = Message(
                "Treaty '{name}' recovers nothing on claims with no sum insured above 0: "
                "{count:,} of {claims:,}.",
                name=treaty.name,
                count=inside - taken,
                claims=inside,
            )
            checks.append(Check("treaties", "warning", detail, count=inside - taken))
        elif not taken:
            detail = Message("Treaty '{name}' covers no claim at this date.", name=treaty.name)
            checks.append(Check("treaties", "info", detail))
        elif treaty.kind == "excess_of_loss" and not treaty.attribute:
            checks += _unidentified(treaty, own)
    return checks


def _event_checks(treaty: Treaty, claims: pl.DataFrame) -> list[Check]:
    """Where claims that share a value are not taken as one event."""
    events, checks = events_of(treaty, claims), []

    def found(rows: pl.DataFrame) -> dict[str, Any]:
        own = rows.filter(in_origins(treaty))
        values = listed([f"'{each}'" for each in own["value"].unique().sort()], EXAMPLES)
        return {"name": treaty.name, "values": values, "count": own.height}

    if (about := found(events.placeholders))["count"]:
        detail = Message("Treaty '{name}' reads {values} as no event. Claims: {count:,}.", **about)
        checks.append(Check("treaties", "info", detail, count=about["count"]))
    if (about := found(events.reused))["count"]:
        detail = Message(
            "Treaty '{name}' takes {values} as several events, since over {days} days pass with "
            "no accident. Claims: {count:,}. Give each event a name of its own, or raise "
            "event_days if it is one.",
            days=quiet_days(treaty),
            **about,
        )
        checks.append(Check("treaties", "warning", detail, count=about["count"]))
    if (about := found(events.too_long))["count"]:
        detail = Message(
            "Treaty '{name}' recovers nothing on {values}, whose accidents go on for over {days} "
            "days. Claims: {count:,}. Leave the cell empty where there is no event, or raise "
            "event_days if it is one.",
            days=treaty.event_days,
            **about,
        )
        checks.append(Check("treaties", "warning", detail, count=about["count"]))
    return checks


def _unidentified(treaty: Treaty, claims: pl.LazyFrame) -> list[Check]:
    """A row with no claim id may be one payment of a claim, or the total of many."""
    if not (count := claims.select((pl.col("claim_key") < 0).sum()).collect().item()):
        return []
    detail = Message(
        "Treaty '{name}' takes each row with no claim id as one loss: {count:,}. Its recoveries "
        "are wrong unless each is a whole claim. Load the claims with their ids.",
        name=treaty.name,
        count=count,
    )
    return [Check("treaties", "warning", detail, count=count)]
