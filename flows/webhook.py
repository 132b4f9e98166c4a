"""Alerts to a chat. They leave the company's machines, so they hold no text from a file's rows."""

import os
import re
from collections.abc import Mapping
from itertools import takewhile
from typing import Any

import httpx

from flows.project import open_project
from flows.proxy import keep_loopback_direct
from flows.runner import Progress
from schemas.errors import RunoffError, SettingsError, TransientError
from schemas.messages import Message, joined, listed, spoken, verbatim
from schemas.project import Project
from schemas.settings.operations import WEBHOOK_FORMATS, ScheduleSettings

# The values of messages that are places, settings or punctuation. Any other text may be a claim's.
HARMLESS = {
    *("file", "path", "folder", "inbox", "project", "address"),
    *("schema", "setting", "roles", "by"),
}
BLANK = "…"
NO_PREFIX = Message("RUNOFF_WEBHOOK must start with https:// or http://. No alert can be sent.")


def alert(text: Message, given: Mapping[str, Any], run_id: str, progress: Progress) -> None:
    """`given` are a flow's parameters. An alert that cannot be sent is only a warning."""
    try:
        where = given["project"], given.get("config"), given.get("overrides") or ()
        schedule = open_project(*where, create=False).settings.schedule
    except RunoffError:
        # Broken settings may be the very failure; then only the environment can give the address.
        schedule = ScheduleSettings.model_validate({})
    try:
        _send(text, schedule, given["project"], run_id)
    except RunoffError as error:
        progress.warn(verbatim(error))


def send_test(project: Project) -> None:
    folder = str(project.folder.resolve())
    text = Message("This is a test of Runoff's alerts for {project}.", project=folder)
    if not _send(text, project.settings.schedule, folder, None):
        raise SettingsError(
            Message("There is no webhook. Set webhook under [schedule], or RUNOFF_WEBHOOK.")
        )


def warn_of_bad_address(progress: Progress) -> None:
    """Before a run, since nobody hears of an alert that could not be sent."""
    if _lacks_prefix(os.environ.get("RUNOFF_WEBHOOK", "")):
        progress.warn(NO_PREFIX)


def _lacks_prefix(address: str) -> bool:
    return bool(address) and not address.lower().startswith(("http://", "https://"))


def cancelled(flow: str, project: str) -> Message:
    return Message(
        "{flow} was cancelled for {project}, and did not finish.", flow=flow, project=project
    )


def without_data(error: object) -> Message:
    """An error's first line, with its numbers and dates but none of the texts that it quotes."""
    said = next(iter(getattr(error, "args", ())), None)
    if not isinstance(said, Message):
        return verbatim(type(error).__name__)
    line = spoken(_blanked(said)).partition("\n")[0]
    if BLANK not in line:
        return verbatim(line)
    # The first sentence says what happened. A later one is of no use without its texts.
    first, *rest = re.split(r"(?<=\.) (?![a-z\d])", re.sub(f"{BLANK}(, {BLANK})+", BLANK, line))
    kept = [first, *takewhile(lambda sentence: BLANK not in sentence, rest)]
    return joined([*kept, Message("(Prefect has the whole error.)")])


def _blanked(message: Message) -> Message:
    values = dict(message.values)
    for name, value in values.items():
        if isinstance(value, Message):
            values[name] = value if name in HARMLESS else _blanked(value)
        elif isinstance(value, str) and value and name not in HARMLESS:
            values[name] = BLANK
    return Message(message.key, **values)


def _send(text: Message, schedule: ScheduleSettings, project: str, run_id: str | None) -> bool:
    """False where there is no webhook."""
    address = os.environ.get("RUNOFF_WEBHOOK") or schedule.webhook
    if not address:
        return False
    if _lacks_prefix(address):
        raise SettingsError(NO_PREFIX)
    format = os.environ.get("RUNOFF_WEBHOOK_FORMAT") or schedule.webhook_format
    body = _body(format, spoken(text), project, run_id)
    keep_loopback_direct()
    # The address may be a secret, and an error's own text would repeat it.
    try:
        answer = httpx.post(address, json=body, timeout=15)
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise TransientError(
            Message(
                "The webhook failed: {error}. Check its address, and HTTPS_PROXY if your network "
                "has a proxy.",
                error=type(error).__name__,
            )
        ) from None
    if not answer.is_success:
        raise TransientError(
            Message(
                "The webhook answered {status} to a message in the format {format}. Check its "
                "address, and webhook_format under [schedule].",
                status=answer.status_code,
                format=format,
            )
        )
    return True


def _body(format: str, text: str, project: str, run_id: str | None) -> dict[str, Any]:
    if format == "slack":
        return {"text": text, "project": project, "flow_run_id": run_id}
    if format == "google_chat":
        # It refuses a message with any field that it does not know.
        return {"text": text}
    if format == "teams":
        card = {
            "$schema": "http://adaptivecards.io/schemas/adaptive-card.json",
            "type": "AdaptiveCard",
            "version": "1.2",
            "body": [{"type": "TextBlock", "text": text, "wrap": True}],
        }
        kind = "application/vnd.microsoft.card.adaptive"
        attachment = {"contentType": kind, "contentUrl": None, "content": card}
        return {"type": "message", "attachments": [attachment]}
    raise SettingsError(
        Message(
            "RUNOFF_WEBHOOK_FORMAT is '{format}'. Use one of: {formats}.",
            format=format,
            formats=listed(WEBHOOK_FORMATS),
        )
    )
