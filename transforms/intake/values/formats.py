"""Gives each column its reader, and decides each column's format from what the readers saw."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from schemas.attributes import PREFIX
from schemas.checks import Check
from schemas.errors import DataError
from schemas.inputs import Column
from schemas.messages import Message, joined, listed
from transforms.intake.files.table import Hints, Table
from transforms.intake.values.amounts import NumberReader, currencies, decide_mark
from transforms.intake.values.clues import Clues, DataType, Decision
from transforms.intake.values.dates import DateReader, decide_order, period_months
from transforms.intake.values.garbled import check_letters
from transforms.intake.values.instants import are_days, zone_checks, zone_note
from transforms.intake.values.texts import (
    ChoiceReader,
    LabelReader,
    NameReader,
    TextReader,
    rounded_id_checks,
)
from transforms.intake.words import all_of, fold, plain, quote

Reader = DateReader | NumberReader | TextReader | NameReader | LabelReader | ChoiceReader
NAMES = ("segment", "currency")
# The format of an optional column with nothing in it, which counts as absent.
EMPTY = "empty"
ALL_EMPTY = Decision(EMPTY, Message("empty throughout"))
# What may follow the order in the format of dates: midnights are days; years or quarters will do.
DAYS, PERIODS = "days", "periods"
SCALED = {"miles", "mil", "millones", "thousands", "millions", "000", "000s", "mm"}


@dataclass(frozen=True)
class Field:
    """One of our columns, and where a batch has it. `codes` are the user's own words for it."""

    column: Column
    header: str
    source: pl.Expr
    codes: Mapping[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.column.name


def make_reader(
    table: Table,
    found: Field,
    format: str | None,
    zone: str | None = None,
    words: DataType = pl.String,
) -> Reader:
    column = found.column
    if column.type == "date":
        order, *ways = (format or "dmy").split()
        longest = 12 if PERIODS in ways else column.longest_period
        zone = None if DAYS in ways else zone
        return DateReader(order, table.epoch, longest, column.period_ends, zone)
    if column.type != "text":
        return NumberReader("," if format == "," else ".", column.type)
    if column.choices:
        setting = "[input.types]" if column.name == "type" else None
        return ChoiceReader(column.choices, found.codes, setting, words)
    if column.name in NAMES:
        return NameReader(found.codes, column.name == "currency", words)
    if column.name.startswith(PREFIX):
        return LabelReader()
    return TextReader(identifier=column.name.endswith("_id"))


def decide(
    table: Table, fields: Sequence[Field], readers: Mapping[str, Reader], hints: Hints
) -> dict[str, Decision]:
    decisions = {}
    for found in fields:
        reader = readers[found.name]
        others = [r.clues for r in readers.values() if type(r) is type(reader) and r is not reader]
        if isinstance(reader, DateReader):
            decisions[found.name] = _decide_dates(found, reader.clues, others, hints)
        elif isinstance(reader, NumberReader) and not reader.filled and not found.column.required:
            decisions[found.name] = ALL_EMPTY
        elif isinstance(reader, NumberReader):
            decisions[found.name] = decide_mark(reader.clues, others, hints, table.separator)
        elif isinstance(reader, NameReader):
            empty = not reader.names and not found.column.required
            decisions[found.name] = ALL_EMPTY if empty else Decision("")
        elif isinstance(reader, ChoiceReader):
            words = [
                Message("{code} is {word}", code=quote(k), word=v)
                for k, v in sorted(reader.seen.items())
                if plain(k) != v
            ]
            decisions[found.name] = Decision("", listed(words))
    return decisions


def _decide_dates(found: Field, own: Clues, others: Sequence[Clues], hints: Hints) -> Decision:
    monthly = found.column.longest_period > 0 and not hints.binding
    order, reason, doubt = decide_order(own, others, hints, monthly)
    ways = [DAYS] if hints.time_zone and are_days(own) else []
    if found.name == "accident_date" and period_months(own) > 1:
        ways.append(PERIODS)
    reason = joined(filter(None, [reason, zone_note(own, hints.time_zone)]), "; ")
    return Decision(" ".join([order, *ways]), reason, doubt)


def reading_checks(
    table: Table, fields: Sequence[Field], readers: Mapping[str, Reader], hints: Hints
) -> list[Check]:
    """Warnings about what the file lost or left unsaid before it was read."""
    checks = list(table.checks)
    for found in fields:
        reader = readers[found.name]
        if isinstance(reader, DateReader):
            checks += zone_checks(found.header, reader.clues, hints.time_zone)
        elif isinstance(reader, NameReader) and found.name == "segment":
            checks += check_letters(table, found.header, reader.names)
        elif isinstance(reader, TextReader):
            checks += rounded_id_checks(found.header, reader.clues)
    return checks


def check_currency_signs(name: str, clues: Sequence[Clues]) -> None:
    pooled = Clues.pooled(clues)
    if len(signs := currencies(pooled)) > 1:
        raise DataError(
            Message(
                "{file} has amounts in different currencies: {first} and {second}. Give each "
                "row's currency in a column named currency.",
                file=name,
                first=pooled.example(signs[0]),
                second=pooled.example(signs[1]),
            )
        )


def spelling_checks(fields: Sequence[Field], readers: Mapping[str, Reader]) -> list[Check]:
    """Warnings about what was read as written, and may have been meant otherwise."""
    checks = []
    for found in fields:
        reader = readers[found.name]
        words = set("".join(c if c.isalnum() else " " for c in plain(found.header)).split())
        if found.column.type == "amount" and words & SCALED:
            detail = Message(
                "{header} seems to be in thousands or millions. It is loaded as written: every "
                "file of a project must use one unit.",
                header=quote(found.header),
            )
            checks.append(Check("units", "warning", detail))
        # The ledger joins the spellings of a claims file, and warns of those that it leaves.
        is_claims = "accident_date" in readers
        if isinstance(reader, NameReader) and found.name == "segment" and not is_claims:
            spellings: dict[str, list[str]] = {}
            for name in sorted(reader.names):
                spellings.setdefault(fold(name) or name, []).append(name)
            for alike in [names for names in spellings.values() if len(names) > 1][:10]:
                detail = Message(
                    "{names} are loaded as different segments. If they are one, add {second} = "
                    "{first} under [input.segments].",
                    names=all_of(map(quote, alike)),
                    second=quote(alike[1]),
                    first=quote(alike[0]),
                )
                checks.append(Check("segment names", "warning", detail))
    return checks
