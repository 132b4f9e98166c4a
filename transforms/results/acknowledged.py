"""Warnings that the actuary has looked into stay quiet until their facts change."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace

from schemas.checks import Check
from schemas.messages import Message, joined
from schemas.settings.review import Acknowledged


def facts(check: Check) -> str:
    """The detail states the figures and dates. It is taken in English, whatever is spoken."""
    parts = check.name, check.segment, check.currency, check.measure, check.count, check.detail
    return hashlib.sha256("\0".join(map(str, parts)).encode()).hexdigest()[:12]


def quietened(checks: Iterable[Check], acknowledged: Sequence[Acknowledged]) -> list[Check]:
    """An acknowledged warning becomes a note, with the reason. A failure is never quietened."""
    reasons = {each.facts: each.reason for each in acknowledged}

    def quiet(check: Check) -> Check:
        if check.status != "warning":
            return check
        if (reason := reasons.get(facts(check))) is None:
            return _with_digest(check, acknowledged)
        said = Message("Acknowledged: {reason}", reason=reason)
        return replace(check, status="info", detail=joined([check.detail, said]))

    return [quiet(each) for each in checks]


def _with_digest(check: Check, acknowledged: Sequence[Acknowledged]) -> Check:
    """Nobody can work a digest out by hand, so a table written without one is told it."""
    if not any(
        each.facts is None and each.check == check.name and each.segment in (None, check.segment)
        for each in acknowledged
    ):
        return check
    said = Message(
        'To acknowledge it, add facts = "{facts}" to its [[acknowledged]] table.',
        facts=facts(check),
    )
    return replace(check, detail=joined([check.detail, said]))
