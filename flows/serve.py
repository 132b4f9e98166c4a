"""The schedule on one machine: a Prefect server on loopback, and a process that runs its flows."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from flows import deployments, keeper
from flows.launch import connect, server_address
from flows.prefect_defaults import set_defaults
from flows.runner import Progress
from flows.tether import tether_runs
from flows.webhook import warn_of_bad_address
from schemas.errors import SettingsError, TransientError
from schemas.messages import Message
from schemas.project import Project
from schemas.settings.operations import ScheduleSettings

START_SECONDS = 300


def serve(project: Project, port: int, progress: Progress) -> None:
    """Runs until it is stopped. With PREFECT_API_URL set, it uses that server instead."""
    folder, schedule = project.folder.resolve(), project.settings.schedule
    project.inbox.mkdir(exist_ok=True)
    own_server = not os.environ.get("PREFECT_API_URL")
    set_defaults()
    tether_runs()
    warn_of_bad_address(progress)
    if own_server:
        os.environ.setdefault("PREFECT_HOME", str(folder / ".prefect"))
        os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    # There, a deployment with another path is this project's from before it was moved or copied.
    is_private = own_server and Path(os.environ["PREFECT_HOME"]).resolve() == folder / ".prefect"
    import prefect
    from prefect.logging.handlers import APILogHandler

    monthly, backfill = _deployments(folder, schedule)
    names = [each.full_name for each in (monthly, backfill)]
    with _alone(folder), _server(folder, port, progress) if own_server else nullcontext():
        connect()
        for name in () if is_private else names:
            deployments.refuse_anothers(name, folder)
        for name in names:
            deployments.resume_cut_short(name, folder, progress)
        progress.say(
            Message(
                "Serving {folder} on '{cron}' ({zone}).\n"
                "Put each month's files in {inbox}. Stop with Ctrl+C.\n"
                "Runs are shown at {address}",
                folder=folder,
                cron=schedule.cron,
                zone=schedule.time_zone,
                inbox=project.inbox,
                address=str(server_address()).removesuffix("/api"),
            )
        )
        # The schedule stays on at a stop, so that a month missed meanwhile is run late.
        prefect.serve(
            monthly, backfill, pause_on_shutdown=False, print_starting_message=False, limit=1
        )
        for name in names:
            deployments.cancel_unfinished(name, folder, progress)
        # Prefect would send its last lines at exit, when the server has gone.
        APILogHandler().flush()


def _deployments(folder: Path, schedule: ScheduleSettings) -> list[Any]:
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from flows import prefect_flows

    try:
        cron = Cron(schedule.cron, timezone=schedule.time_zone)
    except ValueError:
        raise SettingsError(
            Message(
                "Setting 'schedule.cron' is '{cron}'. Give minute, hour, day, month and "
                "weekday, as in '0 6 5 * *'.",
                cron=schedule.cron,
            )
        ) from None
    name = deployments.deployment_name(folder)
    shared: dict[str, Any] = {
        "parameters": {"project": str(folder)},
        "tags": [deployments.owner_tag(folder)],
        "entrypoint_type": EntrypointType.MODULE_PATH,
    }
    monthly: Any = prefect_flows.monthly.to_deployment(name, schedule=cron, **shared)
    backfill: Any = prefect_flows.backfill.to_deployment(name, **shared)
    monthly.entrypoint = "runoff.deployments.monthly"
    backfill.entrypoint = "runoff.deployments.backfill"
    return [monthly, backfill]


@contextmanager
def _alone(folder: Path) -> Iterator[None]:
    """A second `serve` would take the first one's run for one that was cut short."""
    try:
        held = FileLock(folder / "serve.lock").acquire(timeout=0)
    except Timeout:
        raise SettingsError(
            Message("`runoff serve` is running for {folder} already.", folder=folder)
        ) from None
    with held:
        yield


@contextmanager
def _server(folder: Path, port: int, progress: Progress) -> Iterator[None]:
    if _is_listening(port):
        raise SettingsError(
            Message("Port {port} is in use. Choose another with --port.", port=port)
        )
    progress.start(Message("Start Prefect"))
    command = [sys.executable, "-m", "prefect", "server", "start"]
    command += ["--host", "127.0.0.1", "--port", str(port)]
    log_path = folder / "prefect-server.log"
    with log_path.open("ab") as log:
        server = subprocess.Popen(
            [sys.executable, "-I", keeper.__file__, *command],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            # Ctrl+C must not stop the server before it has heard how the runs ended.
            start_new_session=True,
        )
    try:
        deadline = time.monotonic() + START_SECONDS
        while not _is_answering(port):
            if server.poll() is not None or time.monotonic() > deadline:
                raise TransientError(
                    Message("The Prefect server did not start. See {log}.", log=log_path)
                )
            time.sleep(0.3)
        yield
    finally:
        server.communicate()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def _is_answering(port: int) -> bool:
    import httpx

    try:
        return httpx.get(f"http://127.0.0.1:{port}/api/health", trust_env=False).is_success
    except httpx.HTTPError:
        return False
