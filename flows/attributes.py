"""The attributes in files of claims, also where they are named after the files were loaded."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from flows.loaded_files import as_first_read, precedents, source_of
from flows.runner import Progress, Runner
from schemas.checks import Check
from schemas.errors import DataError
from schemas.messages import Message, joined, listed
from schemas.project import Project
from transforms import intake
from warehouse import ledger
from warehouse.database import Connection, transaction
from warehouse.ledger.attribute_store import mark_read, store_later, store_with_claims, unread_loads


def store_attributes(
    project: Project,
    con: Connection,
    load: ledger.Load | None,
    arrival: ledger.Arrival,
    reading: intake.Reading,
    progress: Progress,
) -> list[Check]:
    """Those of a file just read. With no `load` its rows are as before, though these may not be."""
    if not project.settings.input.attributes:
        return []
    if load:
        return store_with_claims(con, project.settings, load, reading)
    assert arrival.earlier is not None
    later, checks = store_later(con, project.settings, arrival.earlier, reading)
    if later:
        _say_stored(later, checks, progress)
    return []


def read_for_attributes(
    project: Project,
    con: Connection,
    given: list[intake.Source],
    paths: set[Path],
    runner: Runner,
) -> list[tuple[ledger.Load, list[Check]]]:
    """The new loads. A file that was gone, or whose attributes were withdrawn, must be named."""
    if not project.settings.input.attributes:
        return []
    named = {each.fingerprint for each in given if each.path and each.path.resolve() in paths}
    loads, gone = [], []
    with transaction(con):
        for load, was_tried in unread_loads(con, project.settings):
            if was_tried and load.fingerprint not in named:
                continue
            if source := source_of(load, given):
                step = Message("Read: attributes of {file}", file=load.name)
                later, checks = runner.step(step, _read, project, con, load, source, runner)
                if later:
                    _say_stored(later, checks, runner.progress)
                    loads.append((later, checks))
            else:
                mark_read(con, project.settings, load, 0)
                gone.append(load.name)
    if gone:
        runner.progress.warn(_gone(gone))
    return loads


def _read(
    project: Project, con: Connection, load: ledger.Load, source: intake.Source, runner: Runner
) -> tuple[ledger.Load | None, list[Check]]:
    arrival = ledger.recognise(con, project.settings, source, ledger.CLAIMS, False)
    arrival = replace(arrival, earlier=load)
    settings = as_first_read(project, arrival, runner.progress).settings
    before = precedents(con, arrival)
    with TemporaryDirectory(prefix=".spill-", dir=project.folder) as scratch:
        try:
            reading = intake.read_claims(source, settings.input, Path(scratch), precedents=before)
            if reading.bad_count > load.rows_quarantined:
                raise DataError(intake.describe_bad_rows(load.name, reading.bad_rows))
        except DataError as error:
            runner.progress.warn(
                Message(
                    "{file} (load {load}) could not be read for its attributes. {cause}",
                    file=load.name,
                    load=load.load_id,
                    cause=error,
                )
            )
            mark_read(con, settings, load, 0)
            return None, []
        return store_later(con, settings, load, reading)


def _say_stored(load: ledger.Load, checks: list[Check], progress: Progress) -> None:
    progress.say(
        Message("The attributes in {file} are load {load}.", file=load.name, load=load.load_id)
    )
    for check in checks:
        progress.warn(joined([load.name, check.detail], ": "))


def _gone(files: Collection[str]) -> Message:
    return Message(
        "These files are no longer where they were, so their attributes are not read: {files}. "
        "Ingest them by name from where they are now, or load a table with --kind attributes.",
        files=listed(files, 10),
    )
