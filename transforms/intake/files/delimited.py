"""CSV and its relatives, read in blocks with true line numbers.

polars splits a block whose every line is one row of the right width. Any other block, with blank
lines, ragged rows or line breaks inside quotes, goes through the standard library's reader.
"""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import polars as pl

from schemas.code_pages import recoded
from schemas.errors import DataError
from schemas.messages import Message
from transforms.intake import limits
from transforms.intake.files.decoding import MIXED, WINDOWS, Text, open_text
from transforms.intake.files.sources import Source
from transforms.intake.files.table import (
    FORMAT,
    Decisions,
    Hints,
    Score,
    Table,
    cell,
    check_columns,
    empty_error,
    find_header,
    header_decision,
)

SEPARATORS = {
    ",": Message("comma-separated"),
    ";": Message("semicolon-separated"),
    "\t": Message("tab-separated"),
    "|": Message("pipe-separated"),
}
HEAD_LINES = limits.ROWS_ABOVE_HEADER + 30
SMALL_BLOCK = 64 * 1024
END = "\0"

csv.field_size_limit(max(csv.field_size_limit(), 2 * limits.LINE_BYTES))


def open_delimited(source: Source, score: Score, hints: Hints) -> Table:
    text = open_text(source, hints.encoding)
    assumed = not hints.encoding and text.encoding in (WINDOWS, MIXED)
    lines = _head_lines(text)
    if not any(line.strip() for line in lines):
        raise empty_error(source.name)
    separator = max(SEPARATORS, key=lambda candidate: _fit(lines, candidate, score))
    records = _head_records(lines, separator)
    rows = [row for _, row in records]
    index, headers = find_header(rows[: limits.ROWS_ABOVE_HEADER + 1], score)
    check_columns(source.name, len(headers))
    if assumed and (code_page := _better_code_page(headers, score)):
        return open_delimited(source, score, replace(hints, encoding=code_page))
    width = _width(headers, rows[index + 1 :])
    header_end = records[index][0]
    splitter = Splitter(source.name, separator, width)
    decisions: Decisions = {
        FORMAT: Message(
            "{encoding} text, {separated}", encoding=text.encoding, separated=SEPARATORS[separator]
        ),
        **header_decision(records[index - 1][0] + 1 if index else 1),
    }
    headers = [*headers, *[""] * width][:width]
    return Table(
        source.name,
        headers,
        lambda: splitter.batches(text, header_end),
        decisions,
        separator,
        top=rows[: index + 1],
        assumed_code_page=assumed,
    )


def _better_code_page(headers: list[str], score: Score) -> str | None:
    """The one in which more of the headers are known words, as "L¡nea" is "Línea" in DOS."""
    scores = {page: score([recoded(h, page) for h in headers]) for page in ("cp850", "mac_roman")}
    better = [page for page, known in scores.items() if known > score(headers)]
    return better[0] if len(better) == 1 else None


def _head_lines(text: Text) -> list[str]:
    lines: list[bytes] = []
    for block, _ in text.blocks():
        lines += block.split(b"\n", HEAD_LINES)[:-1]
        if len(lines) >= HEAD_LINES:
            break
    return [line.decode() + "\n" for line in lines[:HEAD_LINES]]


def _head_records(lines: list[str], separator: str) -> list[tuple[int, list[str]]]:
    """The first rows, each with the number of its last line."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        return [(reader.line_num, row) for row in reader]
    except csv.Error:
        return [(1, [])]


def _fit(lines: list[str], separator: str, score: Score) -> tuple[int, int]:
    """The right separator gives the most known headers, or else the most rows of one width."""
    if not any(separator in line for line in lines):
        return 0, 0
    rows = [row for _, row in _head_records(lines, separator) if len(row) > 1]
    widths = Counter(len(row) for row in rows)
    narrow = (row for row in rows if len(row) <= limits.COLUMNS)
    known = max((score(row) for row in islice(narrow, limits.ROWS_ABOVE_HEADER + 1)), default=0)
    return known, max(widths.values(), default=0)


def _width(headers: list[str], rows: list[list[str]]) -> int:
    """Some programs end each row with a separator, but not the header, or the reverse."""
    named = max((i + 1 for i, header in enumerate(headers) if header), default=1)
    full = [row for row in rows if len(row) >= named]
    if len({len(row) for row in full}) == 1 and not any(x for r in full for x in r[len(headers) :]):
        return min(len(full[0]), limits.COLUMNS)
    usual = Counter(len(row) for row in full).most_common(1)
    if usual and usual[0][0] == len(headers) + 1 and usual[0][1] > 0.9 * len(full):
        return len(headers) + all(not row[-1] for row in full)
    return len(headers)


def _outline(block: bytes, separator: bytes) -> bytes:
    """Its separators, quotes and line ends. `bytes.translate` would stop the other threads."""
    parts = np.array_split(np.frombuffer(block, np.uint8), len(block) // (8 * SMALL_BLOCK) + 1)
    marks = [
        part.compress((part == ord(separator)) | (part == ord('"')) | (part == ord("\n")))
        for part in parts
    ]
    return np.concatenate(marks).tobytes()


@dataclass(frozen=True)
class Splitter:
    name: str
    separator: str
    width: int

    def batches(self, text: Text, header_end: int) -> Iterator[tuple[pl.DataFrame, float]]:
        line, unfinished = 1, b""
        for block, share in text.blocks():
            if line <= header_end:
                *skipped, block = block.split(b"\n", header_end - line + 1)
                line += len(skipped)
            frames, line, unfinished = self._split(unfinished + block, line)
            if frames:
                yield pl.concat(frames, how="diagonal"), share
        if unfinished:
            raise self._open_quote(line)

    def _split(self, block: bytes, line: int) -> tuple[list[pl.DataFrame], int, bytes]:
        """Rows, the next line's number, and the lines of a quoted cell that has yet to end."""
        if not block:
            return [], line, b""
        if (frame := self._regular(block, line)) is not None:
            return [frame], line + frame.height, b""
        if len(block) <= 4 * SMALL_BLOCK:
            return self._irregular(block, line)
        # One odd line should not send a whole block down the slow path.
        frames, unfinished, start = [], b"", 0
        while start < len(block):
            end = block.find(b"\n", start + 4 * SMALL_BLOCK) + 1 or len(block)
            part, start = unfinished + block[start:end], end
            if (frame := self._regular(part, line)) is not None:
                found, line, unfinished = [frame], line + frame.height, b""
            else:
                found, line, unfinished = self._irregular(part, line)
            frames += found
        return frames, line, unfinished

    def _regular(self, block: bytes, line: int) -> pl.DataFrame | None:
        if len(block) < SMALL_BLOCK:
            return None
        separator = self.separator.encode()
        outline = _outline(block, separator)
        quoted = b'"' in outline
        if quoted:
            if b' "' in block and (separator + b' "' in block or b'\n "' in block):
                return None
            outline = re.sub(rb'"[^"\n]*"', b"", outline.replace(b'""', b""))
        row = separator * (self.width - 1) + b"\n"
        height = len(outline) // len(row)
        if outline != row * height:
            return None
        try:
            frame = pl.read_csv(
                block,
                has_header=False,
                separator=self.separator,
                quote_char='"' if quoted else None,
                schema={cell(i): pl.String for i in range(self.width)},
            )
        except pl.exceptions.PolarsError:
            return None
        if frame.height != height:
            return None
        return frame.with_columns(line=pl.int_range(line, line + height, dtype=pl.Int64))

    def _irregular(self, block: bytes, line: int) -> tuple[list[pl.DataFrame], int, bytes]:
        lines = [text + "\n" for text in block.decode().split("\n")[:-1]]
        # The last record is END itself, unless an open quote swallowed it.
        reader = csv.reader([*lines, END], delimiter=self.separator, skipinitialspace=True)
        rows, numbers, surplus, start = [], [], [], 0
        try:
            for row in reader:
                if reader.line_num > len(lines):
                    break
                if reader.line_num > start + 1 and self._all_rows(lines[start : reader.line_num]):
                    raise self._open_quote(line + start)
                extra = len(row) - self.width
                if extra > 0 and not any(text.strip() for text in row):
                    extra, row = 0, row[: self.width]
                rows.append([*row, *[""] * -extra][: self.width] if extra else row)
                numbers.append(line + start)
                surplus.append(extra or None)
                start = reader.line_num
        except csv.Error:
            raise self._open_quote(line + start) from None
        unfinished = "".join(lines[start:]).encode()
        if len(unfinished) > limits.LINE_BYTES:
            raise self._open_quote(line + start)
        if not rows:
            return [], line, unfinished
        columns = [
            pl.Series(cell(i), [text or None for text in texts], pl.String)
            for i, texts in enumerate(zip(*rows, strict=True))
        ]
        columns.append(pl.Series("line", numbers, pl.Int64))
        if any(surplus):
            columns.append(pl.Series("surplus", surplus, pl.Int64))
        return [pl.DataFrame(columns)], line + start, unfinished

    def _all_rows(self, lines: list[str]) -> bool:
        """Lines that are each a whole row were joined by stray quotes, not by a line break."""
        filled = [text for text in lines if text.strip()]
        return len(filled) > 1 and all(t.count(self.separator) >= self.width - 1 for t in filled)

    def _open_quote(self, line: int) -> DataError:
        return DataError(
            Message(
                '{file}, line {line}: a quotation mark (") opens a cell and does not close it, so '
                "the rows after it would be lost. Remove the mark or close it.",
                file=self.name,
                line=line,
            )
        )
