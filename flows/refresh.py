"""The monthly refresh: ingest, value, check, store, publish."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from flows.ingest import ingest
from flows.runner import Runner
from flows.valuation import value
from schemas.checks import Check
from schemas.errors import CheckError
from schemas.project import Project
from schemas.settings import Settings
from transforms.valuation.inputs import Inputs, default_date
from transforms.valuation.results import Results, combine
from warehouse.database import Connection, reading, writing
from warehouse.ledger import ledger_checks
from warehouse.runs import store_run
from warehouse.valuation_inputs import read_inputs

MOST_SHOWN = 10


@dataclass(frozen=True)
class Run:
    run_id: int | None  # None for a what-if, which is not stored
    valuation_date: date
    results: Results
    outputs: tuple[Path, ...] = ()  # what was written for people to open


def refresh(
    project: Project,
    files: Sequence[Path],
    exposure: Sequence[Path],
    as_of: date | None,
    runner: Runner,
) -> Run:
    settings = project.settings
    with writing(project) as con:
        if files or settings.input.postgres:
            ingest(project, con, list(files), "claims", runner)
        if exposure:
            ingest(project, con, list(exposure), "exposure", runner)
        inputs = runner.step("Read monthly cells", read_inputs, con, settings)
        as_of = as_of or _default_date(inputs, runner)
        results = checked_valuation(con, inputs, as_of, settings, runner)
        run_id = store(con, inputs, as_of, settings, results, runner)
        stop_if_failed(results, as_of, runner)
    return Run(run_id, as_of, results)


def what_if(project: Project, as_of: date | None, runner: Runner) -> Run:
    """Value what is already loaded, and store nothing."""
    with reading(project) as con:
        inputs = runner.step("Read monthly cells", read_inputs, con, project.settings)
        as_of = as_of or _default_date(inputs, runner)
        results = checked_valuation(con, inputs, as_of, project.settings, runner)
    stop_if_failed(results, as_of, runner)
    return Run(None, as_of, results)


def checked_valuation(
    con: Connection, inputs: Inputs, as_of: date, settings: Settings, runner: Runner
) -> Results:
    """The valuation, with the checks of the ledger that it rests on."""
    checks = runner.step(
        "Check the ledger", ledger_checks, con, inputs.ledger, settings, as_of, inputs.last_load
    )
    on_ledger = Results(checks=checks)
    if on_ledger.failed:
        return on_ledger
    return combine([on_ledger, value(inputs, as_of, settings, runner)])


def store(
    con: Connection,
    inputs: Inputs,
    as_of: date,
    settings: Settings,
    results: Results,
    runner: Runner,
) -> int:
    rows = results.tables, results.checks
    return runner.step("Store the run", store_run, con, as_of, settings, inputs.last_load, *rows)


def stop_if_failed(results: Results, as_of: date, runner: Runner) -> None:
    """Tell of the warnings, and raise where a check failed."""
    for line in _lines([each for each in results.checks if each.status == "warning"]):
        runner.progress.warn(line)
    if results.failed:
        found = "\n".join(f"  {line}" for line in _lines(results.failed))
        raise CheckError(
            f"The valuation at {as_of} failed its checks, so nothing was published and earlier "
            f"runs stand.\n{found}"
        )


def _lines(checks: Sequence[Check]) -> list[str]:
    lines = [_line(each) for each in checks[:MOST_SHOWN]]
    if len(checks) > MOST_SHOWN:
        lines.append(f"{len(checks) - MOST_SHOWN} more are in bi.checks.")
    return lines


def _line(check: Check) -> str:
    about = ", ".join(each for each in (check.segment, check.measure) if each)
    return f"[{check.name}] {about}: {check.detail}" if about else f"[{check.name}] {check.detail}"


def _default_date(inputs: Inputs, runner: Runner) -> date:
    as_of, reason = default_date(inputs, date.today())
    runner.progress.say(f"Valuing at {as_of}, {reason}. --as-of gives another date.")
    return as_of
