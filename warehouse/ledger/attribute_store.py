"""Storing what files say about claims. Like rows, it is only added, and goes with its load."""

from dataclasses import replace
from typing import TYPE_CHECKING

import polars as pl

from schemas.attributes import ATTRIBUTES, PREFIX, column_of, names_in
from schemas.checks import Check
from schemas.errors import DataError
from schemas.messages import Message, joined
from schemas.settings import Settings
from transforms.intake.words import quote
from warehouse.database import Connection, transaction
from warehouse.ledger.as_written import show_as_written
from warehouse.ledger.attributes import ambiguous_id
from warehouse.ledger.identity import full_id
from warehouse.ledger.loads import Load, active_loads, claim_loads, last_load, record, record_checks
from warehouse.ledger.quarantine import quarantine
from warehouse.ledger.queries import one, run, shown
from warehouse.ledger.recognise import Arrival, remember
from warehouse.ledger.spellings import respell

if TYPE_CHECKING:
    from transforms.intake import Reading

_COLUMNS = "name, claim_key, line, segment, currency, since, first_day, last_day, value"
_ACTIVE = (
    "(FROM ledger.attributes WHERE load_id IN (SELECT load_id FROM ledger.loads_at($1)) "
    "AND added_by IN (SELECT load_id FROM ledger.loads_at($1)))"
)


def store_with_claims(
    con: Connection, settings: Settings, load: Load, reading: "Reading"
) -> list[Check]:
    """Those of a file that has just become `load`, and is still in the view `named_rows`."""
    checks = _lost_columns(con, settings, load, reading)
    if _gather(con, reading):
        checks += _add(con, load, load.load_id)
    record_checks(con, load, checks, load.load_id)
    mark_read(con, settings, load, load.load_id)
    return checks


def store_later(
    con: Connection, settings: Settings, load: Load, reading: "Reading"
) -> tuple[Load | None, list[Check]]:
    """Those of a file that was loaded before. As a load of their own, they move no past run."""
    with transaction(con):
        run(con, "macros")
        show_as_written(con, reading)
        respell(con, settings, full_id(load.options.identity), last_load(con))
        if not _gather(con, reading) or not _is_news(con, load):
            mark_read(con, settings, load, load.load_id)
            return None, []
        now = last_load(con) + 1
        later = Load(
            now, now, ATTRIBUTES, load.name,
            decisions={c: reading.decisions[c] for c in reading.columns if c.startswith(PREFIX)},
            rows_read=reading.row_count,
            rows_added=one(con, "SELECT count(DISTINCT line) FROM new_attributes"),
        )  # fmt: skip
        checks = _add(con, load, now)
        record(con, later, checks)
        mark_read(con, settings, load, now)
    return later, checks


def store_table(
    con: Connection, settings: Settings, arrival: Arrival, reading: "Reading"
) -> tuple[Load | None, list[Check]]:
    """The new load and its findings, or no load where a file read again gives what it gave."""
    rows, keys = reading.rows.collect(), ["line", "claim_id", "segment", "known_from"]
    told = rows.unpivot(index=keys, variable_name="name").with_columns(
        pl.col("name").str.strip_prefix(PREFIX)
    )
    with shown(con, {"told_rows": told}), transaction(con):
        if (earlier := arrival.earlier) and arrival.same_faults(reading):
            stored = "SELECT * EXCLUDE (load_id) FROM inputs.attributes WHERE load_id = ?"
            if not one(con, f"SELECT EXISTS (FROM told_rows EXCEPT {stored})", earlier.load_id):
                remember(con, earlier, arrival)
                return None, []
        load = replace(arrival.as_load(con, reading), rows_added=rows.height)
        con.execute("INSERT INTO inputs.attributes SELECT ?, * FROM told_rows", [load.load_id])
        checks = [*reading.checks, *_unknown_claims(con), *quarantine(con, load, reading.bad_rows)]
        record(con, load, checks)
        if fault := ambiguous_id(con, settings, load.load_id, load.load_id):
            raise DataError(
                joined([fault[1], Message("Add a segment column. Nothing was stored.")])
            )
        remember(con, load, arrival)
    return load, checks


def unread_loads(con: Connection, settings: Settings) -> list[tuple[Load, bool]]:
    """The loads not yet read for today's attributes, and whether that was tried or withdrawn."""
    from transforms.intake.tables.headers import positions_of

    active = {load.load_id for load in active_loads(con)}
    latest = con.execute(
        "SELECT load_id, name, arg_max((header, added_by), rowid) FROM ledger.attribute_readings "
        "GROUP BY ALL"
    )
    read = {(load, name, header): by for load, name, (header, by) in latest.fetchall()}
    found = []
    for load in claim_loads(con):
        headers = load.options.memory.get("headers")
        # Its claims table, if it has one, may hold other columns.
        is_whole = headers and "claims table" not in load.decisions
        readers = {
            read.get((load.load_id, name, header))
            for name, header in settings.input.attributes.items()
            if not is_whole or positions_of(header, headers or [])
        }
        if readers - active:
            found.append((load, None not in readers))
    return found


def mark_read(con: Connection, settings: Settings, load: Load, added_by: int) -> None:
    for name, header in settings.input.attributes.items():
        values = [load.load_id, added_by, name, header]
        con.execute("INSERT INTO ledger.attribute_readings VALUES (?, ?, ?, ?)", values)


def _gather(con: Connection, reading: "Reading") -> bool:
    """Fill `new_attributes` from `named_rows`. False if the file has no attribute."""
    if not (names := names_in(reading.columns)):
        return False
    labels = ", ".join(f'"{column_of(name)}"' for name in names)
    con.execute(
        f"""
        CREATE OR REPLACE TEMP TABLE new_attributes AS
        SELECT {_COLUMNS} FROM ledger.attributes LIMIT 0;
        CREATE OR REPLACE TEMP TABLE described AS
        SELECT claim_key, segment, currency, line, first_day, last_day, {labels}
        FROM (
            SELECT
                claim_id, CASE WHEN claim_id IS NULL THEN line END AS own_line, segment, currency,
                {labels}, min(line) AS line,
                min(transaction_date) AS first_day, max(transaction_date) AS last_day
            FROM named_rows GROUP BY ALL
        )
        LEFT JOIN ledger.claims USING (claim_id)
        WHERE claim_key IS NOT NULL OR claim_id IS NULL;
        CREATE OR REPLACE TEMP TABLE varying AS
        SELECT claim_key FROM described WHERE claim_key IS NOT NULL GROUP BY ALL HAVING count(*) > 1
        """
    )
    for name in names:
        con.execute(
            f"""
            CREATE OR REPLACE TEMP VIEW labelled AS
            SELECT
                claim_id, line, segment, currency, transaction_date AS day,
                "{column_of(name)}" AS value
            FROM named_rows;
            CREATE OR REPLACE TEMP VIEW valued AS
            SELECT
                claim_key, segment, currency, line, first_day, last_day,
                "{column_of(name)}" AS value, coalesce(claim_key IN (FROM varying), false) AS varies
            FROM described
            """
        )
        run(con, "attribute_spans", name=name)
    con.execute("DROP TABLE temp.described")
    return True


def _is_news(con: Connection, load: Load) -> bool:
    """Whether the file says anything else than it last did."""
    stored = f"""
        SELECT {_COLUMNS} FROM {_ACTIVE}
        WHERE load_id = $2 AND name IN (SELECT name FROM new_attributes)
        QUALIFY added_by = max(added_by) OVER (PARTITION BY name)
    """
    filled = "FROM new_attributes WHERE value IS NOT NULL"
    query = f"({filled} EXCEPT ({stored})) UNION (FROM ({stored}) WHERE value IS NOT NULL "
    query += "EXCEPT FROM new_attributes)"
    return one(con, f"SELECT EXISTS ({query})", last_load(con), load.load_id)


def _add(con: Connection, load: Load, now: int) -> list[Check]:
    changed = con.execute(
        f"""
        SELECT name, count(DISTINCT claim_key), min(line) FROM (
            SELECT
                name, claim_key, min(n.line) AS line,
                arg_max_null(o.value, (o.added_by, o.since)) AS was, list(n.value) AS now
            FROM new_attributes n JOIN {_ACTIVE} o USING (name, claim_key, segment)
            WHERE o.since BETWEEN n.first_day AND n.last_day AND (name, claim_key) IN (
                SELECT (name, claim_key)
                FROM new_attributes a JOIN {_ACTIVE} b USING (name, claim_key)
                WHERE a.value IS DISTINCT FROM b.value
            )
            GROUP BY name, claim_key, segment
        )
        WHERE was IS NOT NULL AND NOT coalesce(list_contains(now, was), false)
        GROUP BY name ORDER BY name
        """,
        [last_load(con)],
    ).fetchall()
    con.execute(
        "INSERT INTO ledger.attributes SELECT ?, ?, * FROM new_attributes", [load.load_id, now]
    )
    con.execute("DROP TABLE temp.new_attributes")
    return [_changed(*each) for each in changed]


def _changed(name: str, count: int, line: int) -> Check:
    detail = Message(
        "Claims whose {name} is not what an earlier file gave for the same dates: {count:,}, the "
        "first at line {line}. The later file counts.",
        name=name,
        count=count,
        line=line,
    )
    return Check("changed_attributes", "warning", detail, count=count)


def _lost_columns(
    con: Connection, settings: Settings, load: Load, reading: "Reading"
) -> list[Check]:
    """An attribute that earlier files of the same segments had. Others may come from a table."""
    checks = []
    for name, header in settings.input.attributes.items():
        had = f"FROM {_ACTIVE} WHERE name = $2 AND segment IN (SELECT segment FROM named_rows)"
        if column_of(name) not in reading.columns and one(
            con, f"SELECT EXISTS ({had})", load.load_id, name
        ):
            detail = Message(
                "It has no column {header}, which earlier files had, so its new claims have no "
                "{name}. Export it with that column.",
                header=quote(header),
                name=name,
            )
            checks.append(Check("changed_attributes", "warning", detail))
    return checks


def _unknown_claims(con: Connection) -> list[Check]:
    run(con, "macros")
    count, line = con.execute(
        """
        SELECT count(DISTINCT claim_id), min(line) FROM told_rows
        WHERE plain_id(claim_id) NOT IN (
            SELECT unnest([plain_id(claim_id), plain_id(without_parts(claim_id))])
            FROM ledger.claims
        )
        """
    ).fetchall()[0]
    detail = Message(
        "Claims that the ledger does not have: {count:,}, the first at line {line}. Their "
        "attributes count once they arrive.",
        count=count,
        line=line,
    )
    return [Check("changed_attributes", "warning", detail, count=count)] if count else []
