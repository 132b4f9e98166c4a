"""Calendar months as whole numbers, so that ages and periods are plain arithmetic."""

from datetime import date, timedelta
from typing import cast

import polars as pl


def month_number(day: date) -> int:
    return day.year * 12 + day.month - 1


def month_numbers(dates: str | pl.Expr) -> pl.Expr:
    """The same, for a column."""
    day = pl.col(dates) if isinstance(dates, str) else dates
    return day.dt.year() * 12 + day.dt.month().cast(pl.Int32) - 1


def numbers_of_months(dates: pl.Series) -> pl.Series:
    """The same, for a long column with no nulls: it looks each day up, which is far quicker."""
    if dates.is_empty():
        return pl.Series(dtype=pl.Int32)
    days = dates.to_physical()
    first = cast(int, days.min())
    every = pl.int_range(first, cast(int, days.max()) + 1, dtype=pl.Int32).cast(pl.Date)
    return pl.select(month_numbers(every)).to_series()[(days - first).cast(pl.UInt32)]


def month_start(number: int) -> date:
    return date(number // 12, number % 12 + 1, 1)


def month_starts(numbers: pl.Expr) -> pl.Expr:
    """The same, for a column."""
    return pl.date(numbers // 12, numbers % 12 + 1, 1)


def month_end(number: int) -> date:
    return month_start(number + 1) - timedelta(days=1)


def month_ends(first: date, last: date) -> list[date]:
    """Those from `first` to `last`, both included."""
    ends = map(month_end, range(month_number(first), month_number(last) + 1))
    return [day for day in ends if day <= last]


def origin_label(origin: date, origin_months: int) -> str:
    """An origin period as an actuary writes it: 2024, 2024H1, 2024Q3 or 2024-07."""
    if origin_months == 1 or (origin.month - 1) % origin_months:
        return f"{origin:%Y-%m}"
    if origin_months == 12:
        return str(origin.year)
    letter = "Q" if origin_months == 3 else "H"
    return f"{origin.year}{letter}{(origin.month - 1) // origin_months + 1}"
