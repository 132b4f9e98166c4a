"""Segments and currencies that files name differently, and that would be valued apart."""

from schemas.checks import EXAMPLES, Check
from schemas.messages import Message, listed
from transforms.intake.words import all_of
from warehouse.database import Connection
from warehouse.ledger.loads import Load


def name_checks(con: Connection, load: Load) -> list[Check]:
    """Findings on the ledger as `load` leaves it."""
    books = con.execute(
        f"""
        SELECT segment, currency, regexp_replace(strip_accents(lower(segment)), '[\\s_.-]', '', 'g')
        FROM books_in('FROM ledger.rows_at({int(load.load_id)})')
        """
    ).fetchall()
    spellings: dict[str, set[str]] = {}
    for segment, _, plain in books:
        spellings.setdefault(plain, set()).add(segment)
    checks = []
    if alike := [all_of(sorted(each)) for each in spellings.values() if len(each) > 1]:
        detail = Message(
            "Segments with nearly the same name are valued apart: {segments}. To make them one, "
            "rename under [input.segments] and ingest the file again.",
            segments=listed(sorted(alike), EXAMPLES),
        )
        checks.append(Check("segment_spelling", "warning", detail, count=len(alike)))
    currencies, default = {currency for _, currency, _ in books}, load.options.currency
    if None in currencies and len(currencies) > 1 and default not in currencies:
        detail = Message(
            "Some rows name no currency, so they are valued apart, as {default}, from those in "
            "{currencies}. Set currency under [ledger] to theirs.",
            default=default,
            currencies=listed(sorted(currencies - {None}), EXAMPLES),
        )
        checks.append(Check("unnamed_currency", "warning", detail))
    return checks
