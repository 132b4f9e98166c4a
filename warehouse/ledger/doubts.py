"""Where a file departs from its feed, the load stops until a setting accepts the departure."""

from fnmatch import fnmatch
from pathlib import PurePath

from schemas.checks import Check
from schemas.errors import DataError
from schemas.messages import Message, joined
from schemas.settings.ledger import LedgerSettings
from transforms.intake.words import quote
from warehouse.database import Connection

# What differs, and what to do if that is a mistake.
Doubt = tuple[Message, Message]


def is_accepted(settings: LedgerSettings, name: str) -> bool:
    return any(
        each == given or fnmatch(each, given)
        for given in settings.accept_changes
        for each in (name, PurePath(name).name)
    )


def acceptance(*names: str) -> str:
    """The setting that accepts these files, as it is typed."""
    return f"accept_changes = [{', '.join(quote(PurePath(each).name, 999) for each in names)}]"


def settle(
    con: Connection, settings: LedgerSettings, name: str, doubts: list[Doubt]
) -> list[Check]:
    """One acceptance covers the whole file, so the refusal gives every doubt at once."""
    if not doubts:
        return []
    if is_accepted(settings, name):
        accepted = Message("This was accepted by accept_changes.")
        detail = joined([*(cause for cause, _ in doubts), accepted, _lasting(con, name)])
        return [Check("accepted_changes", "warning", detail, count=len(doubts))]
    accept = Message(
        "If the file is right as it was read, set {setting} under [ledger]. Nothing was stored.",
        setting=acceptance(name),
    )
    lines = [joined([name, joined(doubt)], ": ") for doubt in doubts]
    raise DataError(joined([*lines, accept], "\n"))


def _lasting(con: Connection, name: str) -> Message:
    """An entry names a file and not its content, and many exports keep one name for every month."""
    found = con.execute(
        "SELECT load_id, l.name FROM ledger.loads l JOIN ledger.load_checks c USING (load_id) "
        "WHERE c.name = 'accepted_changes' ORDER BY load_id"
    ).fetchall()
    if earlier := [load for load, each in found if PurePath(each).name == PurePath(name).name]:
        return Message(
            "The entry may be left over from load {load}, which had the same name. If you have not "
            "checked this file, withdraw it and remove the entry.",
            load=earlier[-1],
        )
    return Message("Remove the entry once the file is loaded, or it will accept later ones too.")
