"""The monthly refresh: ingest, value, check, store, publish."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from flows import checker
from flows.ingest import ingest, read_outdated
from flows.movements import movements_since
from flows.regimes import looking_back
from flows.report import publish_and_report
from flows.roll_forward import rolled_forward
from flows.runner import Runner
from flows.valuation import value
from schemas.checks import LEADING, Check
from schemas.errors import CheckError
from schemas.messages import Message, joined
from schemas.project import Project
from schemas.publishing import check_tables
from schemas.settings import Settings
from transforms.core.threads import meanwhile
from transforms.results.acknowledged import quietened
from transforms.results.ceded import RECENT_CELLS
from transforms.results.inputs import Inputs, default_date, inputs_digest
from transforms.results.tables import Results, combine
from transforms.selection.aged import aged_checks
from warehouse.database import Connection, reading, writing
from warehouse.ledger import ledger_checks
from warehouse.runs import NewRun, StoredRun, find_run, run_before, store_run
from warehouse.valuation_inputs import keep_and_read_inputs, read_inputs

MOST_SHOWN = 10
BULKY = ("triangles", "estimates", "parameters", "factors", "backtests", "ceded_triangles")


@dataclass(frozen=True)
class Run:
    run_id: int | None  # None for a what-if, which is not stored
    valuation_date: date
    results: Results  # once stored, without the BULKY tables
    outputs: tuple[Path, ...] = ()  # what was written for people to open


def refresh(
    project: Project,
    files: Sequence[Path],
    as_of: date | None,
    runner: Runner,
) -> Run:
    with opened_for_writing(project, runner) as con:
        if files or project.settings.input.postgres:
            ingest(project, con, files, "claims", runner)
        else:
            read_outdated(project, con, runner)
        step = Message("Read monthly cells")
        inputs = runner.step(step, keep_and_read_inputs, con, project.settings)
        return value_and_publish(
            project, con, inputs, as_of or _default_date(inputs, runner), runner
        )


def value_and_publish(
    project: Project, con: Connection, inputs: Inputs, as_of: date, runner: Runner
) -> Run:
    run = new_run(con, inputs, as_of, project.settings, run_before(con, as_of), runner)
    run = replace(run, results=run.results.packed(BULKY))
    run_id = runner.step(Message("Store the run"), store_run, con, run)
    results = run.results.without(BULKY)
    del run  # publishing and the reports need the room
    stop_if_failed(results, as_of, runner)
    if (standing := find_run(con, as_of=as_of)).run_id != run_id:
        runner.progress.warn(
            Message(
                "Run {signed!s} is signed off for {day}, so the bi views keep showing it. "
                "`runoff diff {signed!s} {new!s}` compares the two.",
                signed=standing.run_id,
                day=as_of,
                new=run_id,
            )
        )
    folder, reports = publish_and_report(project, con, run_id, runner)
    return Run(run_id, as_of, results, (folder, *reports))


def what_if(project: Project, as_of: date | None, runner: Runner) -> Run:
    """Value what is already loaded, and store nothing."""
    with reading(project) as con:
        inputs = runner.step(Message("Read monthly cells"), read_inputs, con, project.settings)
        as_of = as_of or _default_date(inputs, runner)
        run = new_run(con, inputs, as_of, project.settings, None, runner)
    stop_if_failed(run.results, as_of, runner)
    return Run(None, as_of, run.results)


@contextmanager
def opened_for_writing(project: Project, runner: Runner) -> Iterator[Connection]:
    """Opening is a step, so that a run that finds the warehouse busy is tried again."""
    with ExitStack() as stack:
        yield runner.step(
            Message("Open the warehouse"), lambda: stack.enter_context(writing(project))
        )


def new_run(
    con: Connection,
    inputs: Inputs,
    as_of: date,
    settings: Settings,
    prior: StoredRun | None,
    runner: Runner,
    valued: Results | None = None,
    replayed: StoredRun | None = None,
    postponed: checker.Postponed | None = None,
) -> NewRun:
    """A valuation with its ledger's checks and its movements. `valued` is one made elsewhere.

    With `postponed`, the caller must ask it and check the tables before it commits the run.
    """
    checks = runner.step(
        Message("Check the ledger"),
        ledger_checks,
        con,
        inputs.ledger,
        settings,
        as_of,
        inputs.last_load,
    )
    results = Results(checks=checks)
    with meanwhile(inputs_digest, inputs, as_of) as digest:
        if not results.failed:
            results = combine([results, valued or value(inputs, as_of, settings, runner)])
    if prior and not results.failed and results.table("reserves").height:
        since = con, prior, inputs, as_of, settings, results
        moved = runner.step(Message("Explain movements"), movements_since, *since)
        judge = postponed or checker.verdict
        rolled = runner.step(Message("Roll forward"), rolled_forward, *since, replayed, judge)
        aged = aged_checks(results.table("reserves"), settings, prior.valuation_date, as_of)
        results = combine([results, moved, rolled, Results(checks=aged)])
    if settings.regimes and not results.failed and results.table("reserves").height:
        stored = con, inputs, as_of, settings, results, replayed
        step = Message("Finance tables: from the stored runs")
        results = combine([results, runner.step(step, looking_back, *stored)])
    results = results.without([RECENT_CELLS])
    if not (postponed or results.failed):
        faults = runner.step(
            Message("Check the tables"), check_tables, results.tables, checker.verdict
        )
        results = Results(results.tables, results.checks + faults)
    results = Results(results.tables, quietened(results.checks, settings.acknowledged)).in_english()
    prior_id = prior.run_id if prior else None
    return NewRun(as_of, settings, inputs.last_load, digest(), prior_id, results)


def stop_if_failed(results: Results, as_of: date, runner: Runner) -> None:
    """Tell of the warnings, and raise where a check failed."""
    warnings = [each for each in results.checks if each.status == "warning"]
    for line in check_lines(sorted(warnings, key=lambda each: each.name != LEADING)):
        runner.progress.warn(line)
    if results.failed:
        heading = Message(
            "The valuation at {day} failed its checks, so nothing was published and earlier "
            "runs stand.",
            day=as_of,
        )
        raise CheckError(joined([heading, *check_lines(results.failed)], "\n  "))


def check_lines(checks: Sequence[Check]) -> list[Message]:
    lines = [_line(each) for each in checks[:MOST_SHOWN]]
    if len(checks) > MOST_SHOWN:
        lines.append(Message("{count} more are in bi.checks.", count=len(checks) - MOST_SHOWN))
    return lines


def _line(check: Check) -> Message:
    about = ", ".join(each for each in (check.segment, check.measure) if each)
    if check.detail.startswith(f"{check.segment}: "):
        about = ""
    return joined([f"[{check.name}] {about}:" if about else f"[{check.name}]", check.detail])


def _default_date(inputs: Inputs, runner: Runner) -> date:
    as_of, reason = default_date(inputs, date.today())
    runner.progress.say(reason)
    return as_of
