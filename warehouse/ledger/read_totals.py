"""The paid and case totals of a file and of the ledger, for a person to check at a glance."""

from schemas.messages import Message, joined
from warehouse.database import Connection
from warehouse.ledger.loads import Options


def file_totals(con: Connection, layout: str | None, options: Options) -> list[Message]:
    """One line for each currency of the view `incoming`, as the file has it."""
    latest = "transaction_date = (SELECT max(transaction_date) FROM incoming)"
    rows = con.execute(
        f"""
        SELECT
            currency, max(transaction_date), coalesce(sum(paid_by(type, amount, paid)), 0),
            coalesce(sum(reported_by(type, amount, reported, ?)), 0),
            count(*) FILTER (type = 'close' OR (type = 'cancellation' AND amount IS NULL))
        FROM incoming WHERE {latest if layout == "balances" else "true"}
        GROUP BY currency ORDER BY currency
        """,
        [options.report_basis == "case"],
    ).fetchall()
    lines = []
    for currency, last, paid, reported, closes in rows:
        values = {"paid": paid, "case": reported - paid}
        if "paid" in options.changes and "reported" in options.memory["used"]:
            line = Message(
                "Read at {day}: paid {paid:,.2f}, reported {reported:,.2f}.",
                day=last,
                paid=paid,
                reported=reported,
            )
        elif layout == "balances":
            line = Message(
                "Read at {day}: paid {paid:,.2f}, case reserves {case:,.2f}.", day=last, **values
            )
        elif closes:
            line = Message(
                "Read: paid {paid:,.2f}, change in case reserves {case:,.2f} before closes.",
                **values,
            )
        elif layout == "typed" and not reported:
            line = Message("Read: paid {paid:,.2f}, and no change in estimates.", paid=paid)
        else:
            line = Message("Read: paid {paid:,.2f}, change in case reserves {case:,.2f}.", **values)
        lines.append(joined([currency, line], ": ") if currency else line)
    return lines


def ledger_totals(con: Connection) -> list[Message]:
    """One line for each currency of the stored cells."""
    rows = con.execute(
        "SELECT currency, coalesce(sum(paid), 0), coalesce(sum(reported) - sum(paid), 0) "
        "FROM ledger.cells GROUP BY currency HAVING sum(rows) > 0 ORDER BY currency"
    ).fetchall()
    return [
        Message(
            "The ledger now holds paid {paid:,.2f} and case reserves {case:,.2f} ({currency}).",
            paid=paid,
            case=case,
            currency=currency,
        )
        for currency, paid, case in rows
    ]
