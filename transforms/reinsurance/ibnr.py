"""Each origin's IBNR put on its claims, so that the treaties can be applied at ultimate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from schemas.attributes import PREFIX
from schemas.run_key import KEYS
from transforms.core.arrays import later_product, quotient
from transforms.core.grid import Array
from transforms.core.months import month_numbers, month_starts
from transforms.reinsurance.terms import Late
from transforms.triangles.periods import Periods

CELL = ["line", "currency", "origin"]
# A case reserve grows by at most this share of itself. More would make up a large claim.
MOST_GROWTH = 1.0
LEAST_REPORTED = 0.02
_LATEST = ["accident_date", "claim_key"]


@dataclass(frozen=True)
class Alike:
    """The claims in groups that share all that IBNR goes by. There are far fewer than claims."""

    rows: pl.DataFrame  # CELL, segment, accident_month and report_month
    number: Array  # each claim's row

    @classmethod
    def of(cls, claims: pl.DataFrame, periods: Periods) -> "Alike":
        keys = "line", *KEYS, "accident_month", "report_month"
        number = group_numbers(claims, *keys)
        first = np.flatnonzero(np.diff(np.maximum.accumulate(number), prepend=-1))
        origin = month_starts(periods.origin(month_numbers("accident_month")))
        return cls(claims[list(keys)][first].with_columns(origin=origin), number)


def with_stand_ins(
    claims: pl.DataFrame, alike: Alike, empty: pl.DataFrame, read: list[str]
) -> tuple[pl.DataFrame, Alike]:
    """The claims, and an empty one for each of the cells that have none, to carry its IBNR.

    It is in the ledger's segment of the line's latest claim, and has that claim's values of `read`.
    """
    latest = (
        claims.join(empty, on=CELL[:2], how="semi")
        .group_by(CELL[:2])
        .agg(pl.col("segment", *(PREFIX + name for name in read)).sort_by(_LATEST).last())
    )
    stand_ins = empty.join(latest, on=CELL[:2], how="left").with_columns(
        segment=pl.coalesce("segment", "line"), accident_month="origin"
    )
    stand_ins = stand_ins.sort(CELL)
    rows = pl.concat([alike.rows, stand_ins], how="diagonal_relaxed")[alike.rows.columns]
    number = np.append(alike.number, np.arange(alike.rows.height, rows.height))
    return pl.concat([claims, stand_ins], how="diagonal_relaxed"), Alike(rows, number)


def at_ultimate(
    alike: Alike, paid: Array, reported: Array, gross: pl.DataFrame, named: Sequence[str], now: int
) -> tuple[Array, Late]:
    """Each known claim's ultimate, and the late claims. `gross` has CELL and its `ibnr`.

    IBNR goes first to late claims, as far as the reporting delays lead one to expect them, then to
    the growth of case reserves, and what remains to late claims again. If negative, it lowers the
    case reserves. No late claim can join a line that is `named`, so its IBNR is all growth.
    """
    cells = alike.rows.select(CELL).unique(maintain_order=True)
    cells = cells.join(gross, on=CELL, how="left", maintain_order="left")
    cell, ibnr = (
        group_numbers(alike.rows, *CELL)[alike.number],
        cells["ibnr"].fill_null(0).to_numpy(),
    )

    def total(values: Array) -> Array:
        return np.bincount(cell, values, len(ibnr))

    def shared(amount: Array, weight: Array) -> Array:
        weights = total(weight)
        for instead in (size, 1.0):
            if (has_none := (weights <= 0) & (amount != 0)).any():
                weight = np.where(has_none[cell], instead, weight)
                weights = total(weight)
        shares = quotient(amount, weights)[cell]
        return np.multiply(shares, weight, out=shares)

    case, size = np.maximum(reported - paid, 0), np.maximum(reported, 0)
    reserved = total(case)
    to_come = size * (1 / _share_reported(alike, now) - 1)[alike.number]
    growth = ibnr - np.clip(ibnr, 0, total(to_come))
    growth = np.clip(growth, -reserved, MOST_GROWTH * reserved)
    growth = np.where(cells["line"].is_in(list(named)).to_numpy(), ibnr, growth)
    late = shared(ibnr - growth, to_come)
    pool = group_numbers(alike.rows, "line", "currency")[alike.number]
    month = alike.rows.select(month_numbers("accident_month")).to_series().to_numpy()[alike.number]
    return reported + shared(growth, case), Late(late, pool, month)


def group_numbers(rows: pl.DataFrame, *keys: str) -> Array:
    """Each row's group, from 0, in the order in which the groups first appear."""
    numbered = rows.select(keys).with_row_index()
    first = numbered.select(pl.col("index").first().over(keys)).to_series().to_numpy()
    return (np.cumsum(first == np.arange(rows.height)) - 1)[first]


def _share_reported(alike: Alike, now: int) -> Array:
    """For each group, the share of its accident month's claims that should be known by now.

    It is the chain ladder on the monthly counts of the ledger's segment, events included.
    """
    accident = month_numbers("accident_month")
    rows = alike.rows.select(
        book=group_numbers(alike.rows, *KEYS),
        claims=np.bincount(alike.number),
        age=(now - accident).clip(lower_bound=0),
        lag=(month_numbers("report_month") - accident).clip(0, now - accident),
    )
    book, age = rows["book"].to_numpy(), rows["age"].to_numpy()
    known = rows.drop_nulls()
    shape = book.max() + 1, age.max() + 2

    def counted(months: pl.Series) -> Array:
        at = np.ravel_multi_index((known["book"].to_numpy(), months.to_numpy()), shape)
        return np.bincount(at, known["claims"], shape[0] * shape[1]).reshape(shape)

    new = counted(known["lag"])
    # Reported by each lag, among the claims that are old enough to show it.
    seen = new.cumsum(axis=1) - counted(known["age"] + 1).cumsum(axis=1)
    earlier = 1 - quotient(new, seen)
    return np.maximum(later_product(earlier)[book, age], LEAST_REPORTED)
