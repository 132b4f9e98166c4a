"""How the project's earlier files were read, for a file too short to show its own layout."""

from collections.abc import Sequence
from dataclasses import dataclass

from transforms.intake.tables.memory import Memory
from transforms.intake.words import fold

DECIDING = ("claim_id", "transaction_date", "paid", "reported", "case", "expense")


@dataclass(frozen=True)
class Precedent:
    load: int
    name: str
    layout: str | None
    changes: Sequence[str]  # the figures that were changes among balances
    memory: Memory

    def is_change(self, role: str) -> bool:
        return self.layout == "movements" or role in self.changes


def last_alike(precedents: Sequence[Precedent], memory: Memory) -> Precedent | None:
    """The last with the same headers, and with its figures in the same ones."""
    alike = (each for each in reversed(precedents) if _columns(each.memory) == _columns(memory))
    return next(alike, None)


def _columns(memory: Memory) -> tuple[set[str], list[str]]:
    used = memory.get("used", {})
    headers = {fold(header) for header in memory.get("headers", ())}
    return headers, [fold(used.get(role, "")) for role in DECIDING]
