"""Counts, amounts and examples, as the ledger's messages give them."""

from collections.abc import Iterable
from decimal import Decimal

from warehouse.database import Connection

EXAMPLES = 5


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def money(amount: Decimal | float | None) -> str:
    return f"{amount or 0:,.2f}"


def at_lines(lines: Iterable[int], total: int) -> str:
    return f"line{'' if total == 1 else 's'} {some(lines, total)}"


def some(items: Iterable[object], total: int | None = None) -> str:
    """The first few items, and how many more there are."""
    texts = [str(each) for each in items]
    shown = texts[:EXAMPLES]
    more = (len(texts) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more > 0 else "")


def amounts_of(con: Connection, source: str) -> tuple[int, float, str]:
    """The number of rows, their total amount, and that total in words, type by type."""
    rows = con.execute(
        "SELECT type, currency, count(*), sum(coalesce(amount, paid)), sum(reported) "
        f"FROM {source} GROUP BY type, currency ORDER BY type, currency"
    ).fetchall()
    words = [
        (type if reported is None else f"reported {money(reported)}, paid")
        + f" {money(amount)} {currency or ''}".rstrip()
        for type, currency, _, amount, reported in rows
    ]
    total = float(sum(row[3] or 0 for row in rows))
    return sum(row[2] for row in rows), total, ", ".join(words) or "nothing"


def places_of(con: Connection, source: str) -> str:
    """Files and lines, not claim ids: a load's warnings are published with each run."""
    files = con.execute(
        f"SELECT coalesce(l.name, 'load ' || load_id), min(line, {EXAMPLES}), count(*) "
        f"FROM {source} LEFT JOIN ledger.loads l USING (load_id) "
        "GROUP BY load_id, l.name ORDER BY load_id"
    ).fetchall()
    return some(f"{name} {at_lines(lines, count)}" for name, lines, count in files)
