"""The page and the workbook: after a refresh, or on request."""

from concurrent.futures import Future, ThreadPoolExecutor
from datetime import date
from pathlib import Path

from flows.publish import publish
from flows.report_files import KINDS, check_kind, laid_out, write_report, write_whole
from flows.runner import Runner
from flows.second_process import if_many
from flows.signed_reports import keep_standing, refuse_signed
from schemas.errors import TransientError
from schemas.messages import Message, joined
from schemas.project import Project
from warehouse.database import Connection, reading
from warehouse.report_tables import stored_report
from warehouse.runs import StoredRun, find_run

# A refresh stays quick by keeping its own files within these many cells. They say what that left
# out, and `runoff report` has no bound.
PAGE_CELLS = 400_000
WORKBOOK_CELLS = 150_000


def publish_and_report(
    project: Project, con: Connection, run_id: int, runner: Runner
) -> tuple[Path, list[Path]]:
    """The published folder, and both files of a run, which are laid out while DuckDB publishes."""
    if not project.settings.report.enabled:
        return publish(project, con, runner), []
    run, language = find_run(con, run_id), project.settings.report_language
    report = runner.step(Message("Publish: read the run"), stored_report, con, run, PAGE_CELLS)
    methods = project.settings.reserving.methods
    workbook = if_many(methods, laid_out, report, ".xlsx", language, WORKBOOK_CELLS)
    with ThreadPoolExecutor(1) as pool:
        page = pool.submit(laid_out, report, ".html", language)
        contents = {".html": page, ".xlsx": pool.submit(workbook)}
        folder, written = publish(project, con, runner), []
        for kind, content in contents.items():
            step = Message("Write reports: {kind}", kind=kind)
            written.append(runner.step(step, _write_or_warn, project, run, kind, content, runner))
    return folder, [path for path in written if path]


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
    project: Project, run: StoredRun, kind: str, content: Future[bytes], runner: Runner
) -> Path | None:
    """A file that cannot be written is only warned of, as the run is stored already."""
    for numbered in dict.fromkeys([not run.is_current, True]):
        path = _path(project, run, kind, numbered)
        try:
            return write_whole(content.result(), path)
        except TransientError as error:
            stale = [Message("That file does not show this run.")] if path.exists() else []
            runner.progress.warn(joined([error, *stale]))
    return None
