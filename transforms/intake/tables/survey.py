"""A look at the values of a file's columns, before they are given roles."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
import polars as pl
from numpy.typing import NDArray

from transforms.intake.files.table import Hints, Table, cell
from transforms.intake.tables.header_words import MONEY, Meaning, meaning
from transforms.intake.tables.headers import Terms
from transforms.intake.values.amounts import NumberReader, decide_mark
from transforms.intake.values.texts import as_text, is_blank, tidy

Figures = NDArray[np.float64]
FIRST_ROWS = 3_000
# A column with more values than this is no flag, and is not empty either.
FEW = 24
# A sum is looked for among this many columns, and has at most this many parts.
MOST_COLUMNS, MOST_PARTS = 16, 5


class Survey:
    """The first rows, and each later row that shows something new in a column of few values.

    So a recovery or a credit that first appears on the last line is seen too.
    """

    def __init__(self, table: Table, hints: Hints, positions: Mapping[str, int]) -> None:
        self.table, self.hints, self.positions = table, hints, positions
        self.headers = table.headers
        self._texts: dict[int, pl.Series] = {}

    def meaning(self, at: int) -> Meaning:
        return meaning(self.headers[at])

    @cached_property
    def _described(self) -> list[int]:
        """The columns that may hold money or say something about it."""
        taken = {at for name, at in self.positions.items() if name.endswith(("_id", "_date"))}
        taken |= {self.positions.get(name, -1) for name in ("segment", "currency", "type")}
        return [at for at in range(len(self.headers)) if at not in taken]

    @cached_property
    def _sample(self) -> tuple[pl.DataFrame, int]:
        parts: list[pl.DataFrame] = []
        seen: dict[str, set[object]] = {
            cell(at): set() for at in self._described if not self.meaning(at).is_other_money
        }
        for batch, _ in self.table.batches():
            if parts and all(_holds_only(batch[name], values) for name, values in seen.items()):
                continue
            batch = self._data_rows(batch).drop("surplus", strict=False)
            if not parts:
                parts.append(batch.head(FIRST_ROWS))
            for name in list(seen):
                firsts = batch[batch[name].arg_unique().head(FEW + 1)]
                parts.append(firsts.filter([value not in seen[name] for value in firsts[name]]))
                seen[name].update(firsts[name])
                if len(seen[name]) > FEW:
                    del seen[name]
            if not seen:
                break
        if not parts:
            empty = {cell(at): pl.String for at in range(len(self.headers))}
            return pl.DataFrame(schema={**empty, "line": pl.Int64}), 0
        rows = pl.concat(parts, how="vertical_relaxed").unique("line").sort("line")
        return rows, parts[0].height

    def _data_rows(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Totals, notes and repeated headers have no accident date."""
        if "surplus" in batch:
            batch = batch.filter(pl.col("surplus").fill_null(0) <= 0)
        if "accident_date" not in self.positions:
            return batch
        dates = batch[cell(self.positions["accident_date"])]
        return batch.filter(as_text(dates).str.contains("[0-9]"))

    def text(self, at: int) -> pl.Series:
        """A column's cells, null where they are empty."""
        if at not in self._texts:
            raw = self._sample[0][cell(at)]
            self._texts[at] = pl.select(pl.when(~is_blank(raw)).then(tidy(raw))).to_series()
        return self._texts[at]

    def example(self, at: int, rows: NDArray[np.bool_]) -> tuple[str, int]:
        """The value and line of the first of some rows."""
        first = int(rows.argmax())
        return self.text(at)[first], self._sample[0]["line"][first]

    @cached_property
    def figures(self) -> dict[int, Figures]:
        """The columns that hold numbers other than zero. An empty cell is zero."""
        rows, readers, found = self._sample[0], {}, {}
        for at in self._described:
            raw = rows[cell(at)]
            if raw.dtype.is_temporal():
                continue
            tries = {mark: NumberReader(mark, "figure") for mark in ".,"}
            values = {mark: reader.read(raw, rows["line"])[0] for mark, reader in tries.items()}
            numbers = max(each.count() for each in values.values())
            least = 0.2 if self.meaning(at).says(*MONEY) else 0.7
            if numbers and numbers >= least * self.text(at).count():
                readers[at], found[at] = tries["."], values
        figures = {}
        for at, reader in readers.items():
            others = [other.clues for other in readers.values() if other is not reader]
            mark = decide_mark(reader.clues, others, self.hints, self.table.separator).format
            figures[at] = found[at]["," if mark == "," else "."].fill_null(0).to_numpy()
        return {at: values for at, values in figures.items() if values.any()}

    def total(self, terms: Iterable[tuple[int, int]]) -> Figures:
        zero = np.zeros(self._sample[0].height)
        return sum((sign * self.figures.get(at, zero) for sign, at in terms), zero)

    def sum_for(self, at: int, added: Sequence[int], either: Sequence[int] = ()) -> Terms:
        """The fewest columns that add up to this one on every row, or none.

        Those in `either` may be subtracted too.
        """
        if at not in self.figures:
            return ()
        columns = [c for c in dict.fromkeys([*added, *either]) if c != at and c in self.figures]
        columns = columns[:MOST_COLUMNS]
        terms = [(1, c) for c in columns] + [(-1, c) for c in columns if c in either]
        values = np.array([self.total([term]) for term in terms])
        target = self.figures[at]
        # One number for each column rules out nearly every choice at little cost.
        means, mean = [float(each.mean()) for each in values], float(target.mean())
        for size in range(1, MOST_PARTS + 1):
            for chosen in combinations(range(len(terms)), size):
                if abs(sum(means[i] for i in chosen) - mean) > 1.5:
                    continue
                parts = values[list(chosen)]
                slack = rounding(target, *parts) if size > 1 else 0.005
                gap = np.abs(parts.sum(axis=0) - target).max()
                if gap <= slack < np.abs(parts).max(axis=1).min() / 2:
                    return tuple(terms[i] for i in chosen)
        return ()

    def steps(self, values: Figures) -> tuple[Figures, NDArray[np.intp]]:
        """The change from each row to its claim's next one, and the places of those next rows."""
        if "claim_id" not in self.positions:
            return np.zeros(0), np.zeros(0, np.intp)
        claims = self.text(self.positions["claim_id"]).head(self._sample[1]).hash().to_numpy()
        order = np.argsort(claims, kind="stable")
        again = claims[order][1:] == claims[order][:-1]
        return np.diff(values[order])[again], order[1:][again]


def _holds_only(column: pl.Series, values: set[object]) -> bool:
    return values.issuperset(column.unique().head(FEW + 1))


def rounding(*columns: Figures) -> float:
    """How far a sum may be from its parts, where each was rounded."""
    return 1.5 if all(is_whole(each) for each in columns) else 0.025


def is_whole(values: Figures) -> bool:
    return bool((values == values.round()).all())
