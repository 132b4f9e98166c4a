"""Storing a run, whole or not at all, and reading one back."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from schemas.checks import Check
from schemas.errors import DataError, SettingsError
from schemas.messages import Message
from schemas.run_key import KEYS
from schemas.runs import StoredRun
from schemas.settings import Settings
from schemas.version import code_version
from transforms.results.tables import Results
from warehouse.allocated import show_attributes
from warehouse.database import Connection, transaction
from warehouse.result_rows import add_rows, insert_waiting, inserting_together

NOT_STORED: dict[str, Any] = dict.fromkeys(
    ("language", "schedule", "backfill", "publish", "reviewed"), True
) | {"input": {"postgres"}}
CHECK_COLUMNS = pl.Schema(
    dict.fromkeys(("name", "status", "detail", *KEYS, "measure"), pl.String)
    | {"count": pl.Int64, "amount": pl.Float64, "expected": pl.Float64}
)


@dataclass(frozen=True)
class NewRun:
    """A valuation, with all that is needed to make it again."""

    valuation_date: date
    settings: Settings
    last_load: int
    inputs_digest: str
    prior_run_id: int | None
    results: Results


def settings_text(settings: Settings) -> str:
    """What the user set, less what only says where and when to run, which may hold addresses."""
    given = settings.model_dump(mode="json", exclude_unset=True, by_alias=True, exclude=NOT_STORED)
    return json.dumps(given, ensure_ascii=False)


def check_rows(checks: Sequence[Check]) -> pl.DataFrame:
    return pl.DataFrame(
        [tuple(vars(each).values()) for each in checks], CHECK_COLUMNS, orient="row"
    )


def store_run(con: Connection, run: NewRun) -> int:
    """Return the new run's id. A failed run keeps its checks and none of its figures."""
    results, shape = run.results, run.settings.triangles
    tables = {} if results.failed else results.tables
    with inserting_together(con):
        [(run_id,)] = con.execute(
            "INSERT INTO results.runs SELECT coalesce(max(run_id), 0) + 1, ?, "
            "now() AT TIME ZONE 'UTC', ?, ?, ?, ?, ?, ?, ?, ?, ? "
            "FROM results.runs RETURNING run_id",
            [
                run.valuation_date,
                "failed" if results.failed else "passed",
                code_version(),
                run.last_load,
                run.settings.reserving.seed,
                shape.origin_months,
                shape.development_months,
                settings_text(run.settings),
                run.inputs_digest,
                run.prior_run_id,
            ],
        ).fetchall()
        for name, rows in {**tables, "checks": check_rows(results.checks)}.items():
            if rows.height:
                add_rows(con, name, rows, run_id)
        if "allocated" in tables:
            insert_waiting(con, "allocated")
            show_attributes(con)
    return run_id


def approve_run(con: Connection, run_id: int, by: str, reason: str) -> StoredRun:
    """Sign a run off. It then stands for its date until another is signed off."""
    if not by.strip() or not reason.strip():
        raise SettingsError(
            Message("A sign-off needs a name and a reason: give --by and --reason.")
        )
    if find_run(con, run_id).status != "passed":
        raise DataError(
            Message("Run {run} failed its checks, so it cannot be signed off.", run=run_id)
        )
    with transaction(con):
        con.execute(
            "INSERT INTO results.approvals SELECT coalesce(max(approval_id), 0) + 1, ?, "
            "now() AT TIME ZONE 'UTC', ?, ? FROM results.approvals",
            [run_id, by, reason],
        )
    return find_run(con, run_id)


def find_run(con: Connection, run_id: int | None = None, as_of: date | None = None) -> StoredRun:
    """The run with this id; else the current run of this date; else that of the latest date."""
    which = "coalesce(run_id = ?, is_current) AND coalesce(valuation_date = ?, true)"
    if found := _latest(con, which, run_id, as_of):
        return found
    when = Message(" at {as_of}", as_of=as_of) if as_of else ""
    if run_id is not None:
        raise DataError(
            Message("There is no run {run}{when}. `runoff runs` lists them.", run=run_id, when=when)
        )
    raise DataError(
        Message("No run has passed its checks{when}. `runoff refresh` makes one.", when=when)
    )


def run_before(con: Connection, as_of: date) -> StoredRun | None:
    """The current run of the latest earlier date."""
    return _latest(con, "is_current AND valuation_date < ?", as_of)


def runs_between(
    con: Connection,
    first: date,
    as_of: date,
    seen_by: StoredRun | None = None,
    latest: bool = False,
) -> list[StoredRun]:
    """The run of each date from `first` to before `as_of`: now, or when `seen_by` was made.

    With `latest`, the last good one, even where an earlier one is signed off.
    """
    found = con.execute(
        """
        SELECT run_id FROM results.runs
        LEFT JOIN (
            FROM results.approvals WHERE coalesce(approved_at < $made, true) AND NOT $latest
        ) USING (run_id)
        WHERE status = 'passed' AND coalesce(run_id < $run, true)
            AND valuation_date >= $first AND valuation_date < $as_of
        QUALIFY row_number() OVER (
            PARTITION BY valuation_date ORDER BY approval_id DESC NULLS LAST, run_id DESC
        ) = 1
        ORDER BY valuation_date
        """,
        {
            "first": first,
            "latest": latest,
            "as_of": as_of,
            "run": seen_by and seen_by.run_id,
            "made": seen_by and seen_by.created_at,
        },
    ).fetchall()
    return _runs(con, "list_contains(?, run_id)", [run_id for (run_id,) in found])


def latest_passed(con: Connection, as_of: date) -> StoredRun | None:
    """The last good run of a date, even where an earlier one is signed off."""
    return _latest(con, "status = 'passed' AND valuation_date = ?", as_of)


def replaced_by(con: Connection, run: StoredRun) -> StoredRun | None:
    """The signed run whose place this one took, or would take if it were signed."""
    if run.approved_at is None:
        is_signed = "is_current AND approved_at IS NOT NULL"
        return _latest(
            con,
            f"{is_signed} AND valuation_date = ? AND run_id < ?",
            run.valuation_date,
            run.run_id,
        )
    replaced = "SELECT arg_max(replaced_run_id, approval_id) FROM results.restatements"
    return _latest(con, f"run_id = ({replaced} WHERE run_id = ?)", run.run_id)


def signed_off_dates(con: Connection) -> set[date]:
    found = con.execute("SELECT valuation_date FROM bi.runs WHERE approved_at IS NOT NULL")
    return {day for (day,) in found.fetchall()}


def list_runs(con: Connection) -> pl.DataFrame:
    """The unpaid amount is given where it is in one currency."""
    return con.sql(
        """
        WITH totals AS (
            SELECT run_id, 1 AS choice, min(currency) AS currency, sum(unpaid) AS unpaid
            FROM results.converted_reserves GROUP BY run_id
            UNION ALL
            SELECT run_id, 2, min(currency), sum(unpaid) FROM results.reserves
            GROUP BY run_id HAVING count(DISTINCT currency) = 1
        )
        SELECT run_id, valuation_date, status, is_current, unpaid, currency, last_load,
            date_trunc('second', created_at) AS created_at, approved_by,
            date_trunc('second', approved_at) AS approved_at, approval_reason
        FROM bi.runs LEFT JOIN totals USING (run_id)
        QUALIFY row_number() OVER (PARTITION BY run_id ORDER BY choice) = 1
        ORDER BY valuation_date, run_id
        """
    ).pl()


def _latest(con: Connection, condition: str, *values: object) -> StoredRun | None:
    return next(reversed(_runs(con, condition, *values)), None)


def _runs(con: Connection, condition: str, *values: object) -> list[StoredRun]:
    found = con.execute(
        f"SELECT {', '.join(StoredRun.__dataclass_fields__)} FROM bi.runs WHERE {condition} "
        "ORDER BY valuation_date, run_id",
        values,
    ).fetchall()
    return [StoredRun(*row) for row in found]


def result_tables(con: Connection) -> list[str]:
    """The tables that hold a run's rows."""
    names = con.sql(
        "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'results' "
        "AND table_name NOT IN ('runs', 'approvals') ORDER BY 1"
    )
    return [name for (name,) in names.fetchall()]


def read_table(con: Connection, run_id: int, name: str) -> pl.DataFrame:
    """One of `result_tables` for one run, current or not."""
    insert_waiting(con, name)
    query = f"SELECT * EXCLUDE run_id FROM results.{name} WHERE run_id = ? ORDER BY rowid"
    return con.sql(query, params=[run_id]).pl()


def read_tables(con: Connection, run_ids: list[int], name: str) -> list[pl.DataFrame]:
    """`read_table` for each of these runs, in one query."""
    insert_waiting(con, name)
    query = f"FROM results.{name} WHERE run_id >= ? AND list_contains(?, run_id) ORDER BY rowid"
    rows = con.sql(query, params=[min(run_ids), run_ids]).pl()
    parts = rows.partition_by("run_id", as_dict=True, include_key=False)
    return [parts.get((each,), rows.drop("run_id").clear()) for each in run_ids]
