"""Which claims each treaty covers, and how it groups them into losses and years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from schemas.attributes import column_of
from schemas.settings.keys import EVERY_ORIGIN, periods
from schemas.settings.towers import towers
from schemas.settings.treaties import Treaty
from schemas.settings.valuation import TriangleSettings
from transforms.core.arrays import quotient
from transforms.core.grid import Array
from transforms.core.months import month_numbers, numbers_of_months
from transforms.reinsurance.events import Events, find_events


@dataclass(frozen=True)
class Cover:
    """A treaty and its claims. Each array has a value for each of them."""

    treaty: Treaty
    claims: Array  # positions among all claims
    year: Array  # the treaty's, from 0
    event: Array | None = None  # from 0, where a loss is an event
    share: Array | None = None  # ceded, where the treaty is proportional
    tower: str | None = None  # its lowest layer's name, where it is in one

    @cached_property
    def at(self) -> Array | slice:
        """`claims` as an index. Most treaties cover all of them, and a slice copies nothing."""
        count = len(self.claims)
        return slice(count) if np.array_equal(self.claims, np.arange(count)) else self.claims

    def take(self, keep: Array) -> "Cover":
        event, share = (None if each is None else each[keep] for each in (self.event, self.share))
        return replace(
            self, claims=self.claims[keep], year=self.year[keep], event=event, share=share
        )

    def among(self, is_chosen: Array) -> "Cover":
        """Its part of some of the claims, by their positions among those."""
        own = self.take(np.flatnonzero(is_chosen[self.at]))
        return replace(own, claims=np.flatnonzero(is_chosen).searchsorted(own.claims))


def in_scope(treaty: Treaty) -> pl.Expr:
    """The claims of its segments, currency and origins."""
    return in_books(treaty) & in_origins(treaty)


def in_origins(treaty: Treaty) -> pl.Expr:
    if treaty.origins == EVERY_ORIGIN:
        return pl.lit(True)
    return month_numbers("accident_month").is_between(*periods(treaty.origins), closed="left")


def in_books(treaty: Treaty) -> pl.Expr:
    inside = pl.col("segment").is_in(treaty.segments) if treaty.segments else pl.lit(True)
    return inside & (pl.col("currency") == treaty.currency) if treaty.currency else inside


def value_read(treaty: Treaty) -> pl.Expr:
    """A claim's sum insured. Null where it has none."""
    amount = pl.col(column_of(treaty.sum_insured)).cast(pl.Float64, strict=False)
    return pl.when(amount.is_finite() & (amount > 0)).then(amount)


def with_sums_insured(treaties: Sequence[Treaty], claims: pl.DataFrame) -> pl.DataFrame:
    """With those attributes as numbers, so that they are read once."""
    names = {each.sum_insured for each in treaties if each.kind == "surplus"}
    names -= {each.attribute for each in treaties if each.is_by_event}
    return claims.cast({column_of(name): pl.Float64 for name in names}, strict=False)


def proportional_share(treaty: Treaty, sum_insured: Array) -> Array:
    """Of each risk. `sum_insured` is what the earlier treaties leave of it."""
    if treaty.kind == "quota_share":
        return np.full(len(sum_insured), treaty.share)
    line = treaty.retention or 0.0
    surplus = np.clip(sum_insured - line, 0, treaty.lines * line if treaty.lines else np.inf)
    return treaty.share * quotient(surplus, sum_insured)


def events_of(treaty: Treaty, claims: pl.DataFrame) -> Events:
    return find_events(treaty, claims.lazy().with_row_index("position").filter(in_books(treaty)))


def covers(
    treaties: Sequence[Treaty], claims: pl.DataFrame, shape: TriangleSettings
) -> list[Cover]:
    found, kept, lowest = [], np.ones(claims.height), towers(treaties)
    for treaty in treaties:
        rows = covered(treaty, claims, shape)
        year = rows.select(pl.col("year") - pl.col("year").min()).to_series().to_numpy()
        at = rows["position"].to_numpy().astype(np.intp)
        cover = Cover(treaty, at, year, tower=lowest.get(treaty.name))
        if treaty.kind != "excess_of_loss":
            share = proportional_share(treaty, rows["value"].to_numpy() * kept[cover.at])
            kept[cover.at] *= 1 - share
            cover = replace(cover, share=share)
        elif treaty.is_by_event:
            losses = rows.select(pl.struct("event", "year").rank("dense") - 1)
            cover = replace(cover, event=losses.to_series().to_numpy())
        found.append(cover)
    return found


def covered(treaty: Treaty, claims: pl.DataFrame, shape: TriangleSettings) -> pl.DataFrame:
    """The `position` and treaty `year` of each claim that it covers, and its `value` or `event`."""
    month = pl.col("accident_month")
    if treaty.is_by_event:
        rows = events_of(treaty, claims).real.lazy()
        # An event belongs to the year in which it began, unless each risk attaches to its own.
        if shape.origin_basis != "underwriting":
            rows = rows.with_columns(month.min().over("event"))
    else:
        value = value_read(treaty) if treaty.attribute else pl.lit(0.0)
        rows = claims.lazy().with_row_index("position").filter(in_books(treaty))
        rows = rows.select("position", month, value=value).drop_nulls("value")
    found = rows.filter(in_origins(treaty)).collect()
    months = numbers_of_months(found["accident_month"])
    return found.with_columns(year=(months - treaty.anniversary(shape.year_end)) // 12)
