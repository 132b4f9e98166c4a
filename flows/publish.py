"""Publishing the stored runs for BI. It values nothing, so it can always be repeated."""

from pathlib import Path

from flows.runner import Runner
from schemas.errors import RunoffError
from schemas.messages import Message, joined
from schemas.project import Project
from warehouse.database import Connection
from warehouse.identity import identity_of
from warehouse.publish.files import publish_files


def publish(project: Project, con: Connection, runner: Runner, take_over: bool = False) -> Path:
    claim_rows = project.settings.publish.claim_rows
    try:
        folder = runner.step(
            Message("Publish: files"), publish_files, con, project.published, claim_rows
        )
        if target := project.settings.publish.postgres:
            from warehouse.publish.postgres import publish_postgres

            step, ours = Message("Publish: PostgreSQL"), identity_of(project.folder)
            warning = runner.step(step, publish_postgres, con, target, ours, claim_rows, take_over)
            if warning:
                runner.progress.warn(warning)
    except RunoffError as error:
        remedy = Message("The figures are stored: `runoff publish` tries again without valuing.")
        raise type(error)(joined([error, remedy], "\n")) from error
    return folder
