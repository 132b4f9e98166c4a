"""Whether a file writes payments, expenses and estimates as negative amounts, as a cash book does.

Unlike salvage, these are positive unless a file plainly shows otherwise.
"""

from typing import TYPE_CHECKING

from schemas.messages import Message, listed
from schemas.settings.ledger import LedgerSettings
from warehouse.database import Connection
from warehouse.ledger.doubts import Doubt
from warehouse.ledger.loads import Load, last_load
from warehouse.ledger.queries import one
from warehouse.ledger.signs import OTHER, SIGNS, stated_sign

if TYPE_CHECKING:
    from transforms.intake import Reading

DIRECTED = {
    "payment": Message("payment"),
    "expense": Message("expense"),
    "report": Message("report"),
}
# The figure that holds each type's amounts where a file has no type column.
FIGURE = {"payment": "paid", "expense": "expense", "report": 'coalesce(reported, "case")'}
# A first file is a cash book with this many negative rows, if they are four in five.
ENOUGH_ROWS = 3


def decide_directions(
    con: Connection,
    settings: LedgerSettings,
    reading: "Reading",
    loads: list[Load],
    earlier: Load | None,
) -> tuple[dict[str, str], dict[str, Message], list[Doubt]]:
    """For each type in `named_rows`: its sign, how a negative one was decided, and any doubt."""
    signs, doubts = {}, []
    decisions: dict[str, Message] = {}
    for type, kind in DIRECTED.items():
        positive, negative = con.execute(
            "SELECT count(*) FILTER (value > 0), count(*) FILTER (value < 0) "
            f"FROM ({_telling(reading, type)})"
        ).fetchall()[0]
        rows = {"positive": positive, "negative": negative}
        tally = Message("{positive:,} positive and {negative:,} negative", **rows)
        before = next((each for each in reversed(loads) if _sign_of(each, type)), None)
        own = _sign_of(earlier, type) if earlier else None
        stated = stated_sign(settings, type)
        if (
            own
            and (not stated or rows[own] > rows[OTHER[own]])
            and earlier
            and earlier.options.memory
        ):
            sign, why = own, Message("as before")
        elif stated:
            sign, why = stated, Message("by the setting {setting}", setting=f"{type}_sign")
        elif before:
            sign, why = (
                str(_sign_of(before, type)),
                Message("as in load {load}", load=before.load_id),
            )
        else:
            sign = "negative" if negative >= max(ENOUGH_ROWS, 4 * positive) else "positive"
            why = Message("from {tally} rows; this now holds for the project", tally=tally)
        if positive or negative or sign == "negative":
            signs[type] = sign
        if sign == "negative":
            decisions[Message("{type} sign", type=kind)] = listed([SIGNS[sign], why])
        if not earlier and _flipped(con, reading, type, sign, rows, known=before is not None):
            cause = Message(
                "Its {type} amounts are {tally}, though the sign of an ordinary one is {sign}.",
                type=kind,
                tally=tally,
                sign=SIGNS[sign],
            )
            remedy = Message(
                'If they are not reversals, set {setting} = "{sign}" under [ledger].',
                setting=f"{type}_sign",
                sign=OTHER[sign],
            )
            doubts.append((cause, remedy))
    return signs, decisions, doubts


def _sign_of(load: Load, type: str) -> str | None:
    """An earlier Runoff took them all as written."""
    return load.options.signs.get(type, None if load.options.memory else "positive")


def _telling(reading: "Reading", type: str) -> str:
    """The amounts that show the sign. An estimate goes up and down, but a claim's first is up."""
    value, where = FIGURE[type], "true"
    if reading.layout == "typed":
        value, where = "amount", f"type = '{type}'"
    rows = f"SELECT *, {value} AS value FROM named_rows WHERE {where} AND {value} <> 0"
    standing = reading.layout == "balances" and not {"case", "reported"} & set(reading.changes)
    if type != "report" or standing:
        return rows
    return f"""
        SELECT arg_min(value, (transaction_date, -abs(value), -value)) AS value
        FROM ({rows}) ANTI JOIN ledger.claims USING (claim_id)
        WHERE accident_date >= (SELECT month_of(min(transaction_date)) FROM named_rows)
            AND claim_number % {max(1, reading.row_count // 50_000)} = 0
        GROUP BY coalesce(claim_id, line::VARCHAR)
    """


def _flipped(
    con: Connection, reading: "Reading", type: str, sign: str, rows: dict[str, int], known: bool
) -> bool:
    usual, other = rows[sign], rows[OTHER[sign]]
    if other <= usual:
        return False
    if type == "report" or not known or reading.layout == "balances":
        return other >= 2
    # A quiet month may hold little but reversals, each of an amount that is stored.
    stored = {"payment": "paid", "expense": "expense"}[type]
    reversals = one(
        con,
        f"""
        SELECT count(*) FROM ({_telling(reading, type)}) f
        SEMI JOIN (
            SELECT claim_id, CASE WHEN type = $2 THEN amount ELSE {stored} END AS amount
            FROM ledger.rows_at($1) LEFT JOIN ledger.claims USING (claim_key)
        ) s ON s.claim_id IS NOT DISTINCT FROM f.claim_id AND s.amount = -f.value * $3
        WHERE f.value * $3 < 0
        """,
        last_load(con),
        type,
        1 if sign == "positive" else -1,
    )
    # Equal instalments with the wrong sign match stored amounts too.
    return other - reversals > max(usual, 1) or other >= max(5, 4 * usual)


def directed(rows: str, layout: str | None, signs: dict[str, str]) -> str:
    """The query `rows`, with payments, expenses and estimates in the ledger's signs."""
    flipped = [type for type in DIRECTED if signs.get(type) == "negative"]
    if not flipped:
        return f"FROM {rows}"
    if layout == "typed":
        turned = [f"CASE WHEN type IN {tuple(flipped)} THEN -amount ELSE amount END AS amount"]
    else:
        columns = {"payment": ["paid"], "expense": ["expense"], "report": ["reported", '"case"']}
        turned = [f"-{name} AS {name}" for type in flipped for name in columns[type]]
    return f"SELECT * REPLACE ({', '.join(turned)}) FROM {rows}"
