"""The pipelines from plain parameters, as both Prefect and `--direct` start them."""

from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

from flows import ingest as ingesting
from flows.project import open_project
from flows.runner import Runner
from schemas.dates import valuation_date
from schemas.errors import SettingsError
from schemas.layers import SETTINGS_FILE
from schemas.messages import Message
from schemas.project import Project
from warehouse.database import rehearsing, writing

# An ingest does not wait for the methods to be imported.
if TYPE_CHECKING:
    from flows.backfill_runs import Outcome
    from flows.refresh import Run


def ingest(
    runner: Runner,
    project: str,
    files: list[str],
    kind: str = "claims",
    dry_run: bool = False,
    config: str | None = None,
    overrides: list[str] | None = None,
) -> list[ingesting.LoadResult]:
    opened = open_project(project, config, overrides or (), create=not dry_run)
    with (rehearsing if dry_run else writing)(opened) as con:
        return ingesting.ingest(opened, con, files, kind, runner, dry_run)


def refresh(
    runner: Runner,
    project: str,
    files: list[str] | None = None,
    as_of: date | None = None,
    what_if: bool = False,
    config: str | None = None,
    overrides: list[str] | None = None,
) -> "Run":
    from flows import refresh as steps

    opened = _for_valuing(project, config, overrides)
    as_of = valuation_date(as_of) if as_of else None
    if what_if and files:
        raise SettingsError(
            Message("A what-if stores nothing, so it takes no files. Ingest them first.")
        )
    if what_if:
        return steps.what_if(opened, as_of, runner)
    return steps.refresh(opened, [Path(each) for each in files or ()], as_of, runner)


def monthly(runner: Runner, project: str, scheduled: datetime, as_of: date | None = None) -> "Run":
    from flows import monthly as steps

    # Nobody is watching, so a wrong path must not quietly become a new, empty project.
    if not project or not (Path(project) / SETTINGS_FILE).exists():
        raise SettingsError(
            Message(
                "'{project}' is not a project: it has no {file}. Run `runoff init` there, "
                "and set RUNOFF_PROJECT to its full path when you deploy.",
                project=project,
                file=SETTINGS_FILE,
            )
        )
    opened = _for_valuing(project, None, None)
    day = as_of or steps.month_before(scheduled, opened.settings.schedule.time_zone)
    return steps.monthly(opened, valuation_date(day, "as_of"), runner)


def backfill(
    runner: Runner,
    project: str,
    first: date,
    last: date,
    known_at: datetime | None = None,
    config: str | None = None,
    overrides: list[str] | None = None,
    year_ends: bool = False,
) -> list["Outcome"]:
    from flows import backfill as steps

    opened = _for_valuing(project, config, overrides)
    if known_at and not known_at.tzinfo:
        known_at = known_at.replace(tzinfo=ZoneInfo(opened.settings.schedule.time_zone))
    outcomes = steps.backfill(opened, first, last, known_at, runner, year_ends)
    steps.stop_if_any_failed(outcomes)
    return outcomes


def demo(
    runner: Runner, project: str, config: str | None = None, overrides: list[str] | None = None
) -> "Run":
    from flows import demo as steps

    steps.claim_folder(Path(project))
    return steps.demo(_for_valuing(project, config, overrides), runner)


def _for_valuing(project: str, config: str | None, overrides: Sequence[str] | None) -> Project:
    from transforms.results.method_settings import check_methods

    opened = open_project(project, config, overrides or ())
    check_methods(opened.settings)
    return opened
