"""Starts a pipeline: as a Prefect flow, or directly."""

from typing import Any

from flows import pipelines
from flows.prefect_defaults import set_defaults
from flows.project import open_project
from flows.runner import Progress, Runner
from schemas.errors import TransientError


def launch(name: str, direct: bool, progress: Progress, **parameters: Any) -> Any:
    """`name` is a function of `pipelines`, and the flow of the same name in `prefect_flows`."""
    if direct:
        return getattr(pipelines, name)(Runner(progress), **parameters)
    # A mistyped setting should not have to wait for a server to start.
    open_project(parameters["project"], parameters["config"], parameters["overrides"], create=False)
    progress.start("Start Prefect")
    set_defaults(quiet=True)
    from flows import prefect_flows, prefect_runner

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
    except (OSError, RuntimeError, ValueError) as error:
        problem = error
    if problem:
        raise TransientError(
            f"Cannot reach Prefect ({problem}). Check PREFECT_API_URL, or unset it to use the "
            "embedded server, or pass --direct to run without one."
        )
