"""The rows of a bucket of claims, in order of claim and day, and where each claim belongs."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
import polars as pl

from schemas.errors import DataError
from schemas.messages import Message
from transforms.core.grid import Array
from transforms.triangles.claims.groups import Groups

LARGEST = 10**18  # in ten-thousandths
TOO_LARGE = Message(
    "One claim's amounts add up to 100 million million or more, which is past the ledger's limit. "
    "Find the load in bi.loads, take it back with `runoff withdraw`, and check the file's amount "
    "column."
)
NEVER = np.iinfo(np.int32).max


class Kind(IntEnum):
    """What the rules tell apart. Those before MOVEMENT are transactions."""

    OTHER = 0
    SALVAGE = 1
    RECOVERY = 2
    CANCELLATION = 3
    CANCEL_ALL = 4
    CLOSE = 5
    REOPEN = 6
    MOVEMENT = 7
    BALANCE = 8
    # These two are derived from balances, and are no rows of the ledger.
    EARLIER = 9
    ABSENT = 10


@dataclass(frozen=True)
class Moves:
    """An array for each column. Dates are days since 1970, and a month is its first day."""

    order: Array  # each move's row in the frame that it came from
    claims: Groups
    kind: Array
    day: Array
    month: Array  # a row dated before its accident's month counts in that month
    paid: Array
    reported: Array
    expense: Array
    # One row a claim: claim_key, part, book, accident_date, and accident_, first_ and report_month.
    homes: pl.DataFrame
    findings: pl.DataFrame  # claim (its row in `homes`), name, month, count, amount


def in_order(rows: pl.DataFrame) -> Moves:
    """`rows` has claim_key, part, book, kind, the three dates, paid, reported and expense."""
    keys = [rows[name].to_physical().to_numpy() for name in ("claim_key", "part", "day")]
    offsets = [key - key.min() for key in keys]
    order = np.ravel_multi_index(offsets, [each.max() + 1 for each in offsets]).argsort()
    claim_key, part, day = (key[order] for key in keys)
    claims = Groups(claim_key, part)

    def column(name: str, missing: int = 0) -> Array:
        return _whole(rows[name]).fill_null(missing).to_numpy()[order]

    # A claim's first day fixes its segment, accident date and report date. No later row moves
    # it, so no later row changes an earlier valuation.
    first_day = day[claims.first]
    later = np.where(day == claims.spread(first_day), np.int32(-NEVER), np.int32(NEVER))
    book, accident = column("book", NEVER), column("accident_date", NEVER)
    home_book, home_accident, told = (
        claims.min(np.maximum(each, later))
        for each in (book, accident, column("report_date", NEVER))
    )
    accident_month = month_of(home_accident)
    month = np.maximum(month_of(day), claims.spread(accident_month))
    homes = pl.DataFrame({"claim_key": claim_key[claims.first]}).with_columns(
        part=part[claims.first],
        book=home_book,
        accident_date=as_dates(home_accident),
        accident_month=as_dates(accident_month),
        first_month=as_dates(month[claims.first]),
        report_month=as_dates(np.maximum(month_of(np.minimum(told, first_day)), accident_month)),
    )
    kind, paid, reported, expense = map(column, ("kind", "paid", "reported", "expense"))
    _refuse_too_large(claims, [paid, reported, expense])
    home_accident, is_row = claims.spread(home_accident), kind < Kind.EARLIER
    odd = {
        "before_accident": day < np.maximum(accident, home_accident),
        "accident_date_changed": accident != home_accident,
        "segment_changed": book != claims.spread(home_book),
    }
    moved = paid * (kind != Kind.BALANCE)
    found = [_finding(name, mask & is_row, claims, month, moved) for name, mask in odd.items()]
    return Moves(order, claims, kind, day, month, paid, reported, expense, homes, pl.concat(found))


def as_dates(days: Array) -> pl.Series:
    return pl.Series(days, dtype=pl.Int32).cast(pl.Date)


def _whole(column: pl.Series) -> pl.Series:
    """Dates as days, and money as ten-thousandths."""
    numbers = column.to_physical()
    return numbers.cast(pl.Int64) if column.dtype.is_decimal() else numbers


def month_of(days: Array) -> Array:
    """Looking a day up is far quicker than the calendar's arithmetic on each row."""
    if not len(days):
        return days
    first = days.min()
    every = np.arange(first, days.max() + 1).astype("datetime64[D]")
    return every.astype("datetime64[M]").astype("datetime64[D]").astype(np.int32)[days - first]


def _finding(name: str, mask: Array, claims: Groups, month: Array, paid: Array) -> pl.DataFrame:
    """Every row before its accident counts, and only a claim's first change of details."""
    at = np.flatnonzero(mask)
    if name != "before_accident":
        at = at[Groups(claims.number[at]).first]
    amount = paid[at] if name == "before_accident" else np.zeros_like(paid[at])
    return findings(name, claims.number[at], month[at], np.ones_like(at), amount)


def findings(name: str, claim: Array, month: Array, count: Array, amount: Array) -> pl.DataFrame:
    rows = {"claim": claim, "month": as_dates(month), "count": count, "amount": amount}
    return pl.DataFrame(rows).with_columns(name=pl.lit(name))


def _refuse_too_large(claims: Groups, amounts: list[Array]) -> None:
    """Below this, no sum of a claim's amounts can pass 64 bits."""
    for each in amounts:
        if max(int(each.max()), -int(each.min())) * len(each) < LARGEST:
            continue
        if claims.sum(np.abs(each).astype(float)).max() >= LARGEST:
            raise DataError(TOO_LARGE)
