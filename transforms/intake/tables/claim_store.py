"""Completes each batch of claim rows, checks it with pandera and writes it to a Parquet file."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import polars as pl

from schemas.attributes import column_of, names_in
from schemas.checks import Check
from schemas.errors import DataError, TransientError
from schemas.messages import Message, plural
from schemas.rows import CLAIM_ROW, MONEY, check_claims
from transforms.intake import limits
from transforms.intake.tables.claim_numbers import ClaimNumbers
from transforms.intake.words import at_lines

FIGURES = ("paid", "reported", "case", "expense")


@dataclass
class ClaimStore:
    """Also remembers what the checks of the whole file will need."""

    scratch: Path
    files: list[Path] = field(default_factory=list)
    claim_files: list[Path] = field(default_factory=list)
    numbers: ClaimNumbers = field(default_factory=ClaimNumbers)
    row_count: int = 0
    ignored: list[pl.DataFrame] = field(default_factory=list)
    zeroed: list[pl.DataFrame] = field(default_factory=list)
    extremes: list[tuple[date, int]] = field(default_factory=list)

    def keep(self, number: int, rows: pl.DataFrame) -> None:
        if number == 0:
            for path in self.files + self.claim_files:
                path.unlink()
            self.claim_files, self.numbers = [], ClaimNumbers()
            self.files, self.ignored, self.zeroed, self.extremes = [], [], [], []
            self.row_count = 0
        rows = self._drop_ignored(rows) if "type" in rows else self._fill_figures(rows)
        if "segment" not in rows or rows["segment"].has_nulls():
            rows = rows.with_columns(_complete(rows)["segment"].fill_null("all"))
        whole = _complete(rows)
        check_claims(whole)
        self.row_count += rows.height
        for name in ("accident_date", "transaction_date") if rows.height else ():
            for place in (rows[name].arg_min(), rows[name].arg_max()):
                self.extremes.append((rows[name][place or 0], rows["line"][place or 0]))
        numbers, new_claims = self.numbers.number(whole)
        given = [name for name in CLAIM_ROW if name in rows]
        attributes = map(column_of, names_in(rows.columns))
        self._write(rows[[*given, *attributes]].hstack([numbers]), self.files)
        self._write(new_claims, self.claim_files)

    def _write(self, rows: pl.DataFrame, files: list[Path]) -> None:
        try:
            if not self.files:
                self.scratch.mkdir(parents=True, exist_ok=True)
            folder = (
                self.files[0].parent if self.files else Path(tempfile.mkdtemp(dir=self.scratch))
            )
            files.append(folder.absolute() / f"{len(self.files + self.claim_files):06}.parquet")
            rows.write_parquet(files[-1], compression="uncompressed", statistics=False)
        except (OSError, pl.exceptions.ComputeError) as error:
            raise TransientError(
                Message(
                    "Could not write working files in {folder}: {cause}. Nothing was stored. Free "
                    "some disk space and try again.",
                    folder=self.scratch,
                    cause=error,
                )
            ) from None

    def _drop_ignored(self, rows: pl.DataFrame) -> pl.DataFrame:
        ignored = rows["type"] == "ignore"
        if not ignored.any():
            return rows
        self.ignored.append(rows.filter(ignored).select("line", "amount"))
        return rows.filter(~ignored)

    def _fill_figures(self, rows: pl.DataFrame) -> pl.DataFrame:
        zero = pl.lit(0, MONEY)
        if "paid" not in rows:
            rows = rows.with_columns(paid=pl.lit(None, MONEY))
        if "reported" in rows and "case" in rows:
            implied = (pl.col("paid").fill_null(zero) + pl.col("case")).cast(MONEY)
            rows = rows.with_columns(pl.coalesce("reported", implied)).drop("case")
        figures = [name for name in FIGURES if name in rows]
        for name in figures:
            empty = rows.filter(pl.col(name).is_null())
            self.zeroed.append(empty.select("line", figure=pl.lit(name)))
        return rows.with_columns(pl.col(figures).fill_null(zero))

    @property
    def rows(self) -> pl.LazyFrame:
        rows = pl.scan_parquet(self.files, glob=False, hive_partitioning=False)
        names = rows.collect_schema().names()
        absent = {name: pl.lit(None, CLAIM_ROW[name]) for name in CLAIM_ROW if name not in names}
        return rows.with_columns(**absent).select(*CLAIM_ROW, *map(column_of, names_in(names)))

    def check_empty_balances(self, name: str, changes: tuple[str, ...]) -> None:
        """An empty total after a filled one may mean "as before". Zero would undo the claim."""
        zeroed = pl.concat(self.zeroed)
        for figure in sorted(set(zeroed["figure"]) - {"case", *changes}):
            empty = zeroed.filter(pl.col("figure") == figure)["line"].implode()
            day = pl.col("transaction_date")
            began = day.filter(pl.col(figure) != 0).min().over("segment", "claim_id")
            lost = self.rows.filter(pl.col("line").is_in(empty) & (day > began))
            if lines := lost.select("line").collect()["line"].to_list():
                raise DataError(
                    Message(
                        "{file}, {lines}: {figure} is empty, though the claim had a figure at an "
                        "earlier date. Write the claim's total, or 0.",
                        file=name,
                        lines=at_lines(lines),
                        figure=figure,
                    )
                )

    def check_span(self, name: str) -> None:
        if not self.extremes:
            return
        (first, first_line), (last, last_line) = min(self.extremes), max(self.extremes)
        if last.year - first.year >= limits.SPAN_YEARS:
            raise DataError(
                Message(
                    "{file} has dates from {first} (line {first_line}) to {last} (line "
                    "{last_line}), and the limit is {limit} years. Correct the year that is "
                    "mistyped.",
                    file=name,
                    first=first,
                    first_line=first_line,
                    last=last,
                    last_line=last_line,
                    limit=limits.SPAN_YEARS,
                )
            )

    def checks(self) -> list[Check]:
        checks = []
        if self.ignored:
            rows = pl.concat(self.ignored)
            amount = float(rows["amount"].sum())
            detail = plural(
                'Left out {count} row for {amount:,.2f} whose type is set to "ignore": {lines}.',
                'Left out {count:,} rows for {amount:,.2f} whose type is set to "ignore": {lines}.',
                rows.height,
                amount=amount,
                lines=at_lines(rows["line"].head(8), rows.height),
            )
            checks.append(Check("ignored types", "info", detail, count=rows.height, amount=amount))
        if self.zeroed and (count := len(lines := pl.concat(self.zeroed)["line"].unique().sort())):
            detail = Message(
                "Read the empty figures of {rows} as zero: {lines}.",
                rows=plural("{count} row", "{count:,} rows", count),
                lines=at_lines(lines.head(8), count),
            )
            checks.append(Check("empty figures", "warning", detail, count=count))
        return checks


def _complete(rows: pl.DataFrame) -> pl.DataFrame:
    # A column made from a literal is filled value by value. One that `clear` makes costs nothing.
    blank = CLAIM_ROW.to_frame().clear(rows.height)
    return pl.DataFrame([(rows if name in rows else blank)[name] for name in CLAIM_ROW])
