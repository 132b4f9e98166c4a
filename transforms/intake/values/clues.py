"""What the values of a column show about its format, gathered over the whole file."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from schemas.messages import Message
from transforms.intake.words import quote

# A format needs this share of the values that show one. The rest become bad rows.
CLEAR_MAJORITY = 0.9

DataType = pl.DataType | type[pl.DataType]


class Fault(NamedTuple):
    cause: Message
    remedy: Message


# Each mask marks the rows that have its fault.
Faults = list[tuple[pl.Series, Fault]]


class Decision(NamedTuple):
    """A format and the reason for it. With a `doubt` it is only the best guess so far."""

    format: str
    reason: Message | None = None
    doubt: Message | None = None


def as_set(format: str, names: Mapping[str, Message]) -> Decision:
    return Decision(format, Message("{format}, as set", format=names[format]))


@dataclass
class Clues:
    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, tuple[int, str]] = field(default_factory=dict)

    def add(self, clue: str, mask: pl.Series, values: pl.Series, lines: pl.Series) -> None:
        if count := int(mask.sum()):
            self.counts[clue] += count
            if clue not in self.examples:
                first = mask.arg_true()[0]
                self.examples[clue] = (lines[first], values[first])

    def example(self, clue: str) -> Message:
        line, value = self.examples[clue]
        return Message("{value} on line {line}", value=quote(value), line=line)

    def shown(self, format: str, names: Mapping[str, Message]) -> Decision:
        """The format that an example settles."""
        return Decision(
            format,
            Message(
                "{format}, as {example} shows", format=names[format], example=self.example(format)
            ),
        )

    def vote(self, formats: Sequence[str]) -> list[str]:
        """The format with a clear majority; or those that split the vote; or none."""
        seen = sorted((f for f in formats if self.counts[f]), key=lambda f: -self.counts[f])
        votes = sum(self.counts[f] for f in seen)
        return seen[:1] if seen and self.counts[seen[0]] >= CLEAR_MAJORITY * votes else seen

    @classmethod
    def pooled(cls, parts: Sequence[Clues]) -> Clues:
        whole = cls()
        for part in parts:
            whole.counts += part.counts
            whole.examples = part.examples | whole.examples
        return whole


class Distinct:
    """Works something out once for each distinct text, and remembers it from batch to batch."""

    REMEMBERED = 200_000

    def __init__(self, dtype: DataType) -> None:
        self._texts = pl.Series([], dtype=pl.String)
        self._results = pl.Series([], dtype=dtype)

    def map(self, texts: pl.Series, learn: Callable[[list[str]], Sequence[object]]) -> pl.Series:
        if len(self._texts) > self.REMEMBERED:
            self._texts, self._results = self._texts.clear(), self._results.clear()
        codes = self._codes(texts)
        if codes.null_count() > texts.null_count():
            places = (codes.is_null() & texts.is_not_null()).arg_true()
            unknown = texts.gather(places)
            new = unknown.unique(maintain_order=True)
            learnt = pl.Series(learn(new.to_list()), dtype=self._results.dtype)
            self._texts = pl.concat([self._texts, new.alias("")], rechunk=True)
            self._results = pl.concat([self._results, learnt], rechunk=True)
            codes = codes.scatter(places, self._codes(unknown))
        return self._results.gather(codes)

    def _codes(self, texts: pl.Series) -> pl.Series:
        if self._texts.is_empty():
            return pl.repeat(None, len(texts), dtype=pl.UInt32, eager=True)
        return texts.cast(pl.Enum(self._texts), strict=False).to_physical().cast(pl.UInt32)
