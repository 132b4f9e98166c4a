"""How the project's earlier files were read, which settles what a new file leaves open."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from schemas.checks import Check
from schemas.messages import Message
from transforms.intake.tables.headers import AS_CODE, Matcher
from transforms.intake.tables.memory import Memory
from transforms.intake.words import fold, quote

DECIDING = ("claim_id", "transaction_date", "paid", "reported", "case", "expense")


@dataclass(frozen=True)
class Precedent:
    load: int
    name: str
    layout: str | None
    changes: Sequence[str]  # the figures that were changes among balances
    memory: Memory
    roles: Sequence[str] = ()  # those that it had a column for, among its other decisions

    def is_change(self, role: str) -> bool:
        return self.layout == "movements" or role in self.changes


def last_alike(precedents: Sequence[Precedent], memory: Memory) -> Precedent | None:
    """The last with the same headers, and with its figures in the same ones."""
    alike = (each for each in reversed(precedents) if _columns(each.memory) == _columns(memory))
    return next(alike, None)


def never_split(
    precedents: Sequence[Precedent],
    matcher: Matcher,
    headers: Sequence[str],
    mapped: Mapping[str, str],
) -> dict[str, Check]:
    """The roles to leave unread, each with its warning, so that a book is not split midway.

    The first release did not know headers such as LOB_CD, so a history may lack that split.
    """
    unread = {}
    for role in ("segment", "currency") if precedents else ():
        found = [headers[at] for at in matcher.candidates(headers).get(role, ())]
        if role in mapped or not found or any(role in each.roles for each in precedents):
            continue
        if matcher.recognise(found[0]) == (AS_CODE, role):
            detail = Message(
                "{header} was not read as {role}, because no earlier load had one. Under "
                "[input.columns], set {role} = {header} to read all the files with it, or "
                '{role} = "" to go on without.',
                header=quote(found[0]),
                role=role,
            )
            unread[role] = Check("ignored columns", "warning", detail)
    return unread


def _columns(memory: Memory) -> tuple[set[str], list[str]]:
    used = memory.get("used", {})
    headers = {fold(header) for header in memory.get("headers", ())}
    return headers, [fold(used.get(role, "")) for role in DECIDING]
