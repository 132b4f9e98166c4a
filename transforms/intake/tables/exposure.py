"""Gives each row of exposure the first and last day of its period."""

from datetime import date

import polars as pl

from schemas.checks import Check
from schemas.errors import DataError
from schemas.messages import Message, joined, plural
from schemas.run_key import KEYS
from transforms.core.months import month_number
from transforms.intake.values.periods import LENGTHS, edge, period_at, spacing
from transforms.intake.words import at_lines

START, END = pl.col("period_start"), pl.col("period_end")
# A figure this many times off the one before it may be that of a longer or a shorter period.
TIMES_OFF = 1.8


def complete_periods(
    name: str, rows: pl.DataFrame, both_given: bool, stored: pl.DataFrame | None = None
) -> tuple[pl.DataFrame, Message | None]:
    """The rows with whole periods, and what had to be decided to get them."""
    if both_given:
        exclusive = (START.dt.day() == 1) & (END.dt.day() == 1) & (END > START)
        if rows.height and rows.select(exclusive.all()).item():
            decision = Message(
                "each ends the day before its end date, which is the first of a month"
            )
            return rows.with_columns(END - pl.duration(days=1)), decision
        return rows, None
    dated = rows.filter(START == END)
    if dated.is_empty():
        return rows, None
    days = set(dated["period_start"])
    side, usual = edge(days), spacing(days)
    is_alone = usual is None
    if side and is_alone and stored is not None:
        usual = _length_before(dated, side, stored)
    if side is None or usual is None:
        raise DataError(
            Message(
                "{file} gives each period as one date, and does not show how long a period is. "
                "Write periods like 2024, 2024Q1 or 2024-03, or give both period_start and "
                "period_end.",
                file=name,
            )
        )
    lengths: dict[tuple[object, ...], int] = {}
    periods: list[tuple[int, date, date]] = []
    for book, part in dated.group_by(KEYS):
        own = set(part["period_start"])
        lengths[book] = (spacing(own) or usual) if len(own) > 2 else usual
        for line, day in part.select("line", START).rows():
            period = period_at(day, lengths[book], side)
            periods.append((line, period.start, period.end))
    found = pl.DataFrame(periods, ["line", "period_start", "period_end"], orient="row")
    length = joined([LENGTHS[months] for months in sorted(set(lengths.values()))], Message(" or "))
    decision = Message(
        "each date is {day} of a {length}, inferred from the gaps between the dates",
        day=side,
        length=length,
    )
    if is_alone:
        decision = Message(
            "the one date is {day} of a {length}, as in the exposure already loaded",
            day=side,
            length=length,
        )
    return rows.update(found, on="line"), decision


def _length_before(dated: pl.DataFrame, side: Message, stored: pl.DataFrame) -> int | None:
    """The months in the segments' last stored period, if the one date and its figures fit that."""
    day = dated["period_start"][0]
    last = stored.filter(day >= START, pl.col("segment").is_in(dated["segment"].implode()))
    last = last.filter(END.max() == END)
    if last["period_start"].n_unique() != 1:
        return None
    start, end = last.select(START, END).row(0)
    months = month_number(end) - month_number(start) + 1
    if months not in LENGTHS:
        return None
    in_step = (month_number(period_at(day, months, side).start) - month_number(start)) % months == 0
    same = dated.filter(pl.col("segment").is_in(last["segment"].implode()))
    less, more = sorted(float(each["exposure"].sum()) for each in (same, last))
    return months if in_step and more <= TIMES_OFF * less else None


def gap_checks(rows: pl.DataFrame) -> list[Check]:
    after_gap = (START - END.shift() > pl.duration(days=1)).over(KEYS, order_by="period_start")
    lines = rows.filter(after_gap)["line"].to_list()
    if not lines:
        return []
    detail = plural(
        "The exposure has {count} gap: none is given for the time just before the period on "
        "{lines}.",
        "The exposure has {count:,} gaps: none is given for the time just before the period on "
        "{lines}.",
        len(lines),
        lines=at_lines(lines),
    )
    return [Check("exposure gaps", "warning", detail, count=len(lines))]
