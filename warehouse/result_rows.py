"""Inserting the rows of runs. A statement costs more than a small run's rows, so they wait."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby

import polars as pl

from warehouse.database import Connection, transaction

ROWS_AT_ONCE = 491_520  # four of DuckDB's row groups

# For each connection and table, the rows that are not inserted yet, each with its run.
_waiting: dict[int, dict[str, list[tuple[pl.DataFrame, int]]]] = {}


@contextmanager
def inserting_together(con: Connection) -> Iterator[None]:
    """A transaction, at whose end the added rows are inserted. An inner one joins the outer one."""
    if id(con) in _waiting:
        yield
        return
    tables = _waiting[id(con)] = {}
    try:
        with transaction(con):
            yield
            for table in list(tables):
                insert_waiting(con, table)
    finally:
        del _waiting[id(con)]


def add_rows(con: Connection, table: str, rows: pl.DataFrame, run_id: int) -> None:
    _waiting[id(con)].setdefault(table, []).append((rows, run_id))


def insert_waiting(con: Connection, table: str) -> None:
    """Whatever reads a table of results within `inserting_together` must call this first."""
    waiting = _waiting.get(id(con), {}).pop(table, [])
    for _, alike in groupby(waiting, lambda each: each[0].schema):
        rows = pl.concat(_with_run_id(*each) for each in alike)
        # Handing rows over copies their texts, which a frame holds once however often they repeat.
        for part in rows.iter_slices(ROWS_AT_ONCE):
            con.register("new_rows", part.to_arrow())
            con.execute(f"INSERT INTO results.{table} BY NAME FROM new_rows")
        con.unregister("new_rows")


def _with_run_id(rows: pl.DataFrame, run_id: int) -> pl.DataFrame:
    # `with_columns` would copy the other columns of a large table into one piece.
    return pl.DataFrame([*rows, pl.repeat(run_id, rows.height, eager=True).alias("run_id")])
