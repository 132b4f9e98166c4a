"""Reads a file of claim transactions, movements or balances into Parquet files of typed rows."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import polars as pl

from schemas.errors import DataError
from schemas.messages import Message, joined
from schemas.rows import WORD
from schemas.settings.input import InputSettings
from transforms.intake.files.finding import find_sources
from transforms.intake.files.opening import open_table
from transforms.intake.files.sources import Source
from transforms.intake.files.table import Hints, Table
from transforms.intake.tables.attributes import as_texts, attribute_fields
from transforms.intake.tables.claim_columns import CLAIM_COLUMNS
from transforms.intake.tables.claim_lists import with_claim_list
from transforms.intake.tables.claim_rules import row_rules
from transforms.intake.tables.claim_store import FIGURES, ClaimStore
from transforms.intake.tables.header_words import RECOVERED, meaning
from transforms.intake.tables.headers import Matcher, Terms, formula
from transforms.intake.tables.implied_dates import with_implied_dates
from transforms.intake.tables.memory import memory_of
from transforms.intake.tables.natures import decide_natures
from transforms.intake.tables.parsing import Parser
from transforms.intake.tables.precedents import Precedent, last_alike, never_split
from transforms.intake.tables.reading import Reading
from transforms.intake.tables.roles import AMOUNTS, BY_VALUES, find_roles
from transforms.intake.tables.sides import check_sides
from transforms.intake.tables.sums import Sums

SETTING = "[input.columns]"


def read_claims(
    source: Source,
    settings: InputSettings,
    scratch: Path,
    advance: Callable[[float], None] = lambda share: None,
    precedents: Sequence[Precedent] = (),
) -> Reading:
    """Bad rows are returned, and a fault of the whole file raises DataError.

    `advance` is called with shares of the work that add up to 1.
    """
    matcher = Matcher(CLAIM_COLUMNS, settings.columns, SETTING, ("type", *AMOUNTS))
    hints = Hints.of(settings, claims=True)
    if source.path is None:
        # A database writes its numbers one way, whatever the company's files do.
        hints = replace(hints, decimal_mark=".")
    table = open_table(source, matcher.score, hints)
    table = with_implied_dates(table, matcher, source, settings)
    table = with_claim_list(table, source, settings)
    if unread := never_split(precedents, matcher, table.headers, settings.columns):
        mapping = settings.columns | dict.fromkeys(unread, "")
        matcher = Matcher(CLAIM_COLUMNS, mapping, SETTING, ("type", *AMOUNTS))
    roles = find_roles(table, matcher, settings, hints)
    positions, sums = roles.positions, Sums(table.name, table.headers, roles, settings)
    typed = "type" in positions
    store, attributes = ClaimStore(scratch), attribute_fields(table, settings)

    def keep(number: int, rows: pl.DataFrame) -> None:
        store.keep(number, sums.add_up(as_texts(rows, attributes)))

    fields = sums.fields() + attributes
    parser = Parser(table, fields, hints, keep, row_rules(sums), advance, not typed, WORD)
    parsed = parser.parse()
    parsed = sums.describe(parsed)
    if roles.two_sided and settings.credit_increases is None:
        check_sides(table.name, store.rows)
    store.check_span(source.name)
    if typed and "claim_id" not in positions and settings.columns.get("claim_id") != "":
        _check_payments_alone(table, matcher, store.rows)
    memory = memory_of(table, roles, parsed.readers, settings)
    before = last_alike(precedents, memory)
    layout, changes, reason = _layout(table, memory["used"], settings, store, before)
    if layout == "balances":
        store.check_empty_balances(source.name, changes)
    hidden = "case" if "reported" in parsed.columns else None
    return Reading(
        store.rows,
        tuple(store.files),
        layout,
        store.row_count,
        tuple(name for name in parsed.columns if name != hidden),
        {**parsed.decisions, "layout": joined([layout, reason], ": ")},
        [*parsed.checks, *roles.checks, *unread.values(), *store.checks()],
        parsed.bad_rows,
        changes,
        memory,
        tuple(store.claim_files),
    )


def _layout(
    table: Table,
    headers: dict[str, str],
    settings: InputSettings,
    store: ClaimStore,
    before: Precedent | None,
) -> tuple[str, tuple[str, ...], Message]:
    if "type" in headers:
        why = Message("as set") if settings.layout else Message("the file has a type column")
        return "typed", (), why
    if not store.row_count:
        return settings.layout or "movements", (), Message("no row could be read")
    return decide_natures(table.name, store.rows, headers, settings, before)


def _check_payments_alone(table: Table, matcher: Matcher, rows: pl.LazyFrame) -> None:
    """Without a claim id, a payment cannot be set against its claim's estimate."""
    of_a_claim = pl.col("type").is_in(["report", "cancellation", "close", "reopen"])
    if rows.select(of_a_claim.any()).collect().item():
        raise matcher.missing(table.name, table.headers, ["claim_id"])


def guess_columns(
    path: Path | str, settings: InputSettings
) -> tuple[dict[str, str], str | None, list[str]]:
    """Our column -> header, the layout where it is plain, and the headers left over."""
    sources = find_sources([path], settings)
    if not sources:
        raise DataError(Message("{file} holds no CSV, Excel or Parquet file.", file=path))
    matcher = Matcher(CLAIM_COLUMNS, settings.columns, SETTING, ("type", *AMOUNTS))
    table = open_table(sources[0], matcher.score, Hints.of(settings, claims=True))
    layout: str | None = None
    try:
        roles = find_roles(table, matcher, settings, Hints.of(settings, claims=True))
    except DataError:
        # What is missing or in doubt is for the user to fill in, which is why they asked.
        found = matcher.candidates(table.headers)
        terms: dict[str, Terms] = {
            ours: ((1, at[0]),) for ours, at in found.items() if len(at) == 1
        }
        used = {at[0] for at in found.values() if len(at) == 1}
        plain = not any(meaning(h).says("expense", *RECOVERED) for h in table.headers)
    else:
        terms, used = roles.terms, {at for each in roles.terms.values() for _, at in each}
        plain = not roles.recoveries and all(len(terms.get(n, ())) < 2 for n in FIGURES)
        layout = "typed" if "type" in terms else settings.layout
        if layout is None:
            with suppress(DataError), tempfile.TemporaryDirectory(prefix="runoff-") as scratch:
                layout = read_claims(sources[0], settings, Path(scratch)).layout
    # A mapped figure is taken as given, so one that needs working out is left to each load.
    unsaid = {*BY_VALUES, *(() if plain else FIGURES)}
    mapping = {
        column.name: formula(terms[column.name], table.headers)
        for column in CLAIM_COLUMNS
        if column.name in terms and column.name not in unsaid
    }
    return mapping, layout, [h for i, h in enumerate(table.headers) if h and i not in used]
