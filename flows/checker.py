"""Great Expectations' verdict on a table, from the process in which it is loaded."""

from threading import Lock
from typing import TYPE_CHECKING

from flows import second_process
from schemas.expectations import Expectation, Failure

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

# Its suites and its batch are shared.
_turn = Lock()


def verdict(table: "pl.DataFrame", rules: tuple[Expectation, ...]) -> list[Failure]:
    # As Arrow, so that the other process need not import polars.
    return second_process.meanwhile(_verdict, table.to_arrow(), rules)()


def _verdict(table: "pa.Table", rules: tuple[Expectation, ...]) -> list[Failure]:
    from schemas.suites import run_suite

    with _turn:
        return run_suite(table, rules)
