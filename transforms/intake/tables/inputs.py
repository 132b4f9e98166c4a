"""Reads any table other than claims, by the same path."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from schemas.attributes import ATTRIBUTES, column_of, names_in
from schemas.checks import Check
from schemas.errors import DataError, SettingsError
from schemas.inputs import Column, InputKind, Rule
from schemas.messages import Message, joined
from schemas.rows import DTYPES, MONEY, check_input
from schemas.settings.input import InputSettings
from transforms.intake.files.opening import open_table
from transforms.intake.files.sources import Source
from transforms.intake.files.table import Decisions, Hints, Table, cell
from transforms.intake.tables.attributes import attribute_fields
from transforms.intake.tables.bad_rows import fault_columns
from transforms.intake.tables.claim_columns import CURRENCY, SEGMENT
from transforms.intake.tables.exposure import complete_periods, gap_checks
from transforms.intake.tables.exposure_parts import TOTAL, packed, with_parts
from transforms.intake.tables.headers import Matcher
from transforms.intake.tables.kinds import ORIGIN_HEADERS, input_kinds
from transforms.intake.tables.missed import refuse_unread_key, unread_controls
from transforms.intake.tables.parsing import Parsed, Parser
from transforms.intake.tables.reading import Reading
from transforms.intake.values.amounts import as_fractions
from transforms.intake.values.formats import Field
from transforms.intake.words import all_of, at_lines, plain, quote

# Columns that only help to make up a date.
YEAR = Column("year", "text", False, ("año", "ejercicio", "calendar year"))
PERIOD_PARTS = (
    Column("period", "text", False, ("periodo", *ORIGIN_HEADERS), ("date", "fecha")),
    YEAR,
    Column("month", "text", False, ("mes",)),
    Column("quarter", "text", False, ("trimestre",)),
)
TERM_UNITS = (
    ("mes|month", 12, Message("in months, so divided by 12")),
    ("dia|day", 365, Message("in days, so divided by 365")),
)


def read_input(
    source: Source,
    kind: InputKind,
    settings: InputSettings,
    scratch: Path,
    stored: pl.DataFrame | None = None,
) -> Reading:
    """Rows are `line` and the kind's columns. They fit in memory, so `scratch` is unused.

    `stored` is the project's exposure so far.
    """
    matcher = matcher_of(kind, settings)
    hints = Hints.of(settings)
    table = open_table(source, matcher.score, hints)
    fields = _fields(table, kind, matcher, settings)
    parts = attribute_fields(table, settings) if kind.name == "exposure" else []
    parts = [found for found in parts if found.column.type == "text"]
    batches: list[pl.DataFrame] = []

    def keep(number: int, rows: pl.DataFrame) -> None:
        batches[number:] = [rows]

    parsed = Parser(table, fields + parts, hints, keep).parse()
    by_name = {found.name: found for found in fields}
    decisions, checks = dict(parsed.decisions), list(parsed.checks)
    rows = _complete(pl.concat(batches), kind)
    rows = _in_our_units(table.name, rows, kind, by_name, parsed, decisions)
    if kind.name == "exposure":
        both_given = by_name["period_start"].header != by_name["period_end"].header
        rows, decision = complete_periods(table.name, rows, both_given, stored)
        decisions |= {Message("periods"): decision} if decision else {}
    if parts:
        rows, kind = packed(table.name, rows), with_parts(kind)
    refuse_unread_key(table, rows, kind, fields + parts, matcher)
    if kind.name == "controls":
        checks += unread_controls(table, fields, matcher, hints)
    if "segment" in by_name and kind.name in ("exposure", "controls"):
        rows, total_checks = _without_total_segment(table.name, rows, kind)
        checks += total_checks
    good, broken = [], []
    for part in (rows.partition_by(ATTRIBUTES) if parts else []) or [rows]:
        passed, faults = _apply_rules(part, kind, by_name)
        checks += gap_checks(passed) if kind.name == "exposure" else []
        good.append(passed)
        broken += faults
    rows = pl.concat(good)
    check_input(kind, rows)
    bad_rows = pl.concat([parsed.bad_rows, *broken]).sort("line", maintain_order=True)
    return Reading(rows.lazy(), (), None, rows.height, parsed.columns, decisions, checks, bad_rows)


def matcher_of(kind: InputKind, settings: InputSettings) -> Matcher:
    if settings.columns_of and (
        unknown := set(settings.columns_of) - {kind.name, "triangle", ATTRIBUTES, *input_kinds()}
    ):
        raise SettingsError(
            Message(
                "[input.columns_of] names {kind}, which is not a kind of file. Use one of {kinds}.",
                kind=quote(min(unknown)),
                kinds=", ".join(input_kinds()),
            )
        )
    # A segment or a currency goes by the same headers in every kind of file.
    shared = {
        column.name: (*column.headers, settings.columns.get(column.name, ""))
        for column in (SEGMENT, CURRENCY)
    }
    columns = [
        replace(c, headers=c.headers + shared[c.name]) if c.name in shared else c
        for c in kind.columns
    ]
    if kind.name == "exposure":
        columns += PERIOD_PARTS
    elif any(column.name == "month" for column in columns):
        columns.append(YEAR)
    mapping = settings.columns_of.get(kind.name)
    return Matcher(columns, mapping, f"[input.columns_of.{kind.name}]")


def _fields(
    table: Table, kind: InputKind, matcher: Matcher, settings: InputSettings
) -> list[Field]:
    positions = matcher.match(table.name, table.headers)
    found = {name: (table.headers[at], pl.col(cell(at))) for name, at in positions.items()}
    for part, prefix in (("month", "-"), ("quarter", "-Q")):
        if part in found and "year" in found:
            found[part] = _with_year(found["year"], found[part], prefix)
    if kind.name == "exposure":
        choices = ("period_start", "month", "quarter", "period", "year", "period_end")
        period = next((found[name] for name in choices if name in found), None)
        if period is None:
            raise matcher.missing(table.name, table.headers, ["period"])
        found = {"period_start": period, "period_end": period} | found
    if absent := [c.name for c in kind.columns if c.required and c.name not in found]:
        raise matcher.missing(table.name, table.headers, absent)
    return [
        Field(_dated(c), *found[c.name], codes=settings.segments if c.name == "segment" else {})
        for c in kind.columns
        if c.name in found
    ]


def _dated(column: Column) -> Column:
    """A column named just `date` dates a figure, so a month may stand for its last day."""
    return replace(column, longest_period=1, period_ends=True) if column.name == "date" else column


def _with_year(
    year: tuple[str, pl.Expr], part: tuple[str, pl.Expr], prefix: str
) -> tuple[str, pl.Expr]:
    """Join a year and a month or quarter that stand in columns of their own."""
    text = part[1].cast(pl.String).str.strip_chars().str.strip_suffix(".0")
    bare = text.str.extract("([0-9])") if prefix == "-Q" else text
    dated = year[1].cast(pl.String).str.strip_chars().str.strip_suffix(".0") + prefix + bare
    has_year = text.str.contains(r"[0-9]{4}|[A-Za-z]{3}.?[0-9]{2}$")
    return f"{year[0]} + {part[0]}", pl.when(has_year).then(text).otherwise(dated)


def _complete(rows: pl.DataFrame, kind: InputKind) -> pl.DataFrame:
    absent = [column for column in kind.columns if column.name not in rows]
    rows = rows.with_columns(pl.lit(None, DTYPES[c.type]).alias(c.name) for c in absent)
    if "segment" in rows:
        rows = rows.with_columns(pl.col("segment").fill_null("all"))
    if "month" in rows:
        rows = rows.with_columns(pl.col("month").dt.month_end())
    attributes = map(column_of, names_in(rows.columns))
    return rows.select("line", *(column.name for column in kind.columns), *attributes)


def _in_our_units(
    name: str,
    rows: pl.DataFrame,
    kind: InputKind,
    fields: Mapping[str, Field],
    parsed: Parsed,
    decisions: Decisions,
) -> pl.DataFrame:
    """Ratios as fractions and a curve's terms in years, where the header says that they are not."""
    for found in fields.values():
        if found.column.percent_above is not None:
            values, note = as_fractions(
                name, found.header, rows[found.name], parsed.readers[found.name].clues,
                found.column.percent_above,
            )  # fmt: skip
            rows = rows.with_columns(values)
            decisions[found.name] = joined([decisions[found.name], note], "; ")
    if kind.name == "curve":
        for words, per_year, note in TERM_UNITS:
            if re.search(words, plain(fields["term"].header)):
                rows = rows.with_columns(pl.col("term") / per_year)
                decisions["term"] = joined([decisions["term"], note], "; ")
    if kind.name == "controls" and not {"paid", "paid_to_date", "case"} & set(fields):
        raise DataError(
            Message(
                "{file} has no column for paid, paid_to_date or case. Say which it has under "
                "[input.columns_of.controls] in runoff.toml.",
                file=name,
            )
        )
    return rows


def _without_total_segment(
    name: str, rows: pl.DataFrame, kind: InputKind
) -> tuple[pl.DataFrame, list[Check]]:
    """A segment named Total beside others would count everything twice."""
    is_total = rows["segment"].str.contains(TOTAL)
    if is_total.all() or not is_total.any():
        return rows, []
    key = [column for column in kind.key if column != "segment"]
    money = [column.name for column in kind.columns if column.type == "amount"]
    totals = rows.filter(is_total)
    sums = rows.filter(~is_total).group_by(key).agg(pl.col(money).sum(), parts=pl.len())
    both = totals.join(sums, on=key, how="left", nulls_equal=True, suffix=" of parts")
    for column in money:
        gap = (pl.col(column) - pl.col(f"{column} of parts").fill_null(0)).cast(pl.Float64)
        # Each part may have been rounded to whole units.
        wrong = both.filter(gap.abs() > pl.col("parts").fill_null(0) / 2)
        for line, stated, found in wrong.select("line", column, f"{column} of parts").rows():
            raise DataError(
                Message(
                    "{file}: the total on line {line} gives {stated:,.2f} for {column}, but the "
                    "other segments add up to {found:,.2f}. Add the missing rows, or delete the "
                    "totals.",
                    file=name,
                    line=line,
                    stated=stated,
                    column=column,
                    found=found or 0,
                )
            )
    detail = Message(
        "The total on {lines} agrees, and is not loaded.", lines=at_lines(totals["line"])
    )
    return rows.filter(~is_total), [Check("total row", "passed", detail, count=totals.height)]


def _apply_rules(
    rows: pl.DataFrame, kind: InputKind, fields: Mapping[str, Field]
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """The rules that need the whole file. A row is reported for the first one that it breaks."""
    key = [name for name in kind.key if name in fields] or list(kind.key)
    repeated = Rule(
        next((name for name in key if name.endswith("_id")), key[-1]),
        ~pl.struct(kind.key).is_first_distinct(),
        Message("repeats an earlier row's {key}", key=all_of(key)),
        Message("Keep one row for each, adding up the figures if they are parts of one."),
    )
    rules: Sequence[Rule] = (repeated, *kind.rules)
    first = pl.coalesce(pl.when(rule.broken).then(i) for i, rule in enumerate(rules))
    broken = rows.select(first).to_series()
    money = [name for name, found in fields.items() if found.column.type == "amount"]
    bad = [
        rows.filter(broken == i).select(
            "line",
            column=pl.lit(fields[rule.column].header if rule.column in fields else rule.column),
            value=pl.col(rule.column).cast(pl.String),
            **fault_columns(rule.cause, rule.remedy),
            amount=pl.col(money[0]) if money else pl.lit(None, MONEY),
        )
        for i, rule in enumerate(rules)
    ]
    return rows.filter(broken.is_null()), bad
