"""Months that are missing from the ledger, or far out of line with those before them."""

from datetime import date
from itertools import pairwise
from math import exp, sqrt
from statistics import median, median_low

import polars as pl

from schemas.checks import EXAMPLES, Check
from schemas.messages import Message, joined, listed, plural
from schemas.run_key import KEYS
from transforms.core.months import month_number, month_start

# A gap means something only where this share of the other steps between months is the usual one.
REGULAR_SHARE = 0.6
# With this many rows in a usual month, a month of next to nothing is not chance.
BUSY_ROWS = 20
# A month is out of line when it is this many times off the median of the year before it, and
# twice as far out as any month of that year.
TIMES_OFF = 4
MONTHS_BEFORE, FEWEST_BEFORE = 12, 5
# A book may be growing or running off, so the month must be as far from these last ones too.
RECENT = 3
# Few rows swing further by chance: in logarithms, by this over the root of their number. Amounts
# swing more than counts. No month is allowed the thousandfold of a change of units.
PAID_SWING, ROWS_SWING, MOST_TIMES = 16, 11, 200


def calendar_checks(totals: pl.DataFrame, last: date, first: date = date.min) -> list[Check]:
    """`totals` has segment, currency, month, paid and rows. Findings from `first` to `last`."""
    totals = totals.filter(pl.col("month") <= last, pl.col("rows") > 0).sort("month")
    if totals.is_empty():
        return []
    empty = _gaps(totals["month"].unique().sort().to_list(), last)
    checks = _missing([month for month in empty if month >= first], None)
    busy = totals.filter(pl.col("rows").median().over(KEYS) >= BUSY_ROWS)
    for segment, months in (
        busy.group_by("segment").agg(pl.col("month").unique().sort()).sort("segment").rows()
    ):
        # A segment that stops for good has run off; one that stopped just now may be cut short.
        until = last if month_number(last) - month_number(months[-1]) <= 3 else months[-1]
        gaps = [month for month in _gaps(months, until) if month >= first and month not in empty]
        checks += _missing(gaps, segment)
    return checks + _outliers(totals, first)


def _gaps(months: list[date], until: date) -> list[date]:
    """The months that the ledger's own rhythm, monthly or quarterly or yearly, calls for."""
    numbers = [month_number(month) for month in months]
    # A feed may have been yearly, then quarterly, before it took its present rhythm.
    rhythms = _rhythms(numbers)
    numbers = numbers[max(rhythms.index(rhythms[-1]) - 1, 0) :]
    steps = [after - before for before, after in pairwise(numbers)]
    if len(steps) < 2 or steps.count(usual := median_low(steps)) < REGULAR_SHARE * len(steps):
        return []
    return [
        month_start(number)
        for before, after in pairwise([*numbers, month_number(until) + 1])
        for number in range(before + usual, after, usual)
    ]


def _rhythms(months: list[int]) -> list[int]:
    """For each month, the months between extracts then: whole quarters that shorten, and then 1."""
    rhythms: list[int] = []
    for before, after in pairwise(months):
        step = 1 if (after - before) % 3 else after - before
        rhythms.append(min([step, *rhythms[-1:]]))
    return [*(rhythms[:1] or [1]), *rhythms]


def _missing(months: list[date], segment: str | None) -> list[Check]:
    if not months:
        return []
    gaps = plural(
        "{count} month: {months}",
        "{count:,} months: {months}",
        len(months),
        months=listed((f"{month:%Y-%m}" for month in reversed(months)), EXAMPLES),
    )
    if segment:
        found = Message("{segment} has no rows in {gaps}.", segment=segment, gaps=gaps)
    else:
        found = Message("The ledger has no rows in {gaps}.", gaps=gaps)
    remedy = Message("If an extract is missing, the reserve is misstated: load it.")
    detail = joined([found, remedy])
    return [Check("missing_month", "warning", detail, segment, count=len(months))]


def _outliers(totals: pl.DataFrame, first: date) -> list[Check]:
    checks = []
    by_month = totals.group_by("currency", "month").agg(pl.col("paid", "rows").sum())
    for book in by_month.sort("currency", "month").partition_by("currency"):
        months, rows = book["month"].to_list(), book["rows"].to_list()
        paid = book["paid"].cast(pl.Float64).to_list()
        found, rhythms = [], _rhythms([month_number(month) for month in months])
        for n in range(len(months)):
            # A month is not out of line with the quarters or years before it.
            before = slice(max(rhythms.index(rhythms[n]), n - MONTHS_BEFORE), n)
            if months[n] < first or n - before.start < FEWEST_BEFORE:
                continue
            expected = _expected(rows[before])
            busy = min(median(rows[before]), expected) >= BUSY_ROWS
            # A new book's first months are small, and the later ones show what is usual.
            after = slice(n + 1, n + 1 + MONTHS_BEFORE)
            has_after = len(months[after]) >= FEWEST_BEFORE
            if has_after and max(paid[before]) < paid[n] <= 2 * max(paid[after]):
                continue
            if _is_off(paid[n], paid[before], busy, _times(PAID_SWING, expected)):
                found.append(
                    Message(
                        "{month:%Y-%m} (paid {paid:,.2f}, usually {usual:,.2f})",
                        month=months[n],
                        paid=paid[n],
                        usual=median(paid[before]) or 0,
                    )
                )
            elif busy and _is_off(rows[n], rows[before], busy, _times(ROWS_SWING, expected)):
                found.append(
                    plural(
                        "{month:%Y-%m} ({count} row, usually {usual:,.0f})",
                        "{month:%Y-%m} ({count:,} rows, usually {usual:,.0f})",
                        rows[n],
                        month=months[n],
                        usual=median(rows[before]),
                    )
                )
        if found:
            detail = Message(
                "Far out of line with the months before: {months}. Look for a partial extract, "
                "a change of units, or a large claim.",
                months=listed(reversed(found), EXAMPLES),
            )
            currency = book["currency"][0]
            checks.append(
                Check("outlying_month", "warning", detail, currency=currency, count=len(found))
            )
    return checks


def _expected(before: list[float]) -> float:
    """The level of the last months. A fall from the middle of the year to them goes on."""
    usual, lately = median(before), median(before[-RECENT:])
    return lately * sqrt(lately / usual) if 0 < lately < usual else lately


def _times(swing: float, rows: float) -> float:
    return min(max(exp(swing / sqrt(rows)), TIMES_OFF), MOST_TIMES)


def _is_off(value: float, before: list[float], busy: bool, times: float) -> bool:
    usual, expected = median(before), _expected(before)
    high = value > max(TIMES_OFF * usual, times * expected, 2 * max(before))
    low = busy and value < min(usual / TIMES_OFF, expected / times, min(before) / 2)
    return usual > 0 and (high or low)
