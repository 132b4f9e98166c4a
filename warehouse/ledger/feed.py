"""A file against the feed so far: has it lost a column, or do its figures mean something else?"""

from typing import TYPE_CHECKING

from schemas.messages import Message, joined
from transforms.intake.words import quote, quoted
from warehouse.database import Connection
from warehouse.ledger.doubts import Doubt
from warehouse.ledger.loads import Load, Options, last_load
from warehouse.ledger.queries import one, run

if TYPE_CHECKING:
    from transforms.intake import Reading

# The roles that stand for one another, and the stored rows that show one to have mattered.
FIGURE_ROLES = {
    ("case", "reported"): "reported <> paid",
    ("expense",): "expense <> 0",
}
NAMING_ROLES = {
    ("claim_id",): "true",
    ("segment",): "segment <> 'all'",
    ("currency",): "currency <> $currency",
}


def lost_roles(
    con: Connection, reading: "Reading", options: Options, loads: list[Load]
) -> list[Doubt]:
    """Each segment may have a feed of its own, so only loads of the file's segments count."""
    if not reading.row_count:
        return []
    stored = "ledger.rows_at($load) WHERE line IS NOT NULL"
    values = {"load": last_load(con)}
    named = "segment" in reading.columns
    shared = " AND segment IN (SELECT segment FROM file_rows UNION SELECT 'all')" if named else ""
    feeding = con.execute(f"SELECT DISTINCT load_id FROM {stored}{shared}", values).fetchall()
    loads = [load for load in reversed(loads) if (load.load_id,) in feeding]
    # Reports come as rows in a typed file, and a file of payments may stand beside those.
    with_figures = [
        each for each in loads if each.layout != "typed" or reading.layout == "balances"
    ]
    doubts = []
    for roles, mattered in (NAMING_ROLES | FIGURE_ROLES).items():
        is_figure = roles in FIGURE_ROLES
        before = next(iter(with_figures if is_figure else loads), None)
        if not before or set(roles) & set(reading.columns):
            continue
        if is_figure and reading.layout == "typed":
            continue
        had = next((role for role in roles if role in before.decisions), None)
        if before.layout == "typed" and "case" in roles:
            had, mattered = "type", "type = 'report'"
        query = f"SELECT EXISTS (FROM {stored} AND load_id = {before.load_id} AND {mattered})"
        more = {"currency": options.currency} if "$currency" in query else {}
        if had and con.execute(query, values | more).fetchall()[0][0]:
            doubts.append(_lost(reading, before, had if had in roles else roles[0], had))
    if reading.layout != "typed" and with_figures:
        doubts += _lost_recoveries(reading, with_figures[0])
    return doubts + (_lost_sides(con, reading, loads[0]) if loads else [])


def _lost_recoveries(reading: "Reading", before: Load) -> list[Doubt]:
    had = before.options.memory.get("recoveries", [])
    if len(reading.memory["recoveries"]) >= len(had):
        return []
    cause = Message(
        "Its paid is {paid}, while load {load} ({earlier}) took {recoveries} off its own.",
        paid=quote(reading.memory["used"]["paid"]),
        load=before.load_id,
        earlier=before.name,
        recoveries=quoted(had),
    )
    return [(cause, Message("Export it with those columns."))]


def _lost_sides(con: Connection, reading: "Reading", before: Load) -> list[Doubt]:
    """Without the flag, credits would be read as debits, unless they now have a minus sign."""
    header = before.options.memory.get("used", {}).get("sign")
    if not header or reading.memory["two_sided"] or reading.layout != before.layout:
        return []
    if one(con, "SELECT EXISTS (FROM as_written WHERE coalesce(amount, paid) < 0)"):
        return []
    return [_lost(reading, before, "sign", "sign")]


def _lost(reading: "Reading", before: Load, role: str, had: str) -> Doubt:
    header = before.options.memory.get("used", {}).get(had)
    cause = Message(
        "It has nothing for {role}, which load {load} ({earlier}) read from {column}.",
        role=role,
        load=before.load_id,
        earlier=before.name,
        column=quote(header) if header else before.decisions[had],
    )
    remedy = Message("Export it with that column, or map {role} under [input.columns].", role=role)
    used = reading.memory["read"]
    if unread := [each for each in reading.memory["headers"] if each not in used]:
        remedy = joined(
            [remedy, Message("Columns not read: {headers}.", headers=quoted(unread, 12))]
        )
    return cause, remedy


def restarted_numbers(con: Connection, reading: "Reading", options: Options) -> list[Doubt]:
    """Row numbers taken for transaction ids would correct, or double, rows that are sound."""
    if reading.layout == "balances" or "transaction_id" not in reading.columns:
        return []
    run(con, "numbers")
    known, redated, unlike, equal, renumbered, line = con.execute(
        """
        SELECT
            count(*) FILTER (known), count(*) FILTER (redated), count(*) FILTER (unlike),
            count(*) FILTER (equal), count(*) FILTER (renumbered),
            min(line) FILTER (redated OR renumbered)
        FROM numbers
        """
    ).fetchall()[0]
    clashes = 2 * redated > known and (unlike >= 3 or _starts_again(con))
    if not clashes and (options.replace or renumbered < max(2, equal / 5)):
        return []
    cause = Message(
        "The numbers in {header} seem to start again with each file: {count:,} of them, such as "
        "that of line {line}, would correct or repeat a stored row that had another date or "
        "number.",
        header=quote(reading.memory["used"]["transaction_id"]),
        count=redated + renumbered,
        line=line,
    )
    return [
        (cause, Message('If they only count rows, set transaction_id = "" under [input.columns].'))
    ]


def _starts_again(con: Connection) -> bool:
    """Whether the file's lowest id is the ledger's lowest too, and some stand on other days."""
    lowest = "min((length(transaction_id), transaction_id)) FILTER (transaction_id IS NOT NULL)"
    return one(
        con,
        f"""
        WITH
        stored AS (SELECT transaction_id, transaction_date FROM ledger.rows_at(?)),
        reused AS (
            FROM file_rows SEMI JOIN stored USING (transaction_id)
            ANTI JOIN stored same USING (transaction_id, transaction_date)
        )
        SELECT (SELECT {lowest} FROM file_rows) = (SELECT {lowest} FROM stored)
            AND (SELECT count(*) FROM reused) >= 2
        """,
        last_load(con),
    )
