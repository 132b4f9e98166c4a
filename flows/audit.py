"""Sign-off and audit of stored runs."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

from flows.refresh import new_run
from flows.report import publish_and_report
from flows.runner import Runner
from flows.signed_reports import keep_signed, keep_standing
from schemas.errors import DataError
from schemas.messages import Message
from schemas.project import Project
from schemas.version import code_version
from transforms.results.compare import figure_changes, table_match, text_changes
from transforms.results.trace import Cell, find_cell
from warehouse import ledger, runs
from warehouse.database import Connection, reading, require_warehouse, writing
from warehouse.ledger.explain import cut_transactions
from warehouse.migrate import tables_newer_than
from warehouse.valuation_inputs import read_inputs


def approve(project: Project, run_id: int, by: str, reason: str, runner: Runner) -> runs.StoredRun:
    require_warehouse(project)
    with writing(project) as con:
        keep_standing(project, con, runs.find_run(con, run_id).valuation_date)
        run = runs.approve_run(con, run_id, by, reason)
        runner.progress.say(
            Message(
                "Run {run} is signed off, and stands for {day}.", run=run_id, day=run.valuation_date
            )
        )
        # The date's files must show the run that now stands, and its sign-off.
        _, reports = publish_and_report(project, con, run_id, runner)
        for path in keep_signed(project, run, reports):
            runner.progress.say(Message("Kept as signed: {path}", path=path))
    return run


def diff(project: Project, before_id: int, after_id: int) -> tuple[pl.DataFrame, list[Message]]:
    """What differs, and the messages among its texts."""
    with reading(project) as con:
        before, after = (_with_figures(con, each) for each in (before_id, after_id))
        old, new = _loads(con, before), _loads(con, after)
        rows = pl.concat(
            [
                text_changes("run", _identity(before), _identity(after)),
                figure_changes(_figures(con, before), _figures(con, after)),
                text_changes("setting", json.loads(before.settings), json.loads(after.settings)),
                text_changes("load", old, new),
            ]
        )
    return rows, [*old.values(), *new.values()]


def replay(
    project: Project, run_id: int | None, runner: Runner
) -> tuple[runs.StoredRun, pl.DataFrame]:
    """Make a run again from its own loads and settings, and compare every table. Stores nothing."""
    with reading(project) as con:
        run = _with_figures(con, run_id)
        settings = run.read_settings()
        inputs = runner.step(
            Message("Read monthly cells"), read_inputs, con, settings, run.last_load
        )
        prior = runs.find_run(con, run.prior_run_id) if run.prior_run_id else None
        again = new_run(con, inputs, run.valuation_date, settings, prior, runner, None, run).results
        left_out = {"checks", "messages"}
        if run.code_version != code_version():
            left_out |= tables_newer_than(con, run.run_id)
        matches = [
            table_match(name, runs.read_table(con, run.run_id, name), again.table(name))
            for name in runs.result_tables(con)
            if name not in left_out
        ]
    for check in again.failed:
        runner.progress.warn(check.detail)
    rows = pl.DataFrame(matches, schema_overrides={"largest_difference": pl.Float64})
    return run, rows.filter(pl.col("stored_rows") + pl.col("replayed_rows") > 0)


@dataclass(frozen=True)
class Explanation:
    run: runs.StoredRun
    cell: Cell
    rows: pl.DataFrame


def explain(project: Project, run_id: int | None, as_of: date | None, **wanted: Any) -> Explanation:
    """The ledger's rows behind one booked cell, as the run saw them."""
    with reading(project) as con:
        run = _with_figures(con, run_id, as_of)
        cells = runs.read_table(con, run.run_id, "triangles")
        cell = find_cell(cells, run.origin_months, run.development_months, **wanted)
        where = cell.segment, cell.currency, *cell.accident_months, *cell.months, cell.is_excess
        settings = run.read_settings()
        if settings.is_cut:
            rows = cut_transactions(con, settings, run.last_load, run.valuation_date, *where)
        else:
            rows = ledger.cell_transactions(con, settings, run.last_load, *where)
    return Explanation(run, cell, rows.filter(pl.col(cell.measure) != 0))


def _with_figures(con: Connection, run_id: int | None, as_of: date | None = None) -> runs.StoredRun:
    run = runs.find_run(con, run_id, as_of)
    if run.status != "passed":
        raise DataError(
            Message(
                "Run {run} failed its checks, so it has no figures. See bi.checks.", run=run.run_id
            )
        )
    return run


def _identity(run: runs.StoredRun) -> dict[str, Any]:
    return {"valuation_date": run.valuation_date, "code_version": run.code_version}


def _figures(con: Connection, run: runs.StoredRun) -> dict[str, pl.DataFrame]:
    return {
        name: runs.read_table(con, run.run_id, name) for name in ("reserves", "technical_reserves")
    }


def _loads(con: Connection, run: runs.StoredRun) -> dict[str, Message]:
    return {
        f"load {load.load_id}": Message(
            "{file}, {kind}, {rows:,} rows added",
            file=load.name,
            kind=load.kind,
            rows=load.rows_added,
        )
        for load in ledger.active_loads(con, run.last_load)
    }
