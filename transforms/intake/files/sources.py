"""A source of one table, and its unpacked bytes."""

from __future__ import annotations

import gzip
import hashlib
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, NamedTuple, cast

from schemas.errors import DataError
from schemas.messages import Message
from transforms.intake import limits

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"


class Content(NamedTuple):
    digest: str
    size: int
    is_ascii: bool


@dataclass(frozen=True)
class Source:
    """One table: a file, a `member` of a zip archive, or one `sheet` of a workbook."""

    name: str
    path: Path | None
    member: str | None = None
    sheet: str | None = None
    # The tables that were given with it, itself among them. One may describe its claims.
    beside: tuple[Source, ...] = field(default=(), compare=False, repr=False, kw_only=True)

    @property
    def size(self) -> int:
        """Bytes as stored, for weighing a progress bar."""
        assert self.path is not None
        if self.member is None:
            return self.path.stat().st_size
        with zipfile.ZipFile(self.path) as archive:
            return archive.getinfo(self.member).compress_size

    @property
    def fingerprint(self) -> str:
        """A hash of the unpacked content, so a renamed or zipped copy is the same file."""
        return self.content.digest

    @cached_property
    def content(self) -> Content:
        """What one pass over the unpacked bytes shows."""
        digest, size, is_ascii = hashlib.sha256((self.sheet or "").encode()), 0, True
        for chunk in self.chunks(limits.MB):
            digest.update(chunk)
            size += len(chunk)
            is_ascii = is_ascii and chunk.isascii()
        return Content(digest.hexdigest(), size, is_ascii)

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self, size: int = 4 * limits.MB) -> Iterator[bytes]:
        """The unpacked content, in pieces."""
        with self.open() as stream:
            done, packed = 0, self.size
            while chunk := stream.read(size):
                done += len(chunk)
                check_unpacked(self.name, done, packed, limits.UNPACKED_BYTES)
                yield chunk

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        assert self.path is not None
        with explained_reading(self.name), ExitStack() as stack:
            stream: IO[bytes] = stack.enter_context(self.path.open("rb"))
            if self.member is not None:
                archive = stack.enter_context(zipfile.ZipFile(stream))
                stream = stack.enter_context(archive.open(self.member))
            packed = stream.read(2) == GZIP
            stream.seek(0)
            if packed:
                stream = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=stream)))
            yield stream


def check_unpacked(name: str, unpacked: int, packed: int, most: int) -> None:
    allowed = min(most, max(limits.FREELY_UNPACKED_BYTES, limits.PACKING_RATIO * packed))
    if unpacked > allowed:
        raise DataError(
            Message(
                "{file} unpacks to more than {limit:,} MB, the limit for a file of its kind and "
                "size. Check that it is the right file, then load it as plain CSV or in parts.",
                file=name,
                limit=allowed // limits.MB,
            )
        )


@contextmanager
def explained_reading(name: str) -> Iterator[None]:
    try:
        yield
    except (EOFError, zlib.error, zipfile.BadZipFile, gzip.BadGzipFile) as error:
        raise DataError(
            Message(
                "{file} is damaged or cut short ({cause}). Copy or export it again.",
                file=name,
                cause=error,
            )
        ) from None
    except NotImplementedError:
        raise DataError(
            Message("{file} is packed in a way that Runoff cannot read. Unzip it.", file=name)
        ) from None
    except OSError as error:
        raise DataError(
            Message(
                "{file} cannot be read: {cause}. Check the path and its permissions, and close "
                "the file if another program has it open.",
                file=name,
                cause=error.strerror or error,
            )
        ) from None
