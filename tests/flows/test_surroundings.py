"""A company's chat and proxy, and a user's own files, around Runoff."""

import os
import subprocess
import sys
from pathlib import Path
from urllib import request

import pytest

from flows import keeper, proxy
from flows.webhook import without_data
from schemas.errors import DataError
from schemas.messages import Message, joined, listed
from tests.cli import runoff
from tests.paths import ROOT, WORKED
from tests.servers import behind, environment, receiver
from transforms.intake.tables.headers import Matcher


@pytest.fixture(autouse=True)
def own_environment(monkeypatch):
    kept = {name: value for name, value in os.environ.items() if "proxy" not in name.lower()}
    monkeypatch.setattr(os, "environ", kept)


def alert(folder, address, *more, code=0):
    hook = f"--set=schedule.webhook={address}secret"
    return runoff("alert", "--project", folder, hook, *more, code=code)


def test_each_chat_gets_its_own_format_and_loopback_passes_the_proxy_by(tmp_path):
    with receiver() as (address, calls), receiver(502) as (company, proxied):
        os.environ.update(behind(company))
        alert(tmp_path, address)
        alert(tmp_path, address, "--set=schedule.webhook_format=teams")
        os.environ["RUNOFF_WEBHOOK_FORMAT"] = "google_chat"
        alert(tmp_path, address)
    slack, teams, google = calls
    text = f"This is a test of Runoff's alerts for {tmp_path}."
    assert slack == {"text": text, "project": str(tmp_path), "flow_run_id": None}
    assert google == {"text": text} and proxied == []
    [attachment] = teams["attachments"]
    assert teams["type"] == "message"
    assert attachment["contentType"] == "application/vnd.microsoft.card.adaptive"
    assert attachment["content"]["type"] == "AdaptiveCard"
    assert attachment["content"]["body"] == [{"type": "TextBlock", "text": text, "wrap": True}]


def test_a_test_alert_that_fails_says_why_and_keeps_the_address_secret(tmp_path):
    assert "no webhook" in runoff("alert", "--project", tmp_path, code=2).err
    with receiver(400) as (address, _):
        said = alert(tmp_path, address, code=1).err
        assert "400" in said and "webhook_format" in said and "secret" not in said
        os.environ["RUNOFF_WEBHOOK_FORMAT"] = "fax"
        assert "google_chat" in alert(tmp_path, address, code=2).err
    assert "start it with https://" in alert(tmp_path, "127.0.0.1/", code=2).err
    os.environ["RUNOFF_WEBHOOK"] = "127.0.0.1/secret"
    said = runoff("alert", "--project", tmp_path, code=2).err
    assert "RUNOFF_WEBHOOK must start with https://" in said and "secret" not in said


@pytest.mark.parametrize("is_the_systems", [False, True])
def test_other_hosts_keep_their_proxy(monkeypatch, is_the_systems):
    company = "http://127.0.0.1:3128"  # nothing is sent
    if is_the_systems:
        monkeypatch.setattr(proxy, "getproxies", lambda: {"https": company})
    else:
        os.environ.update(behind(company))
    proxy.keep_loopback_direct()
    assert request.getproxies_environment()["https"] == company
    hosts = ("localhost:4200", "chat.example.com", "intranet")
    direct = [bool(request.proxy_bypass_environment(host)) for host in hosts]
    assert direct == [True, False, not is_the_systems]


def test_an_alert_keeps_the_file_and_the_numbers_but_no_text_of_a_row():
    first = Message("{file}, line {line}: {ids}", file="a.csv", line=7, ids=listed(["S1", "S2"]))
    more = "(Prefect has the whole error.)"
    assert without_data(DataError(joined([first, "S3"], "\n"))) == f"a.csv, line 7: … {more}"
    missing = Matcher((), {}, "[input.columns]").missing("a.csv", ["S1", "S2"], ["accident_date"])
    assert without_data(missing) == f"a.csv has no column for accident_date. {more}"
    assert without_data(KeyError("S1")) == "KeyError"


@pytest.mark.slow
@pytest.mark.parametrize("imports", ["runoff", "schemas, flows.etl, runoff"])
def test_the_api_works_beside_a_users_modules_and_names_them(tmp_path, imports):
    (tmp_path / "flows").mkdir()
    for name in ("schemas.py", "flows/__init__.py", "flows/etl.py"):
        (tmp_path / name).touch()
    call = f"runoff.triangle({str(WORKED / 'raa_incremental.csv')!r}, incremental=True, methods=M)"
    program = f"import {imports}; M = ['chain_ladder']; print(round({call}['reserve'][-1]))"
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "52135\n"  # Mack (1994)
    assert str(tmp_path / "schemas.py") in done.stderr and str(tmp_path / "flows") in done.stderr


@pytest.mark.slow
def test_a_page_that_answers_everything_is_not_taken_for_prefect(tmp_path):
    with receiver(200) as (address, _):
        (tmp_path / ".env").write_text(f"PREFECT_API_URL={address}api")
        env = environment(tmp_path / "home", RUNOFF_WEBHOOK="127.0.0.1/hook")
        command = [sys.executable, "-m", "runoff", "ingest", "claims.csv"]
        done = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and f"{address}api answers, but not as a Prefect" in done.stderr
    assert "Traceback" not in done.stderr and "Warning: RUNOFF_WEBHOOK must start" in done.stderr


def test_init_writes_the_packaged_prefect_yaml_and_replaces_nothing(tmp_path):
    packaged = Path(keeper.__file__).with_name("prefect.yaml")
    assert packaged.read_text() == (ROOT / "prefect.yaml").read_text()
    (tmp_path / "runoff.toml").write_text(settings := 'schedule.cron = "0 7 3 * *"')
    runoff("init", "--prefect", "--project", tmp_path)
    written = (tmp_path / "prefect.yaml").read_text()
    assert '"0 7 3 * *"' in written and "RUNOFF_PROJECT" not in written
    assert "prefect.yaml" in runoff("init", "--prefect", "--project", tmp_path, code=2).err
    assert (tmp_path / "runoff.toml").read_text() == settings


def test_a_kept_process_ends_when_its_parent_is_gone():
    sleeper = [sys.executable, "-c", "import time; print(flush=True); time.sleep(60); print('on')"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-I", keeper.__file__, *sleeper], **pipes) as kept:
        kept.stdout.readline()
        kept.stdin.close()
        assert kept.stdout.read() == b""
