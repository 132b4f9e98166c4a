"""An earlier valuation of other segments or origins, put on today's rows. Its totals stand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.run_key import KEYS
from schemas.settings import Settings
from schemas.settings.keys import EXCESS, periods
from transforms.core.arrays import quotient
from transforms.core.grid import Array
from transforms.reinsurance.ibnr import group_numbers
from transforms.results.roll_forward.positions import ORIGIN, Valuation, host
from transforms.results.tables import Results

FAMILY = ["family", "currency"]
MOST_NAMED = 3


@dataclass(frozen=True)
class Recut:
    """Rows of one pool hold the same claims, cut in two ways."""

    pool: Array
    is_recut: Array
    takes: Array  # today's rows whose origin had begun at the earlier date

    def shared(self, stored: Array, likely: Array) -> Array:
        """Today's rows get what is `likely`, scaled so that each pool keeps its stored total."""
        likely = likely * self.takes
        weight = np.where(self._total(abs(likely)) > 0, abs(likely), self.takes)
        spread = likely + self._total(stored - likely) * quotient(weight, self._total(weight))
        return np.where(self.is_recut & (self._total(self.takes) > 0), spread, stored)

    def _total(self, values: Array) -> Array:
        return np.bincount(self.pool, values)[self.pool]


def is_same_cut(one: Settings, other: Settings) -> bool:
    return all(part(one) == part(other) for part in (_origins, _layers, _segments))


def programme(settings: Settings, months: range | None = None) -> tuple:
    """What decides the treaties' recoveries: not their names. Their years are the origins'.

    With `months`, it is only what bears on their accidents, which a later renewal does not.
    """

    def reach(origins: str) -> range:
        start, end = periods(origins)
        if months is None:
            return range(start, end)
        return range(max(start, months.start), min(end, months.stop))

    shape, treaties = settings.triangles, [e for e in settings.treaties if reach(e.origins)]
    place: dict[str | None, int] = {each.name: at for at, each in enumerate(treaties)}
    terms = [
        each.model_dump(exclude={"name"})
        | {"above": place.get(each.above), "origins": reach(each.origins)}
        for each in treaties
    ]
    return (terms, shape.origin_basis, shape.year_end) if terms else ()


def in_todays_currencies(earlier: Results, old: Settings, today: Results, new: Settings) -> Results:
    """Amounts that name no currency are the same ones after `[ledger] currency` is set."""
    was, now = old.ledger.currency, new.ledger.currency
    if was == now or was in today.table("reserves")["currency"]:
        return earlier
    renamed = pl.col("^(segment_)?currency$").replace(was, now)
    return Results({name: rows.with_columns(renamed) for name, rows in earlier.tables.items()})


def recut(rows: pl.DataFrame, earlier: Valuation, today: Valuation) -> Recut:
    same_origins = _origins(earlier.settings) == _origins(today.settings)
    takes = today.results.table("reserves").select(*ORIGIN, takes=pl.col("origin") <= earlier.day)
    marked = _in_families(rows, [earlier], today).join(
        takes, on=ORIGIN, how="left", maintain_order="left"
    )
    return Recut(
        group_numbers(marked, *FAMILY, *["origin"] * same_origins),
        marked["is_recut"].to_numpy() | (not same_origins),
        marked["takes"].fill_null(False).to_numpy().astype(float),
    )


def common_names(earlier: Sequence[Valuation], today: Valuation) -> pl.DataFrame:
    """For the segments that were cut in another way, the name of today's that hold their claims.

    That is `common`. Where there are several it names them together, and `is_joint`.
    """
    recut = [each for each in earlier if not is_same_cut(each.settings, today.settings)]
    keys = [each.results.table("reserves").select(KEYS).unique() for each in (*recut, today)]
    rows = _in_families(pl.concat(keys).unique(), recut, today).filter("is_recut")
    names, count = pl.col("segment").sort(), pl.len()
    common = (
        pl.when(count <= MOST_NAMED)
        .then(names.str.join(" + "))
        .otherwise(names.first() + " + … + " + names.last())
    )
    todays = rows.join(keys[-1], KEYS, "semi").group_by(FAMILY)
    named = rows.join(todays.agg(common=common, is_joint=count > 1), FAMILY)
    return named.select(*KEYS, "common", "is_joint")


def _in_families(
    rows: pl.DataFrame, earlier: Sequence[Valuation], today: Valuation
) -> pl.DataFrame:
    """With each row's `family` of segments that share claims, and whether that `is_recut`."""
    valuations, new = [*earlier, today], today.settings
    classes = _classes(*(each.settings for each in valuations))
    names = [set(each.results.table("reserves")["segment"]) for each in valuations]
    wholes = {
        name: _whole(name, each.settings)
        for each, own in zip(valuations, names, strict=True)
        for name in own
    }
    changed: set[str] = set()
    for old, was in zip((each.settings for each in earlier), names, strict=False):
        changed |= was ^ names[-1]
        if _layers(old) != _layers(new):
            changed |= {name for name in wholes if name.endswith(EXCESS)}
        # A segment can pass from one pool to another, and both keep their names.
        repooled = old.triangles.pool_of.items() ^ new.triangles.pool_of.items()
        pools = {pool for _, pool in repooled}
        changed |= {name for name, whole in wholes.items() if whole in pools}
    families = {name: classes.get(whole, whole) for name, whole in wholes.items()}
    segment = pl.col("segment")
    return rows.with_columns(family=segment.replace(families)).with_columns(
        is_recut=segment.is_in(sorted(changed)).any().over(FAMILY)
    )


def _origins(settings: Settings) -> tuple:
    shape = settings.triangles
    return shape.origin_months, shape.year_end % shape.origin_months, shape.origin_basis


def _layers(settings: Settings) -> tuple:
    return settings.ledger.large_claim_threshold, settings.ledger.large_claim_threshold_reporting


def _segments(settings: Settings) -> tuple:
    shape = settings.triangles
    return shape.split_by, shape.pool_of, [each.name for each in settings.apart]


def _whole(segment: str, settings: Settings) -> str:
    part = host(segment.removesuffix(EXCESS), settings)
    return settings.whole_of(part) or part


def _classes(*settings: Settings) -> dict[str, str]:
    """One name for all the segments and pools that share claims under any of the settings."""
    classes: dict[str, str] = {}
    for pair in (pair for each in settings for pair in each.triangles.pool_of.items()):
        gone, kept = (classes.setdefault(name, name) for name in pair)
        classes = {name: kept if of == gone else of for name, of in classes.items()}
    return classes
