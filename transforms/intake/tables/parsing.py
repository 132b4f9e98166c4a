"""The one path from a table of raw cells to typed rows, bad rows and decisions.

Formats are decided on whole columns, yet a big file should be read once. So the first rows give a
guess, the file is parsed with it while every value is looked at for clues, and only if the whole
column then says otherwise is the file parsed again.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import polars as pl

from schemas.checks import Check
from schemas.errors import DataError
from schemas.inputs import Rule
from schemas.messages import Message, joined
from schemas.rows import MONEY
from transforms.intake import limits
from transforms.intake.files.table import (
    NO_VALUE,
    TRUE_NUMBER,
    Decisions,
    Hints,
    Table,
    cell,
    no_rows_error,
)
from transforms.intake.tables.accident_periods import COARSE, FIRST_DAY
from transforms.intake.tables.asides import Asides, classify
from transforms.intake.tables.bad_rows import BAD_ROWS, describe_bad_rows, fault_columns
from transforms.intake.tables.headers import header_list
from transforms.intake.tables.missed import unread_columns
from transforms.intake.values.clues import DataType, Decision, Fault
from transforms.intake.values.dates import period_months
from transforms.intake.values.formats import (
    EMPTY,
    NAMES,
    PERIODS,
    Field,
    Reader,
    check_currency_signs,
    decide,
    make_reader,
    reading_checks,
    spelling_checks,
)
from transforms.intake.values.garbled import check_letters
from transforms.intake.values.texts import as_text
from transforms.intake.words import quote

Batch = tuple[pl.DataFrame, float]
GUESS_ROWS = 20_000
TOO_MANY = Fault(
    Message("has more cells than the header"),
    Message(
        "A cell holds the separator, as in 1,234.56: put it in quotation marks, or remove the cell."
    ),
)
TOO_FEW = Fault(
    Message("has fewer cells than the header"), Message("Add the missing cells, even if empty.")
)
UNWORKED = Fault(
    Message("is a formula that has never been calculated"),
    Message(
        "Open the workbook in Excel and save it, or export values in place of formulas. In "
        "LibreOffice, press Ctrl+Shift+F9 before saving."
    ),
)
SHARED = Fault(
    Message("is merged with the row above, so it is not known whose amount it is"),
    Message("Unmerge the cells, and give each row its own amount."),
)
BLANK = Fault(Message("is empty"), Message("Fill it in, or remove the row."))


@dataclass(frozen=True)
class Parsed:
    row_count: int
    columns: tuple[str, ...]
    decisions: Decisions
    checks: list[Check]
    bad_rows: pl.DataFrame
    readers: Mapping[str, Reader]


@dataclass
class Parser:
    """`keep` gets each batch's number and good rows. Batch 0 starts afresh, and may come twice.

    `rules` see one batch: its parsed columns, and each one as written under `raw <name>`.
    """

    table: Table
    fields: Sequence[Field]
    hints: Hints
    keep: Callable[[int, pl.DataFrame], None]
    rules: Sequence[Rule] = ()
    advance: Callable[[float], None] = lambda share: None
    # Whether a short row is bad. Otherwise its missing cells are empty.
    whole_rows: bool = False
    # The type for names and code words. As categories, they cost less to check and to write.
    words: DataType = pl.String
    _reported: float = field(default=0.0, init=False)

    def parse(self) -> Parsed:
        first = next(self.table.batches(), None)
        guess = _Pass(self, {})
        if first is not None:
            guess.read(first[0].head(GUESS_ROWS))
        del first
        done = self._run(guess.decisions())
        decisions = done.decisions()
        for found in self.fields:
            if found.name in decisions and (doubt := decisions[found.name].doubt):
                raise DataError(
                    Message(
                        "{file}: the column {header} {doubt}",
                        file=self.table.name,
                        header=quote(found.header),
                        doubt=doubt,
                    )
                )
        if any(done.formats[name] != decision.format for name, decision in decisions.items()):
            done = self._run(decisions)
        self.advance(1.0 - self._reported)
        return done.result(decisions)

    def _run(self, decisions: Mapping[str, Decision]) -> _Pass:
        run = _Pass(self, {name: decision.format for name, decision in decisions.items()})
        for number, (rows, share) in enumerate(_ahead(self._sifted(run))):
            self.keep(number, rows)
            if share > self._reported:
                self.advance(share - self._reported)
                self._reported = share
        return run

    def _sifted(self, run: _Pass) -> Iterator[Batch]:
        for batch, share in _ahead(self.table.batches()):
            yield run.sift(batch), share
            if run.fault_count > limits.BAD_ROWS:
                if any(run.formats[name] != d.format for name, d in run.decisions().items()):
                    return
                described = describe_bad_rows(self.table.name, pl.concat(run.bad))
                stopped = Message(
                    "Reading stopped at the limit of {limit:,} faults.", limit=limits.BAD_ROWS
                )
                raise DataError(joined([described, stopped], "\n"))
        run.finished = True


def _ahead(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Make the next batch on another thread while this one is used."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = pool.submit(next, batches, None)
            yield batch


class _Pass:
    """One reading of the table, with one format for each column."""

    def __init__(self, parser: Parser, formats: Mapping[str, str]) -> None:
        self.parser, self.table, self.formats = parser, parser.table, formats
        self.fields = {found.name: found for found in parser.fields}
        self.readers = {
            n: make_reader(self.table, f, formats.get(n), parser.hints.time_zone, parser.words)
            for n, f in self.fields.items()
        }
        self.amounts = self._of_type("amount")
        self.asides = Asides(self.table, {name: self.fields[name].header for name in self.amounts})
        self.bad = [BAD_ROWS.to_frame()]
        self.row_count = self.fault_count = 0
        self.unreadable = self.finished = False

    def _of_type(self, *types: str) -> list[str]:
        return [name for name, found in self.fields.items() if found.column.type in types]

    def decisions(self) -> dict[str, Decision]:
        return decide(self.table, self.parser.fields, self.readers, self.parser.hints)

    def read(
        self, batch: pl.DataFrame
    ) -> tuple[pl.DataFrame, list[tuple[pl.Series, Fault, str | None]]]:
        """The parsed columns beside the raw ones, and the faults that some row has."""
        raw = batch.select(found.source.alias(f"raw {name}") for name, found in self.fields.items())
        columns, faults = [batch["line"]], []
        for name, reader in self.readers.items():
            values, found = reader.read(raw[f"raw {name}"], batch["line"])
            for mask, fault in self._cell_faults(name, batch):
                found = [*((other & ~mask, cause) for other, cause in found), (mask, fault)]
                values = pl.select(pl.when(~mask).then(values)).to_series()
            columns.append(values.alias(name))
            faults += [(mask, fault, name) for mask, fault in found]
        frame = pl.DataFrame([*columns, *raw.get_columns()])
        rules = [*self._column_rules(), *self.parser.rules]
        masks = frame.select(
            rule.broken.fill_null(False).alias(str(i)) for i, rule in enumerate(rules)
        )
        for mask, rule in zip(masks.get_columns(), rules, strict=True):
            # A cell that cannot be read is not also empty.
            for other in [m for m, _, name in faults if name == rule.column and mask.any()]:
                mask = mask & ~other
            faults.append((mask, Fault(rule.cause, rule.remedy), rule.column))
        shape = self._shape_faults(batch)
        for ragged, _, _ in shape:
            faults = [(mask & ~ragged, fault, name) for mask, fault, name in faults]
        return frame, [found for found in (*shape, *faults) if found[0].any()]

    def _cell_faults(self, name: str, batch: pl.DataFrame) -> Iterator[tuple[pl.Series, Fault]]:
        """What only a workbook's cells can have wrong."""
        for source in self.fields[name].source.meta.root_names() if self.table.sheet else ():
            if batch.schema[source] == pl.String and (mask := batch[source] == NO_VALUE).any():
                yield mask.fill_null(False), UNWORKED
            if name in self.amounts and (lines := self.table.repeats.get(source)):
                yield batch["line"].is_in(lines) & batch[source].is_not_null(), SHARED

    def _column_rules(self) -> Iterable[Rule]:
        for name, found in self.fields.items():
            column = found.column
            if column.required or (name in NAMES and self.formats.get(name) != EMPTY):
                named = Message('Fill it in, or add "" = "a name" under [input.segments].')
                fault = BLANK._replace(remedy=named) if name == "segment" else BLANK
                yield Rule(name, pl.col(name).is_null(), *fault)
            if column.minimum is not None:
                fault = Fault(
                    Message("is less than {minimum:g}", minimum=column.minimum),
                    Message("Correct the figure."),
                )
                yield Rule(name, pl.col(name) < column.minimum, *fault)

    def _shape_faults(self, batch: pl.DataFrame) -> list[tuple[pl.Series, Fault, str | None]]:
        if "surplus" not in batch.columns:
            return []
        surplus = batch["surplus"].fill_null(0)
        short = (surplus < 0) & self.parser.whole_rows
        return [(surplus > 0, TOO_MANY, None), (short, TOO_FEW, None)]

    def sift(self, batch: pl.DataFrame) -> pl.DataFrame:
        """The good rows of a batch. The rest are kept as bad rows or set aside."""
        frame, faults = self.read(batch)
        rows = frame.select("line", *self.fields)
        if not faults:
            self.asides.add(rows, None)
            return self._accept(rows, batch)
        failed = pl.select(pl.any_horizontal([pl.lit(m) for m, _, _ in faults])).to_series()
        aside = self._set_aside(batch.filter(failed), rows.filter(failed))
        self.asides.add(rows.filter(~pl.col("line").is_in(aside["line"].implode())), aside)
        # Notes and totals stay among the bad rows until the whole file confirms them.
        harmless = aside.filter(pl.col("kind").is_in(["empty", "header", "page"]))["line"].implode()
        is_data = ~frame["line"].is_in(aside["line"].implode())
        for mask, fault, name in faults:
            found = frame.filter(mask & ~frame["line"].is_in(harmless))
            self.bad.append(self._bad_rows(found, fault, name))
            self.fault_count += found.height
            if name is None or name in self.amounts:
                self.unreadable |= (mask & is_data).any()
        return self._accept(rows.filter(~failed), batch)

    def _accept(self, rows: pl.DataFrame, batch: pl.DataFrame) -> pl.DataFrame:
        self.row_count += rows.height
        if "surplus" in batch:
            short = batch.filter(pl.col("surplus") < 0)["line"]
            self.asides.note("short", short.filter(short.is_in(rows["line"].implode())))
        return rows.drop(name for name, format in self.formats.items() if format == EMPTY)

    def _set_aside(self, batch: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
        def filled(names: list[str]) -> pl.Series:
            zero = pl.col("line") * 0
            return rows.select(pl.sum_horizontal(zero, pl.col(names).is_not_null())).to_series()

        words = [name for name, found in self.fields.items() if found.column.choices]
        added = {cell(len(self.table.headers) - 1 - i) for i in range(self.table.added)}
        dates = [
            n
            for n in self._of_type("date")
            if not added & set(self.fields[n].source.meta.root_names())
        ]
        read = {"dates": dates, "amounts": self.amounts, "words": words}
        counts = pl.DataFrame({key: filled(names) for key, names in read.items()})
        kinds = classify(self.table, batch, counts)
        return rows.select("line", *self.amounts).hstack(kinds).drop_nulls("kind")

    def _bad_rows(self, found: pl.DataFrame, fault: Fault, name: str | None) -> pl.DataFrame:
        written = as_text(found[f"raw {name}"]) if name else pl.lit(None, pl.String)
        readable = self.amounts and fault not in (TOO_MANY, TOO_FEW)
        return found.select("line").with_columns(
            column=pl.lit(self.fields[name].header if name else None, pl.String),
            value=written.str.strip_prefix(TRUE_NUMBER).str.head(200),
            **fault_columns(*fault),
            amount=found[self.amounts[0]] if readable else pl.lit(None, MONEY),
        )

    def result(self, decisions: Mapping[str, Decision]) -> Parsed:
        if not self.finished:
            raise DataError(describe_bad_rows(self.table.name, pl.concat(self.bad)))
        columns = tuple(name for name in self.fields if self.formats.get(name) != EMPTY)
        if "currency" not in columns:
            check_currency_signs(self.table.name, [self.readers[n].clues for n in self.amounts])
        checks, confirmed = self.asides.settle(self.unreadable)
        bad_rows = (
            pl.concat(self.bad)
            .filter(~pl.col("line").is_in(pl.Series(confirmed, dtype=pl.Int64).implode()))
            .unique(["line", "column", "cause"], maintain_order=True)
            .sort("line", maintain_order=True)
            .with_columns(amount=pl.when(pl.col("line").is_first_distinct()).then("amount"))
        )
        if not self.row_count and bad_rows.is_empty():
            raise no_rows_error(self.table.name)
        checks += [*self._ignored_columns(), *spelling_checks(self.parser.fields, self.readers)]
        checks += reading_checks(self.table, self.parser.fields, self.readers, self.parser.hints)
        for found in self.fields.values():
            if found.column.choices:
                unknown = bad_rows.filter(pl.col("column") == found.header)["value"].drop_nulls()
                check_letters(self.table, found.header, unknown.unique().head(100))
        checks += self._unworked_columns()
        said = dict(self.table.decisions)
        for name, found in self.fields.items():
            reason = decisions[name].reason if name in decisions else None
            column = Message("column {header}", header=quote(found.header))
            said[name] = joined([column, reason], ": ") if reason else column
        if PERIODS in self.formats.get("accident_date", ""):
            said[COARSE[period_months(self.readers["accident_date"].clues)]] = FIRST_DAY
        return Parsed(self.row_count, columns, said, checks, bad_rows, self.readers)

    def _unworked_columns(self) -> list[Check]:
        """A column with no values cannot be judged by them, and may be wrongly left out."""
        used = {name for found in self.fields.values() for name in found.source.meta.root_names()}
        headers = [
            header
            for batch, _ in (self.table.batches() if self.table.sheet else ())
            for i, header in enumerate(self.table.headers)
            if cell(i) not in used
            and (batch[cell(i)] == NO_VALUE).sum() * 2 >= batch[cell(i)].count() > 0
        ]
        detail = Message(
            "Not read, as they hold formulas that have never been calculated: {headers}. {remedy}",
            headers=header_list(headers),
            remedy=UNWORKED.remedy,
        )
        return [Check("formulas", "warning", detail, count=len(headers))] if any(headers) else []

    def _ignored_columns(self) -> list[Check]:
        ignored = [self.table.headers[at] for at in unread_columns(self.table, self.parser.fields)]
        detail = Message("Columns not read: {headers}.", headers=header_list(ignored))
        return [Check("ignored columns", "info", detail, count=len(ignored))] if ignored else []
