"""Storing a run, whole or not at all, and reading one back."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from datetime import date, datetime

import polars as pl

from schemas.checks import Check
from schemas.errors import DataError
from schemas.settings import Settings
from schemas.settings.problems import validate
from schemas.version import code_version
from warehouse.database import Connection, transaction

CHECK_COLUMNS = pl.Schema(
    dict.fromkeys(("name", "status", "detail", "segment", "currency", "measure"), pl.String)
    | {"count": pl.Int64, "amount": pl.Float64, "expected": pl.Float64}
)


@dataclass(frozen=True)
class StoredRun:
    """A row of `bi.runs`."""

    run_id: int
    valuation_date: date
    created_at: datetime
    status: str
    is_current: bool
    approved_at: datetime | None
    approved_by: str | None
    approval_reason: str | None
    code_version: str
    last_load: int
    seed: int
    origin_months: int
    development_months: int
    settings: str

    def read_settings(self) -> Settings:
        return validate(Settings, json.loads(self.settings))


def settings_text(settings: Settings) -> str:
    """What the user set, in one spelling, so that equal settings give equal text."""
    given = settings.model_dump(mode="json", exclude_unset=True, by_alias=True)
    return json.dumps(given, ensure_ascii=False)


def check_rows(checks: Sequence[Check]) -> pl.DataFrame:
    return pl.DataFrame([astuple(each) for each in checks], CHECK_COLUMNS, orient="row")


def store_run(
    con: Connection,
    as_of: date,
    settings: Settings,
    last_load: int,
    tables: Mapping[str, pl.DataFrame],
    checks: Sequence[Check],
) -> int:
    """Return the new run's id. A failed run keeps its checks and none of its figures."""
    failed = any(check.status == "failed" for check in checks)
    shape = settings.triangles
    with transaction(con):
        [(run_id,)] = con.execute(
            "INSERT INTO results.runs SELECT coalesce(max(run_id), 0) + 1, ?, "
            "now() AT TIME ZONE 'UTC', ?, ?, ?, ?, ?, ?, ? FROM results.runs RETURNING run_id",
            [
                as_of,
                "failed" if failed else "passed",
                code_version(),
                last_load,
                settings.reserving.seed,
                shape.origin_months,
                shape.development_months,
                settings_text(settings),
            ],
        ).fetchall()
        for name, rows in {**({} if failed else tables), "checks": check_rows(checks)}.items():
            if rows.height:
                _insert(con, name, rows.with_columns(run_id=run_id))
    return run_id


def find_run(con: Connection, run_id: int | None = None, as_of: date | None = None) -> StoredRun:
    """The run with this id; else the current run of this date; else that of the latest date."""
    found = con.execute(
        f"SELECT {', '.join(StoredRun.__dataclass_fields__)} FROM bi.runs WHERE "
        "coalesce(run_id = $id, is_current) AND coalesce(valuation_date = $as_of, true) "
        "ORDER BY valuation_date DESC LIMIT 1",
        {"id": run_id, "as_of": as_of},
    ).fetchone()
    if found:
        return StoredRun(*found)
    if run_id is not None:
        raise DataError(f"There is no run {run_id}. `runoff runs` lists them.")
    when = f" at {as_of}" if as_of else ""
    raise DataError(f"No run has passed its checks{when}. `runoff refresh` makes one.")


def result_tables(con: Connection) -> list[str]:
    """The tables that hold a run's rows."""
    names = con.sql(
        "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'results' "
        "AND table_name NOT IN ('runs', 'approvals') ORDER BY 1"
    )
    return [name for (name,) in names.fetchall()]


def read_table(con: Connection, run_id: int, name: str) -> pl.DataFrame:
    """One of `result_tables` for one run, current or not."""
    query = f"SELECT * EXCLUDE run_id FROM results.{name} WHERE run_id = ? ORDER BY rowid"
    return con.execute(query, [run_id]).pl()


def _insert(con: Connection, table: str, rows: pl.DataFrame) -> None:
    con.register("new_rows", rows.to_arrow())
    con.execute(f"INSERT INTO results.{table} BY NAME SELECT * FROM new_rows")
    con.unregister("new_rows")
