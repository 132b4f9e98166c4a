"""Edits that are no one segment's judgement. Each returns what it did, in words."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Any

from pydantic import Field

from schemas.checks import Check
from schemas.errors import SettingsError
from schemas.messages import Message, joined, listed
from schemas.settings.drafts import Draft, at, put
from schemas.settings.valuation import Grain
from transforms.results.acknowledged import facts
from transforms.review.families import Key
from transforms.review.figures import Figures
from transforms.review.names import name_of
from transforms.review.ultimate_edits import typed_ultimate


class Whole:
    """The draft, with the valuation that the screen showed."""

    def __init__(
        self, draft: Draft, as_of: date, figures: dict[Key, Figures], checks: list[Check]
    ) -> None:
        self.draft, self.as_of, self.figures, self.checks = draft, as_of, figures, checks

    def replace(
        self, table: str, is_old: Callable[[Draft], bool], new: dict[str, Any] | None
    ) -> None:
        """An entry of a list of tables, which keeps its place."""
        entries = list(self.draft.get(table, []))
        place = next((n for n, each in enumerate(entries) if is_old(each)), len(entries))
        entries[place : place + 1] = [new] if new else []
        self.draft = put(self.draft, [table], entries or None)

    def group(self, name: str) -> dict[str, Any] | None:
        return next((each for each in self.draft.get("apart", []) if each["name"] == name), None)


def set_apart(
    whole: Whole,
    name: str,
    claims: list[str] | None = None,
    where: dict[str, str] | None = None,
    reason: str = "",
) -> Message:
    """A new group, or more claims for a group of named ones."""
    name = name.strip()
    if not name or "[" in name or "]" in name:
        raise SettingsError(Message("Give the group a name, with no square brackets."))
    group = whole.group(name)
    if group and not (claims and "claims" in group):
        raise SettingsError(Message("A group is already named '{name}'.", name=name))
    if group:
        held = group["claims"] if isinstance(group["claims"], list) else [group["claims"]]
        group = group | {"claims": list(dict.fromkeys([*held, *(claims or ())]))}
    else:
        group = {"name": name} | ({"claims": claims} if claims else {"where": where})
    if reason.strip():
        group |= {"reason": reason.strip()}
    whole.replace("apart", lambda each: each["name"] == name, group)
    which = listed(claims or (f"{key} = {value}" for key, value in (where or {}).items()), 5)
    return Message("Set apart as '{name}': {claims}.", name=name, claims=which)


def put_back(whole: Whole, name: str) -> Message:
    whole.replace("apart", lambda each: each["name"] == name, None)
    return Message("The claims of '{name}' are back in their triangles.", name=name)


def group_ultimate(
    whole: Whole,
    name: str,
    amount: Annotated[float, Field(ge=0, allow_inf_nan=False)] | None = None,
    reason: str = "",
) -> Message:
    if (group := whole.group(name)) is None:
        raise SettingsError(Message("No group is named '{name}'.", name=name))
    if amount is None:
        group = {key: each for key, each in group.items() if key not in ("ultimate", "as_of")}
        said = Message("The ultimate of '{name}' is estimated again.", name=name)
    else:
        group = group | typed_ultimate(amount, reason, whole.as_of)
        said = Message(
            "The ultimate of {origin} is typed as {amount:,.2f}: {reason}",
            origin=name,
            amount=amount,
            reason=reason.strip(),
        )
    whole.replace("apart", lambda each: each["name"] == name, group)
    return said


def acknowledge(whole: Whole, warning: str, reason: str | None = None) -> Message:
    """With no reason given, the warning is open again."""
    check = next((each for each in whole.checks if facts(each) == warning), None)
    if reason is None:
        whole.replace("acknowledged", lambda each: each.get("facts") == warning, None)
        return Message("A warning is open again.")
    if check is None or check.status != "warning":
        raise SettingsError(Message("That warning is no longer raised."))
    if not reason.strip():
        raise SettingsError(Message("Say why the warning needs no action."))
    about = {"check": check.name} | ({"segment": check.segment} if check.segment else {})
    entry = about | {"facts": warning, "reason": reason.strip()}
    whole.replace("acknowledged", lambda each: each.get("facts") == warning, entry)
    return joined([check.detail, Message("Acknowledged: {reason}", reason=reason.strip())])


def accept_break(whole: Whole, day: date) -> Message:
    path = "ledger", "accept_breaks"
    whole.draft = put(whole.draft, path, list(dict.fromkeys([*at(whole.draft, path, []), day])))
    return Message("The break at {day} is accepted as true.", day=day)


def whole_exposure(whole: Whole) -> Message:
    whole.draft = put(whole.draft, ("triangles", "open_exposure"), "whole")
    return Message("Exposure that runs past the valuation date is taken as the whole period's.")


def reviewed(whole: Whole, name: str, currency: str, done: bool) -> Message:
    figures = whole.figures.get((name, currency))
    if figures is None or (unpaid := figures.sums["unpaid"]) is None:
        raise SettingsError(Message("'{name}' has no figure to review.", name=name))
    mark = {"as_of": whole.as_of, "unpaid": round(unpaid, 2)}
    whole.draft = put(whole.draft, ("reviewed", currency, name), mark if done else None)
    if done:
        return Message("'{name}' is marked as reviewed.", name=name)
    return Message("'{name}' is no longer marked as reviewed.", name=name)


def grain(whole: Whole, origin: Grain) -> Message:
    whole.draft = put(whole.draft, ("triangles", "origin"), None if origin == "year" else origin)
    return Message("The origins are now: {grain}.", grain=name_of("period", origin))
