"""Dates that are checked together come out as those that are checked one by one."""

import shutil
from dataclasses import replace
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import runoff as api
from flows import backfill_runs, fan_out, refresh, roll_forward
from tests.cli import runoff, sql
from tests.ledgers import QUICK
from transforms.simulate import DEFAULT_LINES, simulate

pytestmark = pytest.mark.slow

FAULTY = date(2024, 11, 30)


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("loaded")
    start, end = date(2021, 1, 1), date(2024, 12, 31)
    book = simulate(claims=800, start=start, end=end, seed=3, lines=DEFAULT_LINES[:2])
    book.transactions.write_parquet(folder / "claims.parquet")
    runoff("ingest", folder / "claims.parquet", "--project", folder, "--direct")
    return folder


def backfilled(loaded, project, code=0):
    shutil.copytree(loaded, project)
    runoff("backfill", "--from=2024-10", "--to=2024-12", "--project", project, *QUICK, code=code)
    return project


def test_one_transaction_and_another_process_change_no_figure(loaded, tmp_path, monkeypatch):
    singly = backfilled(loaded, tmp_path / "singly")
    monkeypatch.setattr(backfill_runs, "FEWEST_TRANSACTIONS", 1)
    monkeypatch.setattr(fan_out, "FEWEST_DATES", 1)
    monkeypatch.setattr(fan_out, "value", lambda *_: pytest.fail("it was valued here"))
    together = backfilled(loaded, tmp_path / "together")
    for view in ("reserves", "movements", "roll_forward_periods", "claim_moves"):
        query = f"FROM bi.{view} ORDER BY ALL"
        one, other = (api.sql(query, project=each) for each in (singly, together))
        assert one.height
        assert_frame_equal(one, other, rel_tol=0, abs_tol=0.001)


def break_a_table(monkeypatch):
    real = refresh.movements_since

    def broken(con, prior, inputs, as_of, *rest):
        moved = real(con, prior, inputs, as_of, *rest)
        rows = moved.table("movements").with_columns(pl.col("new_accidents") + (as_of == FAULTY))
        return replace(moved, tables={"movements": rows})

    monkeypatch.setattr(refresh, "movements_since", broken)


def break_the_tie(monkeypatch):
    real = roll_forward.paid_equations

    def broken(*arguments):
        return real(*arguments).with_columns(pl.col("amount") + (arguments[-1] == FAULTY))

    monkeypatch.setattr(roll_forward, "paid_equations", broken)


@pytest.mark.parametrize("break_it", [break_a_table, break_the_tie])
def test_only_the_date_at_fault_fails_and_none_opens_from_it(
    loaded, tmp_path, monkeypatch, break_it
):
    monkeypatch.setattr(backfill_runs, "FEWEST_TRANSACTIONS", 1)
    break_it(monkeypatch)
    project = backfilled(loaded, tmp_path / "project", code=1)
    runs = sql(project, "SELECT run_id, status, prior_run_id FROM bi.runs ORDER BY valuation_date")
    assert [tuple(row.values()) for row in runs] == [
        (1, "passed", None),
        (2, "failed", 1),
        (3, "passed", 1),
    ]
    assert sql(project, "SELECT DISTINCT run_id FROM results.movements") == [{"run_id": 3}]


def test_a_passing_fault_of_the_disk_stores_no_date_twice(loaded, tmp_path, monkeypatch):
    real, calls = backfill_runs.store_run, []

    def store(con, run):
        calls.append(real(con, run))
        if len(calls) == 2:
            raise OSError("the share is not there")
        return calls[-1]

    monkeypatch.setattr(backfill_runs, "FEWEST_TRANSACTIONS", 1)
    monkeypatch.setattr(backfill_runs, "store_run", store)
    project = backfilled(loaded, tmp_path / "project")
    runs = sql(project, "SELECT run_id, prior_run_id FROM bi.runs ORDER BY valuation_date")
    assert [tuple(row.values()) for row in runs] == [(1, None), (2, 1), (3, 2)]
