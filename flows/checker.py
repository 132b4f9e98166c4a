"""Great Expectations' verdict on a table, from the process in which it is loaded."""

from functools import reduce
from threading import Lock
from typing import TYPE_CHECKING

from flows import second_process
from schemas.expectations import Expectation, Failure

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

# Its suites and its batch are shared.
_turn = Lock()


class Postponed:
    """A judge that passes tables for now, so as to try many at once. Each row must stand alone."""

    def __init__(self) -> None:
        self._tables: dict[tuple[Expectation, ...], list[pl.DataFrame]] = {}

    def __call__(self, table: "pl.DataFrame", rules: tuple[Expectation, ...]) -> list[Failure]:
        if table.is_empty():  # it would go unseen among the others
            return verdict(table, rules)
        self._tables.setdefault(rules, []).append(table)
        return []

    def all_hold(self) -> bool:
        return not any(
            verdict(reduce(lambda first, second: first.vstack(second), tables), rules)
            for rules, tables in self._tables.items()
        )


def verdict(table: "pl.DataFrame", rules: tuple[Expectation, ...]) -> list[Failure]:
    # As Arrow, so that the other process need not import polars.
    return second_process.meanwhile(_verdict, table.to_arrow(), rules)()


def _verdict(table: "pa.Table", rules: tuple[Expectation, ...]) -> list[Failure]:
    from schemas.suites import run_suite

    with _turn:
        return run_suite(table, rules)
