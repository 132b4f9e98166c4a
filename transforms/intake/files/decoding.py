"""Turns a text file in any usual encoding into blocks of whole UTF-8 lines."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass

from schemas.errors import DataError
from schemas.messages import Message
from transforms.intake import limits
from transforms.intake.files.sources import Source

BLOCK_BYTES = 8 * limits.MB
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# UTF-8 in which bytes that are not UTF-8 are read as Windows-1252, as after pasting two files.
MIXED = Message("utf-8 with some windows-1252")
WINDOWS = "windows-1252"
ASCII = bytes(range(128))
REMEDY = Message(
    'Save it as UTF-8, or set `encoding` in [input]: "cp850" for DOS, "mac_roman" for an old Mac, '
    '"cp1250" for Central Europe or "cp1251" for Cyrillic.'
)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error("runoff-windows-1252", _as_windows)


@dataclass(frozen=True)
class Text:
    source: Source
    encoding: str
    size: int

    def blocks(self) -> Iterator[tuple[bytes, float]]:
        """Whole lines ending in `\\n`, with the share of the file read so far."""
        rest, done = b"", 0
        for chunk, size in self._as_utf8():
            chunk = chunk if done else chunk.removeprefix(codecs.BOM_UTF8)
            done += size
            # A carriage return at the very end may be half of a line end.
            end = chunk.rfind(b"\n") + 1
            end = chunk.rfind(b"\r", end, -1) + 1 or end
            # The view saves copying each block twice.
            block = b"".join((rest, memoryview(chunk)[:end])) if end else b""
            rest = chunk[end:] if end else rest + chunk
            self._check_lines(block)
            self._check_lines(rest)
            if block:
                yield _tidy(block), done / self.size
        # DOS programs end a file with Ctrl-Z.
        if rest := rest.rstrip(b"\x1a"):
            yield _tidy(rest + b"\n"), 1.0

    def _as_utf8(self) -> Iterator[tuple[bytes, int]]:
        chunks = self.source.chunks(BLOCK_BYTES)
        if self.encoding == "utf-8":
            yield from ((chunk, len(chunk)) for chunk in chunks)
            return
        decoder: codecs.IncrementalDecoder
        if self.encoding == MIXED:
            decoder = codecs.getincrementaldecoder("utf-8")("runoff-windows-1252")
        else:
            decoder = codecs.getincrementaldecoder(self.encoding)()
        try:
            for chunk in chunks:
                yield decoder.decode(chunk).encode(), len(chunk)
            yield decoder.decode(b"", True).encode(), 0
        except UnicodeError:
            name = self.source.name
            raise DataError(
                Message(
                    "{file} is not {encoding} text throughout. {remedy}",
                    file=name,
                    encoding=self.encoding,
                    remedy=REMEDY,
                )
            ) from None

    def _check_lines(self, data: bytes) -> None:
        """Hop from line end to line end, as far as the limit allows."""
        start = 0
        while len(data) - start > limits.LINE_BYTES:
            stop = start + limits.LINE_BYTES + 1
            end = data.rfind(b"\n", start, stop)
            end = data.rfind(b"\r", start, stop) if end < 0 else end
            if end < 0:
                raise DataError(
                    Message(
                        "{file} has a line of more than {limit:,} bytes, which is the limit. "
                        "Check that it is a table with one row on each line.",
                        file=self.source.name,
                        limit=limits.LINE_BYTES,
                    )
                )
            start = end + 1


def _tidy(block: bytes) -> bytes:
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Fixed-width systems pad their text with NULs.
    return block.replace(b"\0", b"") if b"\0" in block else block


def open_text(source: Source, declared: str | None) -> Text:
    """Decide the encoding from the whole file. `declared` is for files that are not Unicode."""
    head = source.head(4096)
    if wide := _wide_encoding(head):
        return Text(source, wide, source.content.size)
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", head)) > max(3, len(head) // 50):
        raise DataError(
            Message(
                "{file} is not text. Save its table as CSV, .xlsx or Parquet.", file=source.name
            )
        )

    size, high, sound = source.content.size, 0, 0
    foreign = None
    decoder = codecs.getincrementaldecoder("utf-8")("ignore")
    for chunk in () if source.content.is_ascii else source.chunks():
        if not chunk.isascii():
            high += len(chunk.translate(None, ASCII))
            sound += len(decoder.decode(chunk).encode().translate(None, ASCII))
            if high - sound > 3 and not foreign:
                foreign = _foreign_word(chunk)
    if high == sound:
        return Text(source, "utf-8", size)
    if declared and codecs.lookup(declared).name != "utf-8":
        return Text(source, declared, size)
    if foreign or declared:
        expected = "UTF-8" if declared else Message("in UTF-8 or Windows-1252")
        raise DataError(
            Message(
                "{file} is not {expected}, so its letters cannot be read safely. {remedy}",
                file=source.name,
                expected=expected,
                remedy=REMEDY,
            )
        )
    # Windows-1252 makes sound UTF-8 by chance only in pairs as rare as É” .
    mixed = sound > high / 100 or head.startswith(codecs.BOM_UTF8)
    return Text(source, MIXED if mixed else WINDOWS, size)


def _foreign_word(chunk: bytes) -> bool:
    """Western words never have four accented letters in a row; those of other scripts do."""
    if b"!!!!" not in chunk.translate(b" " * 128 + b"!" * 128):
        return False
    for run in set(re.findall(rb"[\x80-\xff]{4,}", chunk)):
        sound = run.decode("utf-8", "ignore").encode()
        if len(run) - len(sound) > 1 and len(set(run)) > 2:
            return True
    return False


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) * 0.4 and min(even, odd) < len(head) * 0.05:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
