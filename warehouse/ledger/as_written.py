"""A file of claims, as intake left it, shown to the ledger's queries."""

import glob
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from schemas.rows import CLAIM_ROW, MONEY
from warehouse.database import Connection

if TYPE_CHECKING:
    from transforms.intake import Reading


def show_as_written(con: Connection, reading: "Reading") -> None:
    """Its rows as the view `as_written`, and its claims as `written_claims`."""
    rows = con.read_parquet(_patterns(reading.files), hive_partitioning=False)
    absent = [
        f'NULL::{_sql_type(dtype)} AS "{name}"'
        for name, dtype in CLAIM_ROW.items()
        if name not in rows.columns
    ]
    con.register("as_written", rows.project(", ".join(["*", *absent])))
    claims = con.read_parquet(_patterns(reading.claim_files), hive_partitioning=False)
    con.register("written_claims", claims)


def _patterns(files: Sequence[Path]) -> list[str]:
    return [glob.escape(str(path.absolute())) for path in files]


def _sql_type(dtype: pl.DataType) -> str:
    return "DECIMAL(18, 4)" if dtype == MONEY else "DATE" if dtype == pl.Date else "VARCHAR"
