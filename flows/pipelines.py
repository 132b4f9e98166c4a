"""The pipelines from plain parameters, as both Prefect and `--direct` start them."""

from datetime import date
from pathlib import Path

from flows import ingest as ingest_steps
from flows import refresh as refresh_steps
from flows.project import check_methods, open_project
from flows.runner import Runner
from schemas.errors import SettingsError
from warehouse.database import rehearsing, writing


def ingest(
    runner: Runner,
    project: str,
    files: list[str],
    kind: str = "claims",
    dry_run: bool = False,
    config: str | None = None,
    overrides: list[str] | None = None,
) -> list[ingest_steps.LoadResult]:
    opened = open_project(project, config, overrides or (), create=not dry_run)
    with (rehearsing if dry_run else writing)(opened) as con:
        return ingest_steps.ingest(opened, con, _paths(files), kind, runner, dry_run)


def refresh(
    runner: Runner,
    project: str,
    files: list[str] | None = None,
    as_of: date | None = None,
    what_if: bool = False,
    config: str | None = None,
    overrides: list[str] | None = None,
    exposure: list[str] | None = None,
) -> refresh_steps.Run:
    opened = open_project(project, config, overrides or ())
    check_methods(opened.settings)
    if what_if and files:
        raise SettingsError("A what-if stores nothing, so it takes no files. Ingest them first.")
    if what_if:
        return refresh_steps.what_if(opened, as_of, runner)
    return refresh_steps.refresh(opened, _paths(files), _paths(exposure), as_of, runner)


def _paths(files: list[str] | None) -> list[Path]:
    return [Path(each) for each in files or ()]
