"""Dates, and periods such as 2024, 2024Q1 or ene-2024, in every usual spelling."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

import polars as pl

from schemas.messages import Message, joined
from transforms.core.months import month_number, month_start
from transforms.intake import limits
from transforms.intake.files.table import Hints
from transforms.intake.values.clues import Clues, Decision, Distinct, Fault, Faults, as_set
from transforms.intake.values.instants import local_days
from transforms.intake.values.texts import as_text, unread
from transforms.intake.words import MONTHS, all_of, plain

ORDERS = {"dmy": Message("day first"), "mdy": Message("month first"), "ymd": Message("year first")}
EPOCHS = {1900: date(1899, 12, 30), 1904: date(1904, 1, 1)}
# 1954 to 2099. Smaller numbers are more likely years or amounts than dates.
SERIALS = range(20_000, 73_051)
# Years of two digits run from 1950 to 2049.
PIVOT = 50
TIME = (
    r"(?:[Tt_:]|,? +)[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?"
    r"(?:\s*[AaPp]\.?\s?[Mm]\.?)?(?: *(?:[Zz]|UTC|utc|GMT|gmt)?(?:[-+][0-9]{1,2}:?[0-9]{0,2})?) *$"
)
FILLERS = {
    "de", "del", "of", "st", "nd", "rd", "th", "er", "do", "ro", "to", "o", "ay", "m",
    "lunes", "martes", "miercoles", "jueves", "viernes", "sabado", "domingo",
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
}  # fmt: skip
PARTS = {
    **dict.fromkeys(("q", "t", "tr", "qtr", "trim", "quarter", "trimestre"), 3),
    **dict.fromkeys(("h", "s", "sem", "half", "semestre"), 6),
}


class Period(NamedTuple):
    """A single day has 0 months."""

    start: date
    months: int = 0

    @property
    def end(self) -> date:
        if not self.months:
            return self.start
        return add_months(self.start, self.months) - timedelta(days=1)


def add_months(day: date, months: int) -> date:
    """The first day of the month so many months on."""
    return month_start(month_number(day) + months)


# A file's date columns share most of their days.
@lru_cache(maxsize=20_000)
def readings(text: str, epoch: int = 1900) -> dict[str, Period]:
    """What a text may mean: by order where the order matters, else under the way it is written."""
    text = re.sub(TIME, "", plain(text[:80])).strip("'=\" ")
    # A spreadsheet may give a year a thousands separator.
    text = re.sub(r"^([12])[., ]([0-9]{3})$", r"\1\2", text)
    if number := re.fullmatch(r"([0-9]+)(?:[.,]0+|(?<=^[0-9]{5})[.,][0-9]+)?", text):
        return _from_digits(number[1], epoch)
    if not re.fullmatch(r"[a-z0-9]+(?:[-/., '°]+[a-z0-9]+)*\.?", text):
        return {}
    tokens = [token for token in re.findall(r"[a-z]+|[0-9]+", text) if token not in FILLERS]
    words = [token for token in tokens if token.isalpha()]
    numbers = [token for token in tokens if token.isdigit()]
    if not words:
        return _from_numbers(numbers)
    if len(words) > 1:
        return {}
    if words[0] in MONTHS:
        # 15-ene is a day with no year.
        yearless = len(tokens) == 2 and tokens[0].isdigit() and len(tokens[0]) < 4
        return {} if yearless else _from_month_name(MONTHS[words[0]], numbers)
    return _from_part(PARTS[words[0]], tokens) if words[0] in PARTS and len(numbers) == 2 else {}


def choose(found: dict[str, Period], order: str) -> Period | None:
    return found.get(order) or next((p for way, p in found.items() if way not in ORDERS), None)


def _period(
    way: str, year: str, month: str | int, day: str | int, months: int = 0
) -> dict[str, Period]:
    if len(year) not in (2, 4) or len(str(month)) > 2 or len(str(day)) > 2:
        return {}
    full = int(year) + (0 if len(year) == 4 else 2000 if int(year) < PIVOT else 1900)
    if not limits.FIRST_YEAR <= full <= limits.LAST_YEAR:
        return {}
    try:
        return {way: Period(date(full, int(month), int(day)), months)}
    except ValueError:
        return {}


def _from_digits(digits: str, epoch: int) -> dict[str, Period]:
    if len(digits) == 4:
        return _period("period", digits, 1, 1, 12)
    if len(digits) == 5 and int(digits) in SERIALS:
        return {"serial": Period(EPOCHS[epoch] + timedelta(days=int(digits)))}
    if len(digits) == 6:
        return _period("period", digits[:4], digits[4:], 1, 1)
    if len(digits) in (8, 14) and (found := _period("iso", digits[:4], digits[4:6], digits[6:8])):
        return found
    if len(digits) in (7, 8):
        return _from_numbers([digits[:-6], digits[-6:-4], digits[-4:]])
    return {}


def _from_numbers(numbers: list[str]) -> dict[str, Period]:
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return _period("period", numbers[0], 1, 1, 12)
    if len(numbers) == 2:
        month, year = sorted(numbers, key=len)
        return _period("period", year, month, 1, 1) if len(year) == 4 else {}
    if len(numbers) != 3:
        return {}
    a, b, c = numbers
    if len(a) == 4:
        return _period("iso", a, b, c)
    return _period("dmy", c, b, a) | _period("mdy", c, a, b) | _period("ymd", a, b, c)


def _from_month_name(month: int, numbers: list[str]) -> dict[str, Period]:
    if len(numbers) == 1:
        return _period("period", numbers[0], month, 1, 1)
    if len(numbers) != 2:
        return {}
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _period("named", year, month, day)


def _from_part(months: int, tokens: list[str]) -> dict[str, Period]:
    part, year = sorted((token for token in tokens if token.isdigit()), key=len)
    if len(part) == len(year) or not 1 <= int(part) <= 12 // months:
        return {}
    return _period("period", year, (int(part) - 1) * months + 1, 1, months)


class DateReader:
    """Reads a column in one `order`, and gathers clues as to whether that is right.

    A period of up to `longest` months may be written in place of a date. It stands for its first
    day, or with `ends` for its last. A time of day is dropped, unless it has an offset and there
    is a `zone` to take it to.
    """

    def __init__(
        self,
        order: str,
        epoch: int = 1900,
        longest: int = 0,
        ends: bool = False,
        zone: str | None = None,
    ) -> None:
        self.clues, self._zone = Clues(), zone
        self.order, self._epoch, self._longest, self._ends = order, epoch, longest, ends
        self._distinct = Distinct(pl.Date)

    def read(self, raw: pl.Series, lines: pl.Series) -> tuple[pl.Series, Faults]:
        if raw.dtype == pl.Date:
            inside = raw.is_between(date(limits.FIRST_YEAR, 1, 1), date(limits.LAST_YEAR, 12, 31))
            days = pl.select(pl.when(inside).then(raw)).to_series()
            self.clues.counts["typed"] += 1
            return days, [(~inside.fill_null(True), self._fault())]
        text = as_text(raw)
        # Without their times, millions of distinct values become a few thousand.
        is_long = (text.str.len_bytes() > len("2024-01-31")).any()
        if timed := is_long and text.str.contains(":", literal=True).any():
            text = text.str.replace(TIME, "")
        days = self._distinct.map(text, lambda new: [self._day(x, text, lines) for x in new])
        if timed:
            days = local_days(as_text(raw), days, self._zone, self.clues, lines)
        return days, [(unread(as_text(raw), days), self._fault())]

    def _fault(self) -> Fault:
        example = {"dmy": "31/01/2024", "mdy": "01/31/2024", "ymd": "24/01/31"}[self.order]
        periods = "2024, 2024Q1, 2024-01, " if self._longest > 1 else ""
        return Fault(
            Message(
                "is not a date from {first} to {last}",
                first=limits.FIRST_YEAR,
                last=limits.LAST_YEAR,
            ),
            Message(
                "Write a day that exists, like {periods}2024-01-31 or {example}.",
                periods=periods,
                example=example,
            ),
        )

    def _day(self, text: str, column: pl.Series, lines: pl.Series) -> date | None:
        found = readings(text, self._epoch)
        for clue in _clues(text, found):
            self.clues.counts[clue] += 1
            if clue not in self.clues.examples and not clue.startswith("#"):
                self.clues.examples[clue] = (lines[column.index_of(text) or 0], text)
        period = choose(found, self.order)
        if period is None or period.months > self._longest:
            return None
        return period.end if self._ends else period.start


def _clues(text: str, found: dict[str, Period]) -> list[str]:
    clues = [way for way in found if way not in ORDERS]
    if "period" in found:
        clues.append(f"#months {found['period'].months}")
    if "iso" in found and found["iso"].start.day > 12:
        clues.append("unswappable iso")
    if clues or not found:
        return clues
    if not re.search("[0-9]{4}", text):
        clues.append("short year")
    day_first, month_first = found.get("dmy"), found.get("mdy")
    if not (day_first and month_first):
        return [*clues, "dmy" if day_first else "mdy" if month_first else "only ymd"]
    # Clues that start with # only collect the values that each part takes.
    day = day_first.start
    clues += [f"#first {day.day}", f"#second {day.month}", f"#year {day.year}"]
    if day_first != month_first:
        clues += ["doubtful", "dotted" if text.count(".") == 2 else "undotted"]
    return clues


def period_months(clues: Clues) -> int:
    """The length of a column's periods, if it has nothing but periods of one length. Else 0."""
    lengths = [months for months in (1, 3, 6, 12) if clues.counts[f"#months {months}"]]
    days = ("iso", "named", "serial", "typed", "dmy", "mdy", "only ymd", "doubtful")
    return lengths[0] if len(lengths) == 1 and not any(clues.counts[way] for way in days) else 0


def decide_order(
    own: Clues, others: Sequence[Clues], hints: Hints, monthly: bool = False
) -> Decision:
    """The order of a column's dates, from its own values, or else from the file's other dates."""
    decision = _order(own, others, hints, monthly)
    notes = {
        "iso": ORDERS["ymd"],
        "named": Message("with month names"),
        "serial": Message("spreadsheet serial numbers"),
        "period": Message("whole months or longer periods"),
        "short year": Message(
            "two-digit years are {first} to {last}", first=1900 + PIVOT, last=1999 + PIVOT
        ),
    }
    reasons = [decision.reason, *(note for clue, note in notes.items() if own.counts[clue])]
    return decision._replace(reason=joined(filter(None, reasons), "; "))


def _order(own: Clues, others: Sequence[Clues], hints: Hints, monthly: bool) -> Decision:
    if typed := _half_converted(own):
        return Decision(
            typed,
            doubt=Message(
                "has text such as {example} beside true dates that all fall in the first twelve "
                "days of a month. A spreadsheet set to another country has probably swapped their "
                "days and months. Export the file again, and load it unopened.",
                example=own.example(typed),
            ),
        )
    if hints.date_order and hints.binding:
        return as_set(hints.date_order, ORDERS)
    remedy = Message(
        'Set `date_order` in [input] to "dmy" or "mdy", or write dates like 2024-01-31.'
    )
    orders = own.vote(("dmy", "mdy"))
    if len(orders) > 1:
        both = all_of(own.example(order) for order in orders)
        return Decision(
            orders[0],
            doubt=Message(
                "mixes day-first and month-first dates: {examples}. {remedy}",
                examples=both,
                remedy=remedy,
            ),
        )
    if orders:
        return own.shown(orders[0], ORDERS)
    if not own.counts["doubtful"]:
        return Decision("dmy")
    file = Clues.pooled([own, *others])
    if len(orders := file.vote(("dmy", "mdy"))) == 1:
        return file.shown(orders[0], ORDERS)
    if hints.date_order:
        return as_set(hints.date_order, ORDERS)
    if not own.counts["undotted"]:
        return Decision("dmy", Message("day first, as dates with points are"))
    if order := _first_of_month(file, monthly):
        return Decision(
            order,
            Message("{order}, which makes every date the first of a month", order=ORDERS[order]),
        )
    example = own.example("doubtful")
    return Decision(
        "dmy",
        doubt=Message(
            "does not show whether {example} is day or month first. {remedy}",
            example=example,
            remedy=remedy,
        ),
    )


def _half_converted(clues: Clues) -> str | None:
    """A spreadsheet converts the dates that fit its own order, and leaves the others as text."""
    counts = clues.counts
    if counts["iso"] < 5 or counts["unswappable iso"] or counts["doubtful"]:
        return None
    return next((order for order in ("dmy", "mdy") if counts[order] >= 5), None)


def _first_of_month(clues: Clues, monthly: bool) -> str | None:
    """The other reading would put every date in the first twelve days of January."""
    first, second, years = (
        {clue.split()[1] for clue in clues.counts if clue.startswith(part)}
        for part in ("#first", "#second", "#year")
    )
    for order, days, months in (("dmy", first, second), ("mdy", second, first)):
        if days == {"1"} and (len(months) > 1 if monthly else len(months) > 3 and len(years) > 1):
            return order
    return None
