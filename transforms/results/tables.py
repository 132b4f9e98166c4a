"""What a step of the valuation adds to the run."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import polars as pl

from schemas.checks import Check
from schemas.messages import Message, spoken, verbatim
from schemas.messages.stored import from_json, to_json
from transforms.core.frames import stack

# In whichever result table, the columns of these names hold messages.
SAID = ("reason", "note", "detail")
HELD = '{"key"'
# The amounts of `reserves` that add up over origins and segments.
FIGURES = ("paid", "case_reserve", "ibnr", "unpaid", "ultimate", "expense_reserve")


@dataclass(frozen=True)
class Results:
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)  # by the name of their bi view
    checks: list[Check] = field(default_factory=list)

    def table(self, name: str) -> pl.DataFrame:
        return self.tables.get(name, pl.DataFrame())

    def in_english(self) -> "Results":
        """With messages as the `bi` views show them, and their keys and values in `messages`."""
        messages = [check.detail for check in self.checks]
        held = {name: _held(rows) for name, rows in self.tables.items()}
        messages += [message for each in held.values() for message in each.values()]
        tables = {name: _worded(rows, held[name], "en") for name, rows in self.tables.items()}
        stored = [
            (text, to_json(text)) for text in dict.fromkeys(messages) if isinstance(text, Message)
        ]
        rows = pl.DataFrame(stored, dict.fromkeys(("text", "message"), pl.String), orient="row")
        return Results(tables | {"messages": rows}, self.checks)

    def packed(self, names: Collection[str]) -> "Results":
        """With the repeated texts of those tables as codes, which take a quarter of the room."""
        # Column by column, as `with_columns` would copy the other columns too.
        packed = {name: pl.DataFrame([*map(_coded, self.table(name))]) for name in names}
        return Results(self.tables | packed, self.checks)

    def without(self, names: Collection[str]) -> "Results":
        kept = {name: rows for name, rows in self.tables.items() if name not in names}
        return Results(kept, self.checks)

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if check.status == "failed"]


def messages_by_text(rows: pl.DataFrame) -> dict[str, Message]:
    """The messages behind a run's English texts, from its table `messages`."""
    return {text: from_json(message) for text, message in rows.iter_rows()}


def in_words(rows: pl.DataFrame, language: str = "en") -> pl.DataFrame:
    """The rows, with the messages that they hold put into words."""
    return _worded(rows, _held(rows), language)


def _worded(rows: pl.DataFrame, held: dict[str, Message], language: str) -> pl.DataFrame:
    words = {text: spoken(message, language) for text, message in held.items()}
    said = _said(rows) if words else []
    return pl.DataFrame([_replaced(each, words) if each.name in said else each for each in rows])


def _replaced(column: pl.Series, words: dict[str, str]) -> pl.Series:
    """Rows with one text share it. `Series.replace` would give each of them a copy."""
    texts = column.drop_nulls().unique()
    new = pl.Series(column.name, [words.get(each, each) for each in texts], pl.String)
    return new.gather(column.cast(pl.Enum(texts)).to_physical())


def message_of(text: str) -> Message:
    """One text of a frame."""
    return from_json(text) if text.startswith(HELD) else verbatim(text)


def _coded(column: pl.Series) -> pl.Series:
    return column.cast(pl.Categorical) if column.dtype == pl.String else column


def _held(rows: pl.DataFrame) -> dict[str, Message]:
    texts = [rows[name].drop_nulls().unique(maintain_order=True) for name in _said(rows)]
    return {each: from_json(each) for part in texts for each in part if each.startswith(HELD)}


def _said(rows: pl.DataFrame) -> list[str]:
    return [name for name in SAID if rows.schema.get(name) == pl.String]


def combine(parts: Iterable[Results]) -> Results:
    frames, checks = defaultdict(list), []
    for part in parts:
        checks += part.checks
        for name, frame in part.tables.items():
            frames[name].append(frame)
    tables = {name: stack(each) for name, each in frames.items()}
    return Results(tables, list(dict.fromkeys(checks)))
