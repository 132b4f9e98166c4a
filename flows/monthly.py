"""The unattended run: load the inbox, and value the month that has just ended."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from flows.ingest import ingest
from flows.refresh import Run, opened_for_writing, value_and_publish
from flows.runner import Runner
from schemas.attributes import ATTRIBUTES
from schemas.errors import DataError
from schemas.messages import Message
from schemas.project import Project
from transforms.intake import input_kinds
from transforms.results.inputs import has_month
from warehouse.valuation_inputs import keep_and_read_inputs


def month_before(scheduled: datetime, time_zone: str) -> date:
    """Midnight on 1 January in Berlin is still December in UTC, so convert first."""
    return scheduled.astimezone(ZoneInfo(time_zone)).date().replace(day=1) - timedelta(days=1)


def monthly(project: Project, as_of: date, runner: Runner) -> Run:
    """Claims lie in the inbox itself, and each other kind in a folder of its name inside it."""
    project.inbox.mkdir(exist_ok=True)
    others = {kind: project.inbox / kind for kind in (ATTRIBUTES, *input_kinds())}
    with opened_for_writing(project, runner) as con:
        if project.settings.input.postgres:
            ingest(project, con, [], "claims", runner)
        ingest(project, con, [project.inbox], "claims", runner, apart=others.values())
        for kind, folder in others.items():
            if folder.is_dir():
                ingest(project, con, [folder], kind, runner)
        step = Message("Read monthly cells")
        inputs = runner.step(step, keep_and_read_inputs, con, project.settings)
        has_claims = inputs.ledger.cells.height > 0
        if not has_month(inputs, as_of) and (has_claims or not inputs.has_technical):
            raise DataError(
                Message(
                    "The claims of {day:%Y-%m} have not arrived: no row is dated in that month. "
                    "Put the export in {inbox} and run again. If the month really had no "
                    "movement, value it with `runoff refresh --as-of {day!s}`.",
                    day=as_of,
                    inbox=project.inbox,
                )
            )
        return value_and_publish(project, con, inputs, as_of, runner)
