"""What reading one source gives."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from schemas.checks import Check
from transforms.intake.files.table import Decisions


@dataclass(frozen=True)
class Reading:
    """The good rows in the file's order, and an account of everything else.

    `files` are the Parquet files behind `rows`, if any. `columns` are those of ours that the source
    has. `decisions` says how it was read. `bad_rows` has one row for each fault.
    """

    rows: pl.LazyFrame
    files: tuple[Path, ...]
    layout: str | None
    row_count: int
    columns: tuple[str, ...]
    decisions: Decisions
    checks: list[Check]
    bad_rows: pl.DataFrame
    # Of claims: the figures that are changes among balances, and what the load is to remember.
    changes: tuple[str, ...] = ()
    memory: dict[str, Any] = field(default_factory=dict)
    # Parquet files with each claim's `claim_number` and `claim_id`. In `files`, a row
    # has its claim's number, or 0, and the columns that the source lacks are left out.
    claim_files: tuple[Path, ...] = ()

    @property
    def bad_count(self) -> int:
        return self.bad_rows["line"].n_unique()
