"""How a kind of input table is described, so that intake can read it and the warehouse keep it."""

from dataclasses import dataclass
from typing import Literal

# amount is exact money, Decimal(18, 4); number is a float such as a rate.
ColumnType = Literal["text", "date", "amount", "number", "integer"]


@dataclass(frozen=True)
class Column:
    name: str
    type: ColumnType
    required: bool = True
    # The usual Spanish and English headers. Case, accents and punctuation do not matter.
    headers: tuple[str, ...] = ()


@dataclass(frozen=True)
class InputKind:
    """A table other than claims. Where two loads hold the same key, the later one wins."""

    name: str
    summary: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
