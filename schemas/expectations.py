"""What a table is expected to hold to, as plain data.

`schemas.suites` tries these rules with Great Expectations, which takes seconds to import.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:
    import polars as pl

HALF_A_CENT = 0.005


class Expectation(NamedTuple):
    """`adds_up` holds where the first column is the sum of the others, less those in `less`."""

    kind: Literal["has_rows", "unique", "filled", "at_most", "adds_up"]
    columns: tuple[str, ...] = ()
    less: tuple[str, ...] = ()


class Failure(NamedTuple):
    rule: Expectation
    expectation: str  # its name in Great Expectations
    rows: list[int]  # empty where it fails with no row to blame


Judge = Callable[["pl.DataFrame", tuple[Expectation, ...]], list[Failure]]
