"""Backfills, and the movements between the dates that they value."""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from datetime import UTC, date, datetime

import polars as pl
import psutil
import pytest
from polars.testing import assert_frame_equal

import runoff as api
from tests.cli import runoff, sql
from tests.ledgers import QUICK, monthly_book, write_ledger
from tests.servers import environment
from transforms.simulate import DEFAULT_LINES, simulate

pytestmark = pytest.mark.slow

SPAN = ("--from", "2024-10-31", "--to", "2024-12-31")
PARTS = (
    *("opening_reserve", "expected_payments", "actual_vs_expected", "new_accidents"),
    *("late_booked_data", "changed_selections", "exchange_rates"),
)
STEADY = [row for row in monthly_book(years=4) if row[3].year < 2025]


@pytest.fixture(scope="module")
def transactions():
    start, end = date(2021, 1, 1), date(2024, 12, 31)
    return simulate(claims=1500, start=start, end=end, seed=3, lines=DEFAULT_LINES[:2]).transactions


@pytest.fixture(scope="module")
def loaded(tmp_path_factory, transactions):
    folder = tmp_path_factory.mktemp("loaded")
    transactions.write_parquet(folder / "claims.parquet")
    runoff("ingest", folder / "claims.parquet", "--project", folder, "--direct")
    return folder


@pytest.fixture(scope="module")
def backfilled(tmp_path_factory, loaded):
    folder = shutil.copytree(loaded, tmp_path_factory.mktemp("backfilled") / "project")
    assert backfill(folder) == ["valued"] * 3
    return folder


def backfill(project, *more, code=0):
    done = runoff(
        "backfill", *SPAN, "--project", project, *QUICK, "--format", "json", *more, code=code
    )
    return [row["status"] for row in done.rows] if code == 0 else done.err


def assert_same(one, other, where="true"):
    for view in ("triangles", "estimates", "reserves"):
        query = f"SELECT * EXCLUDE run_id FROM bi.{view} WHERE {where} ORDER BY ALL"
        left, right = api.sql(query, project=one), api.sql(query, project=other)
        assert left.height
        assert_frame_equal(left, right, rel_tol=0, abs_tol=0.001)


def moved(project, day="2024-12-31"):
    [row] = sql(
        project,
        f"SELECT sum(COLUMNS('{'|'.join(PARTS)}|closing_reserve|actual_payments')) "
        f"FROM bi.movements WHERE valuation_date = '{day}'",
    )
    assert sum(row[part] for part in PARTS) == pytest.approx(row["closing_reserve"], abs=0.001)
    return {name: round(amount, 2) for name, amount in row.items() if abs(amount) >= 0.005}


@pytest.mark.parametrize("day", [date(2024, 10, 31), date(2024, 11, 30)])
def test_a_backfilled_date_equals_a_fresh_project(tmp_path, transactions, backfilled, day):
    transactions.filter(pl.col("transaction_date") <= day).write_parquet(tmp_path / "then.parquet")
    runoff("refresh", tmp_path / "then.parquet", "--project", tmp_path, *QUICK)
    assert_same(backfilled, tmp_path, f"valuation_date = '{day}'")


def test_dask_gives_the_same_figures(tmp_path, loaded, backfilled):
    project = shutil.copytree(loaded, tmp_path / "project")
    assert backfill(project, "--set", "backfill.workers=2") == ["valued"] * 3
    assert_same(backfilled, project)


def test_a_killed_backfill_finishes_when_run_again(tmp_path, loaded, backfilled):
    project = shutil.copytree(loaded, tmp_path / "project")
    command = [sys.executable, "-m", "runoff", "backfill", "--from", "2024-01", "--to", "2024-12"]
    with subprocess.Popen(
        [*command, "--project", project, *QUICK], stderr=subprocess.PIPE
    ) as running:
        next(line for line in running.stderr if b"50%" in line)
        running.kill()
    statuses = backfill(project, "--from", "2024-01")
    assert statuses[:6] == ["up to date"] * 6 and statuses[-1] == "valued"
    assert sql(project, "SELECT count(*) n, count(DISTINCT valuation_date) d FROM bi.runs") == [
        {"n": 12, "d": 12}
    ]
    assert_same(backfilled, project, "valuation_date >= '2024-10-31'")


def steady_project(folder):
    runoff("ingest", write_ledger(folder / "claims.csv", STEADY), "--project", folder, "--direct")
    assert backfill(folder) == ["valued"] * 3
    return folder


def load_late_report(folder, booked):
    row = ("late", "all", date(2021, 3, 1), booked, "report", 700)
    runoff("ingest", write_ledger(folder / f"{booked}.csv", [row]), "--project", folder, "--direct")


def test_only_dates_whose_data_changed_are_valued_again(tmp_path):
    steady_project(tmp_path)
    load_late_report(tmp_path, date(2025, 1, 10))
    assert backfill(tmp_path) == ["up to date"] * 3
    before = datetime.now(UTC).isoformat()
    load_late_report(tmp_path, date(2024, 11, 10))
    assert backfill(tmp_path, "--known-at", before) == ["up to date"] * 3
    assert backfill(tmp_path) == ["up to date", "valued", "valued"]
    back = runoff("backfill", *SPAN, "--project", tmp_path, *QUICK, "--known-at", before)
    assert "replaces the published figures of 2024-11-30, 2024-12-31 with" in back.err
    assert moved(tmp_path)["closing_reserve"] == 5500
    assert backfill(tmp_path, "--set", "tail.factor=1.01") == ["valued"] * 3
    assert "among the loads" in backfill(tmp_path, "--known-at", "2001-01-01", code=1)


def test_a_steady_book_moves_by_its_payments_and_its_new_accidents(tmp_path):
    assert moved(steady_project(tmp_path)) == {
        "opening_reserve": 5500,
        "expected_payments": -1000,
        "new_accidents": 1000,
        "closing_reserve": 5500,
        "actual_payments": -1000,
    }
    hindsight = sql(tmp_path, "FROM bi.hindsight WHERE valuation_date = '2024-10-31'")
    assert len(hindsight) == 3 and all(abs(row["surplus"]) < 0.01 for row in hindsight)


def test_a_book_with_reporting_delays_has_no_surprise_either(tmp_path):
    claims = write_ledger(tmp_path / "claims.csv", monthly_book(years=5, delays=(0, 1, 4, 14)))
    for as_of in ("2024-11-30", "2024-12-31"):
        runoff("refresh", claims, "--as-of", as_of, "--project", tmp_path, *QUICK)
    found = moved(tmp_path)
    assert found["new_accidents"] == 4000 and "actual_vs_expected" not in found


def test_a_large_new_claim_is_a_new_accident(tmp_path):
    large = ("large", "all", date(2024, 12, 5), date(2024, 12, 6), "report", 50_000)
    claims = write_ledger(tmp_path / "claims.csv", [*STEADY, large])
    for as_of in ("2024-11-30", "2024-12-31"):
        runoff("refresh", claims, "--as-of", as_of, "--project", tmp_path, *QUICK)
    found = moved(tmp_path)
    assert found["new_accidents"] == 51_000 and "actual_vs_expected" not in found


def test_the_parts_add_up_on_a_simulated_book(backfilled):
    reserves = sql(
        backfilled,
        "SELECT sum(unpaid) u FROM bi.reserves GROUP BY valuation_date ORDER BY valuation_date",
    )
    found = moved(backfilled)
    assert (found["opening_reserve"], found["closing_reserve"]) == pytest.approx(
        (reserves[1]["u"], reserves[2]["u"]), abs=0.01
    )


def test_a_back_dated_correction_and_a_new_selection_have_their_own_lines(tmp_path):
    claims = write_ledger(tmp_path / "claims.csv", STEADY)
    runoff("refresh", claims, "--as-of", "2024-11-30", "--project", tmp_path, *QUICK)
    runoff(
        "approve", 1, "--by", "Chief actuary", "--reason", "November close", "--project", tmp_path
    )
    signed = sql(tmp_path, "FROM bi.reserves ORDER BY origin")
    # Reported at the first age of the newest origin, so no factor changes.
    late = ("late", "all", date(2024, 3, 1), date(2024, 4, 1), "report", 700)
    runoff("ingest", write_ledger(tmp_path / "late.csv", [late]), "--project", tmp_path, "--direct")

    again = runoff("refresh", "--as-of", "2024-11-30", "--project", tmp_path, *QUICK)
    assert "Run 1 is signed off" in again.err
    assert sql(tmp_path, "FROM bi.reserves ORDER BY origin") == signed
    replayed = runoff("replay", 1, "--project", tmp_path, "--format", "json")
    assert "Run 1 matches" in replayed.err and all(row["matches"] for row in replayed.rows)

    runoff("refresh", "--project", tmp_path, *QUICK, "--set", "tail.factor=1.01")
    found = moved(tmp_path)
    assert found["late_booked_data"] == 700
    assert found["changed_selections"] == pytest.approx(0.01 * (48_000 + 700))


def test_currencies_add_up_only_at_given_rates(tmp_path):
    lines = ["claim_id,currency,accident_date,transaction_date,type,amount"]
    for currency in ("USD", "MXN"):
        lines += [f"{currency}{row[0]},{currency},{','.join(map(str, row[2:]))}" for row in STEADY]
    (tmp_path / "claims.csv").write_text("\n".join(lines))
    (tmp_path / "runoff.toml").write_text(
        'reporting.currency = "MXN"\nbalance.ulae_paid.2023 = 25_200'
    )
    (tmp_path / "a.csv").write_text("currency,month,rate\nUSD,2024-11-30,18\nUSD,2024-12-31,20\n")
    runoff("ingest", tmp_path / "claims.csv", "--project", tmp_path, "--direct")
    runoff("ingest", tmp_path / "a.csv", "--kind", "rates", "--project", tmp_path, "--direct")
    assert "from USD to MXN at 2024-10-31" in backfill(tmp_path, code=1)
    total = (
        "SELECT round(sum(unpaid)) u FROM bi.converted_reserves GROUP BY valuation_date ORDER BY 1"
    )
    assert sql(tmp_path, total) == [{"u": 5500 * 19}, {"u": 5500 * 21}]
    assert moved(tmp_path)["exchange_rates"] == 5500 * 2
    # 12,000 of each currency was paid in 2023, so the ratio is 10%, on half of the case reserves.
    total = "SELECT sum(liability) l FROM bi.converted_reserves WHERE valuation_date = '2024-12-31'"
    assert sql(tmp_path, total) == [{"l": pytest.approx(5500 * 21 * 1.05)}]
    middle = "SELECT unpaid FROM bi.converted_ranges WHERE method = 'selected' AND percentile = 50"
    assert sql(tmp_path, middle)[-1] == {"unpaid": pytest.approx(5500 * 21)}


def test_losing_the_only_dask_worker_is_explained_and_loses_no_date(tmp_path, loaded):
    project = shutil.copytree(loaded, tmp_path / "project")
    command = [sys.executable, "-m", "runoff", "backfill", "--from", "2024-06", "--to", "2024-12"]
    command += ["--project", project, *QUICK, "--set", "backfill.workers=1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as running:
        next(line for line in running.stderr if "%" in line)
        children = psutil.Process(running.pid).children()
        [worker] = [each for each in children if "--multiprocessing-fork" in each.cmdline()]
        worker.kill()
        *_, last = running.stderr
    assert running.returncode == 1 and "worker was lost" in last and "dates are kept" in last
    statuses = backfill(project, "--from", "2024-06")
    assert (statuses[0], statuses[-1]) == ("up to date", "valued")


def test_a_killed_run_leaves_no_prefect_server_behind(tmp_path, loaded):
    project = shutil.copytree(loaded, tmp_path / "project")
    command = [sys.executable, "-m", "runoff", "backfill", "--from", "2024-01", "--to", "2024-12"]
    env = environment(tmp_path / "prefect")
    with subprocess.Popen([*command, "--project", project], stderr=subprocess.PIPE, env=env) as run:
        next(line for line in run.stderr if b"Open the warehouse" in line)
        children = psutil.Process(run.pid).children()
        [server] = [each for each in children if "uvicorn" in each.cmdline()]
        run.kill()
    with suppress(psutil.NoSuchProcess):
        for _ in range(300):
            if server.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.1)
        server.kill()
        pytest.fail("the server is still running")
