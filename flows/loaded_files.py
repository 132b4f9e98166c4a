"""A loaded file that is to be read again: where it is, and under which settings."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from flows.runner import Progress
from schemas.errors import DataError
from schemas.messages import Message
from schemas.project import Project
from transforms import intake
from warehouse import ledger
from warehouse.database import Connection
from warehouse.ledger.loads import claim_loads

if TYPE_CHECKING:
    from transforms.intake.tables.precedents import Precedent


def source_of(load: ledger.Load, given: list[intake.Source]) -> intake.Source | None:
    """The load's file, if it is among those given or still where it was, and is unchanged."""
    location, there = load.location or "", []
    # A location is a path, then perhaps a member or a sheet; any of them may hold a "#".
    parts = location.split("#")
    for count in range(len(parts), 0, -1):
        path, inner = Path("#".join(parts[:count])), "#".join(parts[count:]) or None
        with suppress(OSError):
            if path.is_file():
                there += [
                    intake.Source(load.name, path, inner),
                    intake.Source(load.name, path, None, inner),
                ]
    # One that is given now comes with the files beside it, such as its claims table.
    same = [each for each in given if each.name == load.name]
    for source in (*same, *there, *given):
        with suppress(DataError, KeyError):
            if source.fingerprint == load.fingerprint:
                return source
    return None


def precedents(con: Connection, arrival: ledger.Arrival) -> list["Precedent"]:
    """The loads of claims before a file. One that is read again is its own last precedent."""
    from transforms.intake.tables.precedents import Precedent

    loads, earlier = claim_loads(con), arrival.earlier
    if earlier:
        loads = [each for each in loads if each.position <= earlier.position]
    elif len(loads) == 1 and loads[0].first_date == loads[0].last_date:
        # An opening position reads alike either way, so it says nothing of what follows.
        return []
    return [
        Precedent(
            each.load_id,
            each.name,
            each.layout,
            each.options.changes,
            each.options.memory,
            tuple(each.decisions),
        )
        for each in loads
    ]


def as_first_read(project: Project, arrival: ledger.Arrival, progress: Progress) -> Project:
    """A file that is read again keeps its own formats, unless it is named."""
    from transforms.intake.tables.memory import formats_of_release, other_formats, settings_for

    earlier, today = arrival.earlier, project.settings.input
    if not earlier or arrival.kind != ledger.CLAIMS:
        return project
    memory = earlier.options.memory or {
        "settings": formats_of_release(earlier.layout, earlier.decisions),
        "headers": None,
    }
    if not arrival.named and (others := other_formats(memory, today)):
        progress.warn(
            Message(
                "{file} keeps the {settings} that it was loaded with. To apply today's, ingest it "
                "by name.",
                file=arrival.name,
                settings=", ".join(others),
            )
        )
    own = settings_for(memory, today, arrival.named)
    return replace(project, settings=project.settings.model_copy(update={"input": own}))
