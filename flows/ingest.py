"""Ingest: read, check and store each file, then bring the monthly cells up to date."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

from flows.attributes import read_for_attributes, store_attributes
from flows.loaded_files import as_first_read, precedents, source_of
from flows.runner import Progress, Runner
from schemas.attributes import ATTRIBUTES
from schemas.checks import Check
from schemas.errors import DataError, SettingsError
from schemas.messages import Message, joined
from schemas.project import Project
from transforms import intake
from warehouse import ledger
from warehouse.database import Connection, explained, in_any_order, transaction
from warehouse.ledger import attribute_store
from warehouse.ledger.doubts import acceptance, is_accepted
from warehouse.ledger.meanings import (
    describe_outdated,
    is_certain,
    outdated_loads,
    settle_meaning,
    unreadable,
)

Status = Literal["loaded", "read again", "already loaded", "withdrawn", "dry run"]


@dataclass(frozen=True)
class LoadResult:
    """What became of one file. `load` is its new load, or the earlier one that stands for it."""

    name: str
    status: Status
    load: ledger.Load
    checks: list[Check] = field(default_factory=list)

    @property
    def is_new(self) -> bool:
        return self.status not in ("already loaded", "withdrawn")


def ingest(
    project: Project,
    con: Connection,
    paths: Iterable[Path | str],
    kind: str,
    runner: Runner,
    dry_run: bool = False,
    apart: Iterable[Path] = (),
) -> list[LoadResult]:
    """Each file lands whole or not at all. A dry run does all the same work, and keeps none."""
    if kind not in (ledger.CLAIMS, ATTRIBUTES) and kind not in intake.input_kinds():
        kinds = ", ".join([ledger.CLAIMS, *intake.input_kinds(), ATTRIBUTES])
        raise SettingsError(
            Message(
                "There is no kind of input called {kind!r}. Choose from: {kinds}.",
                kind=kind,
                kinds=kinds,
            )
        )
    paths, skipped = list(paths), list[Message]()
    sources = intake.find_sources(paths, project.settings.input, skipped)
    for folder in apart:
        # Such as the inbox's folders for the other kinds.
        sources = [each for each in sources if not each.path or folder not in each.path.parents]
    for sentence in skipped:
        runner.progress.warn(sentence)
    is_claims = kind == ledger.CLAIMS
    named = {Path(path).expanduser().resolve() for path in paths}
    with explained(project.folder), transaction(con, keep=False) if dry_run else nullcontext():
        results = _read_outdated(project, con, sources, runner, dry_run) if is_claims else []
        done = {each.load.fingerprint for each in results}
        for source in sources:
            is_named = source.path.resolve() in named if source.path else False
            step = Message("Read: fingerprint of {file}", file=source.name)
            arrival = runner.step(
                step, ledger.recognise, con, project.settings, source, kind, is_named
            )
            if kind == ledger.CLAIMS and len(sources) > 1:
                if _only_describes(project, source, arrival, runner.progress):
                    continue
                # The file is the same, but what its claims table says may not be.
                if arrival.earlier and intake.CLAIMS_TABLE in arrival.earlier.decisions:
                    arrival = replace(arrival, needs_reading=True)
            result = _ingest_file(project, con, source, arrival, runner, dry_run)
            if result.is_new or arrival.fingerprint not in done:
                results.append(result)
        _say_passed_over(results, runner.progress)
        if is_claims:
            _update_cells(project, con, results, runner)
            results += _read_attributes(project, con, sources, named, runner)
    if dry_run:
        runner.progress.say(Message("This was a dry run: nothing was stored."))
        return [replace(each, status="dry run") if each.is_new else each for each in results]
    return results


def _only_describes(
    project: Project, source: intake.Source, arrival: ledger.Arrival, progress: Progress
) -> bool:
    """A claims table beside a payments table is no load of its own."""
    if not arrival.needs_reading or not intake.is_claim_list(source, project.settings.input):
        return False
    progress.say(
        Message(
            "{file} describes the claims, and is read with their payments. A claim with no "
            "payment is not counted.",
            file=source.name,
        )
    )
    return True


def read_outdated(project: Project, con: Connection, runner: Runner) -> None:
    """For a refresh that loads nothing."""
    with explained(project.folder):
        if results := _read_outdated(project, con, [], runner, dry_run=False):
            _update_cells(project, con, results, runner)
        _read_attributes(project, con, [], set(), runner)


def _read_attributes(
    project: Project, con: Connection, given: list[intake.Source], named: set[Path], runner: Runner
) -> list[LoadResult]:
    found = read_for_attributes(project, con, given, named, runner)
    return [LoadResult(load.name, "loaded", load, checks) for load, checks in found]


def _read_outdated(
    project: Project, con: Connection, given: list[intake.Source], runner: Runner, dry_run: bool
) -> list[LoadResult]:
    """Read again the loads whose codes or columns now mean something else: all of them, or none."""
    settings, results = project.settings, []
    outdated = [(each, source_of(each.load, given)) for each in outdated_loads(con, settings)]
    gone = [each for each, source in outdated if source is None]
    kept = [each for each in gone if is_accepted(settings.ledger, each.load.name)]
    if lost := [each for each in gone if each not in kept and is_certain(each)]:
        raise DataError(unreadable(lost))
    if gone:
        stay = Message("Their files are gone, so they stay as they were read.")
        runner.progress.warn(joined([describe_outdated(gone), stay]))
    with transaction(con):
        for each, source in outdated:
            if source:
                arrival = ledger.recognise(con, settings, source, ledger.CLAIMS, False)
                arrival = replace(arrival, earlier=each.load, withdrawn=None, needs_reading=True)
                must = is_certain(each) and not is_accepted(settings.ledger, each.load.name)
                results.append(_ingest_file(project, con, source, arrival, runner, dry_run, must))
            if not source or not results[-1].is_new:
                settle_meaning(con, each)
    return [each for each in results if each.is_new]


def _ingest_file(
    project: Project,
    con: Connection,
    source: intake.Source,
    arrival: ledger.Arrival,
    runner: Runner,
    dry_run: bool,
    must_read: bool = False,
) -> LoadResult:
    load, checks = None, list[Check]()
    try:
        if arrival.needs_reading:
            load, checks = _read_and_store(project, con, source, arrival, runner, dry_run)
    except (DataError, SettingsError) as error:
        # Settings that suit this month's export need not suit those still lying in the inbox.
        if arrival.named or not arrival.earlier:
            raise
        if must_read:
            raise DataError(
                Message(
                    "{file} is load {earlier}, whose settings have changed, and it no longer "
                    "reads. To keep it as it was, set {setting} under [ledger]. {cause}",
                    file=source.name,
                    earlier=arrival.earlier.load_id,
                    setting=acceptance(source.name),
                    cause=error,
                )
            ) from None
        runner.progress.warn(
            Message(
                "{file} stays as load {earlier}: today's settings do not read it. {cause}",
                file=source.name,
                earlier=arrival.earlier.load_id,
                cause=error,
            )
        )
    if load is None:
        known = arrival.earlier or arrival.withdrawn
        assert known is not None
        return LoadResult(source.name, "already loaded" if arrival.earlier else "withdrawn", known)
    _say_loaded(load, arrival, checks, runner.progress)
    return LoadResult(source.name, "read again" if arrival.earlier else "loaded", load, checks)


def _read_and_store(
    project: Project,
    con: Connection,
    source: intake.Source,
    arrival: ledger.Arrival,
    runner: Runner,
    dry_run: bool,
) -> tuple[ledger.Load | None, list[Check]]:
    project = as_first_read(project, arrival, runner.progress)
    settings, name = project.settings, source.name
    # In the project's folder, the next writer clears away what a killed one leaves.
    parent = project.folder if project.warehouse.exists() else None
    with TemporaryDirectory(prefix=".spill-", dir=parent) as scratch:
        reading = runner.step(
            Message("Read: {file}", file=name),
            _read,
            project,
            con,
            source,
            arrival,
            Path(scratch),
            runner.progress,
        )
        _say_decided(reading.decisions, runner.progress)

        def screen() -> None:
            if errors := ledger.screen(project, name, reading, dry_run):
                runner.progress.say(Message("  bad rows: listed in {path}", path=errors))

        runner.step(Message("Check: rows of {file}", file=name), screen)
        storing = Message("Store: {file}", file=name)
        if arrival.kind == ATTRIBUTES:
            return runner.step(
                storing, attribute_store.store_table, con, project.settings, arrival, reading
            )
        if arrival.kind != ledger.CLAIMS:
            kind, currency = intake.input_kinds()[arrival.kind], settings.ledger.currency
            return runner.step(storing, ledger.store_input, con, arrival, kind, reading, currency)
        keep_options = arrival.earlier is not None and not arrival.named
        step = Message("Check: {file} against the ledger", file=name)
        found = runner.step(
            step, ledger.inspect_claims, con, settings, name, reading, arrival.earlier, keep_options
        )
        _say_decided(found.decisions, runner.progress)
        if found.respelt:
            _say_decided({"claim_id": found.respelt}, runner.progress)

        def store() -> tuple[ledger.Load | None, list[Check]]:
            with in_any_order(con), transaction(con):
                load, checks = ledger.store_claims(con, arrival, reading, found)
                return load, checks + store_attributes(
                    project, con, load, arrival, reading, runner.progress
                )

        return runner.step(storing, store)


def _read(
    project: Project,
    con: Connection,
    source: intake.Source,
    arrival: ledger.Arrival,
    scratch: Path,
    progress: Progress,
) -> intake.Reading:
    settings, kind = project.settings.input, arrival.kind
    if kind == ledger.CLAIMS:
        before = precedents(con, arrival)
        return intake.read_claims(source, settings, scratch, _adding_up(progress), before)
    if kind == ATTRIBUTES:
        return intake.read_attributes(source, settings)
    stored = ledger.stored_input(con, kind) if kind == "exposure" else None
    return intake.read_input(source, intake.input_kinds()[kind], settings, scratch, stored)


def _adding_up(progress: Progress) -> Callable[[float], None]:
    """Intake reports each further share of a file, and a progress bar wants the share so far."""
    shares: list[float] = []

    def advance(share: float) -> None:
        shares.append(share)
        progress.advance(sum(shares))

    return advance


def _update_cells(
    project: Project, con: Connection, results: list[LoadResult], runner: Runner
) -> None:
    settings, progress = project.settings, runner.progress
    step, with_states = Message("Update monthly cells"), settings.needs_claims
    runner.step(step, ledger.update_cells, con, settings, progress.advance, with_states)
    if new := [each for each in results if each.is_new]:
        # These come from whole claims, which may span the files, so the last file carries them.
        findings = ledger.findings_after(con, settings, [each.load for each in new])
        new[-1].checks.extend(findings)
        for check in findings:
            progress.warn(check.detail)
        for line in ledger.ledger_totals(con):
            progress.say(line)


def _say_decided(decisions: Mapping[str, str], progress: Progress) -> None:
    for subject, decision in decisions.items():
        progress.say(joined(["  ", subject, ": ", decision], ""))


def _say_loaded(
    load: ledger.Load, arrival: ledger.Arrival, checks: list[Check], progress: Progress
) -> None:
    if arrival.earlier:
        progress.warn(
            Message(
                "{file} was load {earlier}, and comes out differently under today's settings. "
                "Load {load} takes its place.",
                file=load.name,
                earlier=arrival.earlier.load_id,
                load=load.load_id,
            )
        )
    if arrival.withdrawn:
        progress.warn(
            Message(
                "{file} was withdrawn as load {load}, and is back.",
                file=load.name,
                load=arrival.withdrawn.load_id,
            )
        )
    progress.say(
        Message(
            "{file} is load {load}: {rows_read:,} rows read, {rows_added:,} added, "
            "{rows_matched:,} stored already.",
            file=load.name,
            load=load.load_id,
            rows_read=load.rows_read,
            rows_added=load.rows_added,
            rows_matched=load.rows_matched,
        )
    )
    for check in checks:
        tell = progress.warn if check.status in ("warning", "failed") else progress.say
        tell(joined([load.name, check.detail], ": "))


def _say_passed_over(results: list[LoadResult], progress: Progress) -> None:
    known = [each for each in results if each.status == "already loaded"]
    if len(known) == 1:
        progress.say(
            Message(
                "{file} is already loaded, as load {load}.",
                file=known[0].name,
                load=known[0].load.load_id,
            )
        )
    elif known:
        progress.say(Message("{count} files are already loaded.", count=len(known)))
    for each in results:
        if each.status == "withdrawn":
            progress.say(
                Message(
                    "{file} was withdrawn as load {load} and stays out. To load it again, ingest "
                    "it by name.",
                    file=each.name,
                    load=each.load.load_id,
                )
            )
