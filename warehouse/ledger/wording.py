"""Counts, amounts and examples, as the ledger's messages give them."""

from collections.abc import Iterable
from decimal import Decimal

EXAMPLES = 5


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def money(amount: Decimal | float | None) -> str:
    return f"{amount or 0:,.2f}"


def some(items: Iterable[object], total: int | None = None) -> str:
    """The first few items, and how many more there are."""
    texts = [str(each) for each in items]
    shown = texts[:EXAMPLES]
    more = (len(texts) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more > 0 else "")
