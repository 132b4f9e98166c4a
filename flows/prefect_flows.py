"""The pipelines as Prefect flows. Their parameters are paths, dates and words."""

from datetime import date
from typing import Any

from flows.prefect_defaults import set_defaults

set_defaults()

from prefect import flow  # noqa: E402

from flows import pipelines  # noqa: E402
from flows.prefect_runner import PrefectRunner  # noqa: E402


@flow(name="runoff-ingest", persist_result=False)
def ingest(
    project: str,
    files: list[str],
    kind: str = "claims",
    dry_run: bool = False,
    config: str | None = None,
    overrides: list[str] | None = None,
) -> Any:
    """Load files into the project's warehouse."""
    return pipelines.ingest(PrefectRunner(), project, files, kind, dry_run, config, overrides)


@flow(name="runoff-refresh", persist_result=False)
def refresh(
    project: str,
    files: list[str] | None = None,
    as_of: date | None = None,
    what_if: bool = False,
    config: str | None = None,
    overrides: list[str] | None = None,
    exposure: list[str] | None = None,
) -> Any:
    """Ingest, value, check, store and publish one month end."""
    runner = PrefectRunner()
    return pipelines.refresh(runner, project, files, as_of, what_if, config, overrides, exposure)
