"""The flows on real Prefect servers, all on loopback."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime

import duckdb
import httpx
import psutil
import pytest
from filelock import FileLock

from flows import pipelines
from flows.monthly import month_before
from flows.runner import Runner
from schemas.errors import SettingsError
from tests.cli import runoff, sql
from tests.ledgers import monthly_book, write_ledger
from tests.paths import ROOT
from tests.servers import Prefect, behind, environment, free_port, receiver, wait_for

pytestmark = pytest.mark.slow

ROWS = [row for row in monthly_book(years=3) if row[3].year < 2025]
SETTINGS = """
reserving = {methods = ["chain_ladder"], backtest = 0}
report.enabled = false
ledger.lock_wait_seconds = 0
schedule.time_zone = "Europe/Berlin"
"""
NEW_YEAR_IN_BERLIN = datetime(2024, 12, 31, 23, 0, tzinfo=UTC)
RUNOFF = [sys.executable, "-m", "runoff"]


def make_project(folder):
    (folder / "inbox").mkdir(parents=True)
    (folder / "runoff.toml").write_text(SETTINGS)
    return folder


@pytest.fixture(scope="module")
def webhook():
    with receiver() as hook:
        yield hook


@pytest.fixture(scope="module")
def proxy():
    with receiver(502) as (address, calls):
        yield behind(address), calls


def with_rival_modules(folder):
    (folder / "flows").mkdir()
    for name in ("schemas.py", "flows/__init__.py"):
        (folder / name).write_text("MINE = 1")
    return folder


@pytest.fixture(scope="module")
def served(tmp_path_factory, webhook, proxy):
    """`runoff serve` behind a proxy, whose Prefect server the other tests share."""
    project, port = make_project(tmp_path_factory.mktemp("serve") / "served"), free_port()
    command = [sys.executable, "-m", "runoff", "serve", "--project", project, "--port", str(port)]
    env = environment(
        project / ".prefect",
        RUNOFF_WEBHOOK=webhook[0],
        PREFECT_RUNNER_POLL_FREQUENCY="1",
        PREFECT_SERVER_UI_ENABLED="false",
        **proxy[0],
    )
    prefect = Prefect(port)
    with subprocess.Popen(command, env=env, cwd=with_rival_modules(project)) as process:
        try:
            wait_for(lambda: prefect.http.get("/health").is_success)
            yield project, prefect
        finally:
            process.terminate()
    with pytest.raises(httpx.ConnectError):
        prefect.http.get("/health")


@pytest.mark.parametrize(
    ("zone", "month_end"),
    [("Europe/Berlin", date(2024, 12, 31)), ("America/Mexico_City", date(2024, 11, 30))],
)
def test_the_month_ends_in_the_projects_time_zone(zone, month_end):
    assert month_before(NEW_YEAR_IN_BERLIN, zone) == month_end


def test_the_inbox_takes_each_kind_once_and_a_withdrawn_file_stays_out(tmp_path):
    project = make_project(tmp_path)
    write_ledger(project / "inbox" / "claims.csv", ROWS)
    write_ledger(project / "inbox" / "wrong.csv", [("x", *ROWS[0][1:5], 999)])
    (project / "inbox" / "exposure").mkdir()
    (project / "inbox" / "exposure" / "premium.csv").write_text(
        "year,premium\n2022,5\n2023,6\n2024,7\n"
    )
    pipelines.monthly(Runner(), str(project), NEW_YEAR_IN_BERLIN)
    runoff("withdraw", 2, "--project", project)
    pipelines.monthly(Runner(), str(project), NEW_YEAR_IN_BERLIN)
    totals = sql(project, "SELECT round(sum(unpaid)) u, sum(exposure) e FROM bi.reserves")
    assert totals == [{"u": 5500, "e": 18}]
    with pytest.raises(SettingsError, match="RUNOFF_PROJECT"):
        pipelines.monthly(Runner(), str(tmp_path / "mistyped"), NEW_YEAR_IN_BERLIN)


def test_a_served_run_fails_visibly_when_its_month_has_not_arrived(served, webhook, proxy):
    project, prefect = served
    write_ledger(
        project / "inbox" / "november.csv", [row for row in ROWS if row[3] < date(2024, 12, 1)]
    )
    run = prefect.trigger("runoff-monthly/served", NEW_YEAR_IN_BERLIN)
    state = prefect.outcome(run)
    assert state["type"] == "FAILED" and "2024-12 have not arrived" in state["message"]
    assert "have not arrived" in prefect.artifact(run)
    [call] = wait_for(lambda: webhook[1])
    assert call["flow_run_id"] == run and "have not arrived" in call["text"]
    deployments = {each["entrypoint"]: each for each in prefect.find("deployments")}
    [schedule] = deployments["runoff.deployments.monthly"]["schedules"]
    assert proxy[1] == []
    assert schedule["schedule"]["timezone"] == "Europe/Berlin"


def deploy_as_the_release_did(prefect, name, project):
    """With no mark of its project but the path."""
    flow = wait_for(
        lambda: prefect.http.post("/flows/", json={"name": "runoff-monthly"}).raise_for_status()
    )
    body = {"name": name, "flow_id": flow.json()["id"], "parameters": {"project": str(project)}}
    wait_for(lambda: prefect.http.post("/deployments/", json=body).raise_for_status())


def test_prefect_yaml_deploys_to_a_worker_that_values_the_inbox(served, tmp_path):
    prefect, project = served[1], make_project(tmp_path / "project")
    shutil.copy(ROOT / "prefect.yaml", with_rival_modules(tmp_path))
    with_rival_modules(project)
    deploy_as_the_release_did(prefect, "monthly", project)
    env = environment(tmp_path / "home", PREFECT_API_URL=prefect.url, RUNOFF_PROJECT=str(project))
    command, here = [sys.executable, "-m", "prefect"], {"cwd": tmp_path}
    work = ["worker", "start", "--pool", "runoff", "--type", "process", "--install-policy", "never"]
    with subprocess.Popen(
        [*command, *work], env=env | {"PREFECT_WORKER_QUERY_SECONDS": "1"}, **here
    ) as worker:
        try:
            wait_for(lambda: prefect.find("work_pools"))
            subprocess.run(
                [*command, "--no-prompt", "deploy", "--all"], env=env, check=True, **here
            )
            write_ledger(project / "inbox" / "december.csv", ROWS)
            run = prefect.trigger("runoff-monthly/monthly", NEW_YEAR_IN_BERLIN)
            assert prefect.outcome(run)["type"] == "COMPLETED"
        finally:
            worker.terminate()
    with duckdb.connect(project / "published" / "runoff.duckdb", read_only=True) as con:
        found = con.execute("SELECT valuation_date, round(sum(unpaid)) FROM bi.reserves GROUP BY 1")
        assert found.fetchall() == [(date(2024, 12, 31), 5500)]
    assert "5,500.00" in prefect.artifact(run)
    assert prefect.http.get("/deployments/name/runoff-backfill/backfill").is_success
    steps = {"Build triangles", "Adjust negative values", "Reserve: chain_ladder", "Reconcile"}

    def recorded():
        tasks = prefect.find("task_runs", flow_runs={"id": {"any_": [run]}})
        return steps <= {each["name"].rpartition("-")[0] for each in tasks}

    wait_for(recorded)


def test_another_projects_deployment_is_refused_until_this_one_has_its_own_name(served, tmp_path):
    first, prefect = served
    second = make_project(tmp_path / "served")
    env = environment(tmp_path / "home", PREFECT_API_URL=prefect.url)
    here = {"env": env, "cwd": second, "capture_output": True, "text": True, "timeout": 240}
    before = wait_for(
        lambda: prefect.find("deployments", deployments={"name": {"any_": ["served"]}})
    )
    runoff("init", "--prefect", "--project", second)
    written = (second / "prefect.yaml").read_text()

    def deploy(name):
        (second / "prefect.yaml").write_text(
            written.replace("&monthly monthly", f"&monthly {name}")
        )
        command = [sys.executable, "-m", "prefect", "--no-prompt", "deploy", "--name", name]
        return subprocess.run(command, **here)

    for refused in (subprocess.run([*RUNOFF, "serve"], **here), deploy("served")):
        assert refused.returncode and f"belongs to the project in {first}," in refused.stderr
        assert "Traceback" not in refused.stdout + refused.stderr
    kept = prefect.http.get(f"/deployments/{before[0]['id']}").json()
    assert kept["parameters"] == {"project": str(first)}
    prefect.http.post("/work_pools/", json={"name": "runoff", "type": "process"})
    assert deploy("second").returncode == 0
    own = prefect.http.get("/deployments/name/runoff-monthly/second").json()
    assert own["parameters"] == {"project": str(second)}
    assert own["tags"] == [f"runoff-project:{(second / 'project-id.txt').read_text().strip()}"]
    assert own["schedules"][0]["schedule"]["timezone"] == "Europe/Berlin"


@contextmanager
def serving(project, env):
    """It ends as in a power cut, with every process that it started."""
    command = [*RUNOFF, "serve", "--project", project]
    # A job in the background ignores Ctrl+C, and its children would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, env=env, start_new_session=True) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_run_that_a_stop_or_a_kill_cut_short_is_reported_and_run_again(served, tmp_path):
    prefect, project = served[1], make_project(tmp_path / "P&C")
    (project / "runoff.toml").write_text(SETTINGS.replace("seconds = 0", "seconds = 600"))
    write_ledger(project / "inbox" / "december.csv", ROWS)
    deploy_as_the_release_did(prefect, "P-C", project)

    def left_as(kind):
        run = prefect.trigger("runoff-monthly/P-C", NEW_YEAR_IN_BERLIN)
        path, order = f"/flow_runs/{run}/set_state", {"state": {"type": kind}, "force": True}
        wait_for(lambda: prefect.http.post(path, json=order).raise_for_status())
        return run

    overtaken, _, unwanted = map(left_as, ("RUNNING", "COMPLETED", "CANCELLED"))
    run = prefect.trigger("runoff-monthly/P-C", NEW_YEAR_IN_BERLIN)

    def is_running():
        return prefect.state(run)["type"] == "RUNNING"

    with receiver() as (address, alerts):
        env = environment(tmp_path / "home", PREFECT_API_URL=prefect.url, RUNOFF_WEBHOOK=address)
        # While the warehouse is locked, the run cannot finish.
        with FileLock(project / "warehouse.lock"):
            # A service manager signals the process, and Ctrl+C its whole group.
            for send, stop in ((os.kill, signal.SIGTERM), (os.killpg, signal.SIGINT)):
                with serving(project, env) as process:
                    wait_for(is_running)
                    send(process.pid, stop)
                    assert process.wait(240) == 0
                assert prefect.state(run)["type"] in ("CANCELLED", "CRASHED")
            with serving(project, env) as process:
                wait_for(is_running)
                runs = psutil.Process(process.pid).children()
                process.kill()
                assert runs and wait_for(lambda: all(map(has_ended, runs)))
        with serving(project, env):
            assert prefect.outcome(run)["type"] == "COMPLETED"
    assert "out of date" in alerts.pop(0)["text"]
    assert {each["flow_run_id"] for each in alerts} == {run}
    stop, again, ctrl_c, *_, after_ctrl_c, after_kill = (each["text"] for each in alerts)
    assert "was cancelled" in stop and "did not finish" in ctrl_c
    assert all("cut short. It runs again" in each for each in (again, after_ctrl_c, after_kill))
    assert prefect.state(unwanted)["type"] == prefect.state(overtaken)["type"] == "CANCELLED"
    valued = "SELECT valuation_date AS day, round(sum(unpaid)) AS u FROM bi.reserves GROUP BY 1"
    assert sql(project, valued) == [{"day": "2024-12-31", "u": 5500}]


def test_a_server_is_named_and_an_alert_names_no_claim(served, tmp_path):
    rows = [
        (f"SECRET-{number}", "all", date(year, 1, 5), date(year, 2, 5), "payment", 10)
        for year in (2022, 2023, 2024)
        for number in range(20)
    ]
    command = [*RUNOFF, "refresh", write_ledger(tmp_path / "claims.csv", rows)]
    (tmp_path / ".env").write_text(f"PREFECT_API_URL={served[1].url}")
    with receiver() as (address, alerts):
        env = environment(tmp_path / "home", RUNOFF_WEBHOOK=address)
        done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)
    assert f"Warning: The Prefect server at {served[1].url} gets" in done.stderr
    [first_line] = [line for line in done.stderr.splitlines() if line.startswith("Error")]
    assert "SECRET" in first_line and "SECRET" not in str(alerts)
    assert "claims.csv: 20 claim ids stand for more than one accident" in alerts[0]["text"]
    assert not list((tmp_path / "home").glob("storage/*"))


RETRIES = """
import prefect
from flows import prefect_runner
from schemas.errors import DataError, TransientError

prefect_runner.RETRY_DELAYS[:] = [0, 0, 0]

@prefect.flow
def tries(error):
    calls = []
    def fail_twice():
        calls.append(1)
        if len(calls) < 3:
            raise {"busy": TransientError, "bad": DataError}[error]
    try:
        prefect_runner.PrefectRunner().step("step", fail_twice)
    except DataError:
        pass
    return len(calls)

print(tries("busy"), tries("bad"))
"""


def test_transient_errors_are_retried_and_bad_data_is_not(served, tmp_path):
    env = environment(tmp_path, PREFECT_API_URL=served[1].url)
    assert subprocess.check_output([sys.executable, "-c", RETRIES], env=env, text=True) == "3 1\n"


def test_the_demo_runs_on_the_embedded_server_with_no_set_up_and_no_noise(tmp_path, proxy):
    command = [sys.executable, "-m", "runoff", "demo", tmp_path / "demo"]
    theirs = tmp_path / ".prefect"
    theirs.mkdir()
    with receiver(500) as (address, calls):
        profile = f'active = "work"\n[profiles.work]\nPREFECT_API_URL = "{address}api"'
        (theirs / "profiles.toml").write_text(profile)
        env = environment("", HOME=str(tmp_path), USERPROFILE=str(tmp_path), **proxy[0])
        del env["PREFECT_HOME"]
        done = subprocess.run(command, env=env, capture_output=True, text=True, check=True)
    assert calls == proxy[1] == [] and [each.name for each in theirs.iterdir()] == ["profiles.toml"]
    assert (tmp_path / ".runoff" / "prefect" / "prefect.db").exists()
    assert not [
        line
        for line in done.stderr.splitlines()
        if any(noise in line for noise in ("Traceback", "prefect.", "INFO", "Error"))
    ]
    latest = "SELECT sum(unpaid) AS u FROM bi.reserves WHERE valuation_date = '2024-12-31'"
    assert f"{sql(tmp_path / 'demo', latest)[0]['u']:,.2f}" in done.stdout
    page = tmp_path / "demo" / "reports" / "reserves-2024-12-31.html"
    assert page.exists() and str(page) in done.stderr
