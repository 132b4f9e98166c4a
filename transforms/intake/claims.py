"""Reads a file of claim transactions, movements or balances into Parquet files of typed rows."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import polars as pl

from schemas.checks import Check
from schemas.errors import DataError, TransientError
from schemas.inputs import Rule
from schemas.rows import CLAIM_ROW, MONEY, check_claims
from schemas.settings.input import InputSettings
from transforms.intake import limits
from transforms.intake.claim_columns import CLAIM_COLUMNS
from transforms.intake.clues import Fault
from transforms.intake.formats import Field
from transforms.intake.headers import VAGUE, Matcher
from transforms.intake.layouts import detect_layout
from transforms.intake.opening import open_table
from transforms.intake.parsing import BLANK, Parser
from transforms.intake.reading import Reading
from transforms.intake.sources import Source, find_sources
from transforms.intake.table import Hints, Table, cell
from transforms.intake.words import count_of, lines_text, quote

TYPED = ("type", "amount")
FIGURES = ("paid", "reported", "case", "expense")
WITHOUT_AMOUNT = ("cancellation", "close", "reopen", "ignore")
SETTING = "[input.columns]"


def read_claims(
    source: Source,
    settings: InputSettings,
    scratch: Path,
    advance: Callable[[float], None] = lambda share: None,
) -> Reading:
    """Bad rows are returned, and a fault of the whole file raises DataError.

    `advance` is called with shares of the work that add up to 1.
    """
    matcher = Matcher(CLAIM_COLUMNS, settings.columns, SETTING)
    hints = Hints.of(settings, claims=True)
    table = open_table(source, matcher.score, hints)
    positions = _find_columns(table, matcher, settings.layout)
    typed = "type" in positions
    codes = {"type": settings.types, "segment": settings.segments}
    fields = [
        Field(
            replace(column, required=column.required or column.name == "claim_id"),
            table.headers[positions[column.name]],
            pl.col(cell(positions[column.name])),
            codes.get(column.name, {}),  # type: ignore[arg-type]
        )
        for column in CLAIM_COLUMNS
        if column.name in positions
    ]
    store = _Store(scratch, [name for name in FIGURES if name in positions])
    rules = _typed_rules() if typed else _figure_rules(store.figures)
    parsed = Parser(table, fields, hints, store.keep, rules, advance, not typed).parse()
    store.check_span(source.name)
    rows = pl.scan_parquet(store.files, glob=False, hive_partitioning=False)

    layout, reason = "typed" if typed else settings.layout, "as set"
    if typed and not settings.layout:
        reason = "the file has a type column"
    elif layout is None and store.row_count:
        header = table.headers[positions["transaction_date"]]
        layout, reason = detect_layout(source.name, rows, "claim_id" in positions, header)
    elif layout is None:
        layout, reason = "movements", "no row could be read"
    columns = tuple(
        name for name in parsed.columns if name != "case" or "reported" not in positions
    )
    return Reading(
        rows,
        tuple(store.files),
        layout,
        store.row_count,
        columns,
        {**parsed.decisions, "layout": f"{layout}: {reason}"},
        parsed.checks + store.checks(),
        parsed.bad_rows,
    )


def guess_columns(
    path: Path | str, settings: InputSettings
) -> tuple[dict[str, str], str | None, list[str]]:
    """Our column -> header, the layout where it is plain, and the headers left over."""
    sources = find_sources([path], settings)
    if not sources:
        raise DataError(f"{path} holds no CSV, Excel or Parquet file.")
    matcher = Matcher(CLAIM_COLUMNS, settings.columns, SETTING)
    table = open_table(sources[0], matcher.score, Hints.of(settings, claims=True))
    layout: str | None = None
    try:
        positions = _find_columns(table, matcher, settings.layout)
        layout = "typed" if "type" in positions else settings.layout
        if layout is None:
            with tempfile.TemporaryDirectory(prefix="runoff-") as scratch:
                layout = read_claims(sources[0], settings, Path(scratch)).layout
    except DataError:
        # What is missing or in doubt is for the user to fill in, which is why they asked.
        found = matcher.candidates(table.headers)
        positions = {ours: places[0] for ours, places in found.items() if len(places) == 1}
    mapping = {
        c.name: table.headers[positions[c.name]] for c in CLAIM_COLUMNS if c.name in positions
    }
    left = [h for i, h in enumerate(table.headers) if h and i not in positions.values()]
    return mapping, layout, left


def _find_columns(table: Table, matcher: Matcher, layout: str | None) -> dict[str, int]:
    name, headers = table.name, table.headers
    mapped = matcher.mapped(name, headers)
    found = {*mapped, *matcher.candidates(headers)}
    found -= {ours for ours, header in matcher.mapping.items() if not header}
    typed = layout == "typed" if layout else _is_typed(table, matcher, set(mapped), found)
    unwanted = list(FIGURES if typed else TYPED)
    if {"reported", "case"} & set(mapped):
        unwanted += ["reported", "case"]
    # A paid column that the user chose may already include the expenses.
    if "paid" in mapped and "expense" not in (header.lower() for header in headers):
        unwanted.append("expense")
    positions = matcher.match(name, headers, unwanted)
    positions = {
        ours: at for ours, at in positions.items() if ours not in (FIGURES if typed else TYPED)
    }
    needed = ["accident_date", "transaction_date", *(TYPED if typed else ["paid"])]
    if typed or layout == "balances":
        needed.insert(0, "claim_id")
    if absent := [ours for ours in needed if ours not in positions]:
        error = matcher.missing(name, headers, absent)
        if "type" in absent and not layout:
            raise DataError(
                f"{error} In a file of payments alone, map the amounts to paid instead."
            )
        raise error
    return positions


def _is_typed(table: Table, matcher: Matcher, mapped: set[str], found: set[str]) -> bool:
    if "type" in mapped or "paid" in mapped:
        return "type" in mapped
    if "paid" not in found or {"type", "amount"} <= found:
        return True
    for header in table.headers:
        match = matcher.recognise(header)
        if match and match[1] == "type" and match[0] != VAGUE and "type" in found:
            raise DataError(
                f"{table.name} has a type column, {quote(header)}, and no amount column to go with "
                f"it. Map amount under {SETTING}, or set `layout` in [input] to read its paid "
                'column as "movements" or "balances".'
            )
    return False


def _typed_rules() -> list[Rule]:
    unpriced = pl.col("amount").is_null() & ~pl.col("type").is_in(WITHOUT_AMOUNT)
    remedy = "Fill it in. Only cancellation, close and reopen rows may go without."
    return [Rule("amount", unpriced, BLANK.cause, remedy)]


def _figure_rules(figures: Sequence[str]) -> list[Rule]:
    """An empty figure beside a filled one is zero, but "n/a" says that it is not known."""
    unknown = Fault("is not an amount", "Write the figure, or 0.")
    rules = [Rule("paid", pl.all_horizontal(pl.col(figures).is_null()), *BLANK)]
    for name in figures:
        written = pl.col(f"raw {name}").cast(pl.String).str.strip_chars().str.to_uppercase()
        rules.append(
            Rule(name, pl.col(name).is_null() & ~written.is_in(["", "NULL", "\\N"]), *unknown)
        )
    if {"reported", "case"} <= set(figures):
        paid, reported, case = (pl.col(n).cast(pl.Float64) for n in ("paid", "reported", "case"))
        fault = Fault(
            "is not paid plus the case reserve",
            f"Correct it, or map only the one to trust, reported or case, under {SETTING}.",
        )
        # Each of the three may have been rounded to whole units.
        rules.append(Rule("reported", (reported - paid.fill_null(0) - case).abs() > 1.5, *fault))
    return rules


@dataclass
class _Store:
    """Completes, checks and writes each batch, and remembers what the checks will need."""

    scratch: Path
    figures: list[str]
    files: list[Path] = field(default_factory=list)
    row_count: int = 0
    ignored: list[pl.DataFrame] = field(default_factory=list)
    zeroed: list[pl.Series] = field(default_factory=list)
    extremes: list[tuple[date, int]] = field(default_factory=list)

    def keep(self, number: int, rows: pl.DataFrame) -> None:
        if number == 0:
            for path in self.files:
                path.unlink()
            self.files, self.ignored, self.zeroed, self.extremes = [], [], [], []
            self.row_count = 0
        rows = self._fill_figures(rows) if self.figures else self._drop_ignored(rows)
        rows = rows.with_columns(
            pl.lit(None, dtype).alias(name) for name, dtype in CLAIM_ROW.items() if name not in rows
        )
        rows = rows.with_columns(pl.col("segment").fill_null("all")).select(CLAIM_ROW.names())
        check_claims(rows)
        self.row_count += rows.height
        for name in ("accident_date", "transaction_date") if rows.height else ():
            for place in (rows[name].arg_min(), rows[name].arg_max()):
                self.extremes.append((rows[name][place or 0], rows["line"][place or 0]))
        self._write(rows)

    def _write(self, rows: pl.DataFrame) -> None:
        try:
            if not self.files:
                self.scratch.mkdir(parents=True, exist_ok=True)
            folder = (
                self.files[0].parent if self.files else Path(tempfile.mkdtemp(dir=self.scratch))
            )
            self.files.append(folder.absolute() / f"{len(self.files):06}.parquet")
            rows.write_parquet(self.files[-1], compression="uncompressed", statistics=False)
        except (OSError, pl.exceptions.ComputeError) as error:
            raise TransientError(
                f"Could not write working files in {self.scratch}: {error}. Nothing was stored. "
                "Free some disk space and try again."
            ) from None

    def _drop_ignored(self, rows: pl.DataFrame) -> pl.DataFrame:
        ignored = rows["type"] == "ignore"
        if not ignored.any():
            return rows
        self.ignored.append(rows.filter(ignored).select("line", "amount"))
        return rows.filter(~ignored)

    def _fill_figures(self, rows: pl.DataFrame) -> pl.DataFrame:
        if {"reported", "case"} <= set(self.figures):
            implied = pl.col("paid").fill_null(0) + pl.col("case")
            reported = pl.coalesce("reported", implied.cast(MONEY))
            rows = rows.with_columns(reported).drop("case")
        figures = pl.col([name for name in self.figures if name in rows])
        self.zeroed.append(rows.filter(pl.any_horizontal(figures.is_null()))["line"])
        return rows.with_columns(figures.fill_null(pl.lit(0, MONEY)))

    def check_span(self, name: str) -> None:
        if not self.extremes:
            return
        (first, first_line), (last, last_line) = min(self.extremes), max(self.extremes)
        if last.year - first.year >= limits.SPAN_YEARS:
            raise DataError(
                f"{name} has dates from {first} (line {first_line}) to {last} (line {last_line}), "
                f"and the limit is {limits.SPAN_YEARS} years. Correct the year that is mistyped."
            )

    def checks(self) -> list[Check]:
        checks = []
        if self.ignored:
            rows = pl.concat(self.ignored)
            amount = float(rows["amount"].sum())
            detail = (
                f"Left out {count_of(rows.height, 'row')} for {amount:,.2f} whose type is set to "
                f'"ignore": {lines_text(rows["line"].head(8).to_list(), rows.height)}.'
            )
            checks.append(Check("ignored types", "info", detail, count=rows.height, amount=amount))
        if self.zeroed and (count := len(lines := pl.concat(self.zeroed))):
            detail = (
                f"Read the empty figures of {count_of(count, 'row')} as zero: "
                f"{lines_text(lines.head(8).to_list(), count)}."
            )
            checks.append(Check("empty figures", "warning", detail, count=count))
        return checks
