"""Running the statements kept in `sql/`. Values are always bound, never written into the text."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from warehouse.database import Connection

_HAS_CHANGES = (
    "SELECT count(*) > 0 FROM ledger.loads WHERE json_array_length(options, '$.changes') > 0"
)


def run(con: Connection, name: str, /, **values: Any) -> None:
    """Run each statement of `sql/<name>.sql`."""
    for text, needs in _statements(name):
        con.execute(text, {need: values[need] for need in needs})
    # Only a ledger that has changes among its balances pays for adding them up.
    if name == "macros" and one(con, _HAS_CHANGES):
        run(con, "carried")


def select(con: Connection, name: str, /, **values: Any) -> pl.DataFrame:
    """The result of the one query in `sql/<name>.sql`."""
    [(text, needs)] = _statements(name)
    return con.sql(text, params={need: values[need] for need in needs}).pl()


@contextmanager
def shown(con: Connection, frames: Mapping[str, pl.DataFrame]) -> Iterator[None]:
    """Show frames as temporary views."""
    lent = {name: _Lent(frame) for name, frame in frames.items()}
    for name, each in lent.items():
        con.register(name, each)
    yield
    for name, each in lent.items():
        con.unregister(name)
        del each.table


class _Lent:
    """DuckDB holds what it was shown until the transaction ends. This takes the data back."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self.table = frame.to_arrow()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table.__arrow_c_stream__(requested_schema)


def one(con: Connection, query: str, *values: Any) -> Any:
    """The first value of a query's first row."""
    return con.execute(query, values).fetchall()[0][0]


@cache
def _statements(name: str) -> list[tuple[str, set[str]]]:
    text = (Path(__file__).parent / "sql" / f"{name}.sql").read_text(encoding="utf-8")
    statements = re.sub(r"--.*", "", text).split(";")
    return [(each, set(re.findall(r"\$(\w+)", each))) for each in statements if each.strip()]


def last_row(con: Connection) -> int:
    return one(con, "SELECT coalesce(max(row_id), 0) FROM ledger.rows")
