"""Starts a pipeline: as a Prefect flow, or directly."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from subprocess import DEVNULL, PIPE
from typing import Any

from flows import keeper, second_process
from flows.prefect_defaults import set_defaults, use_own_home
from flows.runner import Progress, Runner
from schemas.errors import SettingsError, TransientError
from schemas.messages import Message


def launch(name: str, direct: bool, progress: Progress, **parameters: Any) -> Any:
    """`name` is a function of `pipelines`, and the flow of the same name in `prefect_flows`."""
    if name != "ingest":
        second_process.start()
    from flows import pipelines
    from flows.project import open_project

    if direct:
        return getattr(pipelines, name)(Runner(progress), **parameters)
    # A mistyped setting should not have to wait for a server to start.
    open_project(parameters["project"], parameters["config"], parameters["overrides"], create=False)
    progress.start(Message("Start Prefect"))
    set_defaults(quiet=True)
    use_own_home()
    _name_server(progress)
    with _server_starting():
        from flows import prefect_flows, prefect_runner, webhook

        webhook.warn_of_bad_address(progress)
        _import_ahead(name)
    connect()
    token = prefect_runner.watcher.set(progress)
    try:
        return getattr(prefect_flows, name)(**parameters)
    finally:
        prefect_runner.watcher.reset(token)


def connect() -> None:
    from prefect.client.orchestration import get_client

    try:
        with get_client(sync_client=True) as client:
            problem = client.api_healthcheck()
            if not problem:
                _check_is_prefect(client)
    except (OSError, RuntimeError, ValueError) as error:
        problem = error
    if problem:
        raise _unreachable(problem)


def _check_is_prefect(client: Any) -> None:
    """A login page passes the health check, as it answers 200 to everything."""
    from prefect.settings import get_current_settings

    try:
        if get_current_settings().client.server_version_check_enabled:
            client.raise_for_api_version_mismatch_once()
    except Exception:  # which one depends on what the page holds
        raise SettingsError(
            Message(
                "{address} answers, but not as a Prefect 3 server: it may be a login page. Check "
                "PREFECT_API_URL, in the environment or in .env. It usually ends in /api. Or pass "
                "--direct to run without a server.",
                address=server_address(),
            )
        ) from None


def server_address() -> str | None:
    """Without any password. None stands for the embedded server."""
    from prefect.settings import get_current_settings

    url = get_current_settings().api.url
    return re.sub(r"//[^/]*@", "//", url) if url else None


def _name_server(progress: Progress) -> None:
    address = server_address()
    if address and os.environ.get("PREFECT_API_URL"):
        progress.say(
            Message("The Prefect server at {address} gets this run's figures.", address=address)
        )
    elif address:
        progress.warn(
            Message(
                "The Prefect server at {address} gets this run's figures, because a Prefect "
                "profile, .env or prefect.toml names it. Pass --direct to keep them here.",
                address=address,
            )
        )


@contextmanager
def _server_starting() -> Iterator[None]:
    """Prefect would start its embedded server at the first call, and sit waiting for it."""
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    if settings.api.url or not settings.server.ephemeral.enabled:
        yield
        return
    from prefect.server.api.server import SubprocessASGIServer

    server = SubprocessASGIServer()
    with ThreadPoolExecutor(1) as pool:
        started = pool.submit(server.start)
        yield
    if problem := started.exception():
        raise _unreachable(problem)
    if server.server_process:
        _keeper_of(server.server_process.pid)


@cache
def _keeper_of(pid: int) -> "subprocess.Popen[bytes]":
    """Prefect stops its server at exit, which a process that is killed never reaches."""
    command = [sys.executable, "-P", keeper.__file__, str(pid)]
    return subprocess.Popen(command, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL)


def _import_ahead(name: str) -> None:
    import_module("pandera.polars")
    if name != "ingest":
        import_module("transforms.methods.registry").all_methods()


def _unreachable(problem: BaseException) -> TransientError:
    return TransientError(
        Message(
            "Cannot reach Prefect ({problem}). Check PREFECT_API_URL, or unset it to use the "
            "embedded server, or pass --direct to run without one.",
            problem=problem,
        )
    )
