"""The page and the workbook: after a refresh, or on request."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from functools import partial
from pathlib import Path

from flows.publish import publish
from flows.report_files import KINDS, check_kind, laid_out, write_report, write_whole
from flows.runner import Runner
from flows.second_process import if_many
from flows.signed_reports import keep_standing, refuse_signed
from schemas.errors import TransientError
from schemas.messages import Message, joined
from schemas.project import Project
from transforms.report.source import Report
from warehouse.database import Connection, reading
from warehouse.report_tables import stored_report
from warehouse.runs import StoredRun, find_run

# A refresh stays quick by keeping its own files within these many cells. They say what that left
# out, and `runoff report` has no bound.
PAGE_CELLS = 400_000
WORKBOOK_CELLS = 150_000
# With more, there is not the memory to publish and to lay out both files at once.
MOST_ESTIMATES = 300_000


def publish_and_report(
    project: Project, con: Connection, run_id: int, runner: Runner
) -> tuple[Path, list[Path]]:
    """The published folder, and both files of a run, which are laid out while DuckDB publishes."""
    if not project.settings.report.enabled:
        return publish(project, con, runner), []
    run, language = find_run(con, run_id), project.settings.report_language
    report = runner.step(Message("Publish: read the run"), stored_report, con, run, PAGE_CELLS)
    with ThreadPoolExecutor(1) as pool:
        contents = _laying_out(report, language, pool)
        folder, written = publish(project, con, runner), []
        for kind, content in contents.items():
            step = Message("Write reports: {kind}", kind=kind)
            written.append(runner.step(step, _write_or_warn, project, run, kind, content, runner))
    return folder, [path for path in written if path]


def _laying_out(
    report: Report, language: str, pool: ThreadPoolExecutor
) -> dict[str, Callable[[], bytes]]:
    """What gives each kind of file. Unless the report is large, the work starts now."""
    page = partial(laid_out, report, ".html", language)
    workbook = partial(laid_out, report, ".xlsx", language, WORKBOOK_CELLS)
    if len(report.tables.get("estimates", ())) > MOST_ESTIMATES:
        return {".html": page, ".xlsx": workbook}
    started = if_many(report.settings.reserving.methods, workbook)
    return {".html": pool.submit(page).result, ".xlsx": pool.submit(started).result}


def report_of_run(
    project: Project,
    as_of: date | None,
    run_id: int | None,
    out: Path | None,
    language: str | None,
) -> list[Path]:
    """The one file asked for, or else both in the project's folder of reports."""
    if out:
        check_kind(out)
        refuse_signed(project, out)
    with reading(project) as con:
        run = find_run(con, run_id, as_of)
        report = stored_report(con, run)
        keep_standing(project, con, run.valuation_date)
    paths = [out] if out else [_path(project, run, kind, not run.is_current) for kind in KINDS]
    language = language or project.settings.report_language
    return [write_report(report, path, language) for path in paths]


def _path(project: Project, run: StoredRun, kind: str, numbered: bool) -> Path:
    """A run that the `bi` views do not show must not replace the files of the one that they do."""
    number = f"-run-{run.run_id}" if numbered else ""
    return project.reports / f"reserves-{run.valuation_date}{number}{kind}"


def _write_or_warn(
    project: Project, run: StoredRun, kind: str, lay_out: Callable[[], bytes], runner: Runner
) -> Path | None:
    """A file that cannot be written is only warned of, as the run is stored already."""
    content = lay_out()
    for numbered in dict.fromkeys([not run.is_current, True]):
        path = _path(project, run, kind, numbered)
        try:
            return write_whole(content, path)
        except TransientError as error:
            stale = [Message("That file does not show this run.")] if path.exists() else []
            runner.progress.warn(joined([error, *stale]))
    return None
