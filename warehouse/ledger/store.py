"""Storing a file as a load, and taking one back. Each is one transaction under one id.

The rows that count are always those that the active loads give when applied in order. So to
withdraw a load, or to read its file again, go back to before it and apply the later ones again.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

from schemas.checks import Check
from schemas.errors import SettingsError
from schemas.messages import Message
from warehouse.database import Connection, transaction
from warehouse.ledger.inspection import Inspection
from warehouse.ledger.loads import (
    CLAIMS,
    Load,
    Options,
    all_loads,
    claim_loads,
    last_load,
    record,
    record_checks,
)
from warehouse.ledger.names import name_checks
from warehouse.ledger.overlap import apply_file
from warehouse.ledger.quarantine import quarantine
from warehouse.ledger.queries import last_row, one, run
from warehouse.ledger.read_totals import file_totals
from warehouse.ledger.recognise import Arrival, remember
from warehouse.ledger.signs import SIGNED_TYPES

if TYPE_CHECKING:
    from transforms.intake import Reading

_DETAILS = "segment, currency, accident_date, transaction_date, report_date"


def store_claims(
    con: Connection, arrival: Arrival, reading: "Reading", found: Inspection
) -> tuple[Load | None, list[Check]]:
    """The new load and its findings, or no load where a file read again gives what it gave."""
    earlier = arrival.earlier
    with transaction(con):
        _show_file(con, reading, found)
        if earlier and arrival.same_faults(reading) and _same_as(con, earlier, found):
            remember(con, earlier, arrival)
            return None, []
        first_date, last_date = con.execute(
            "SELECT min(transaction_date), max(transaction_date) FROM file_rows"
        ).fetchall()[0]
        load = replace(
            arrival.as_load(con, reading),
            options=found.options,
            decisions=reading.decisions | found.decisions,
            first_date=first_date,
            last_date=last_date,
        )
        kept = [each for each in claim_loads(con) if each != earlier]
        if earlier:
            _go_back(con, [each for each in kept if each.position < load.position], load.load_id)
            _show_file(con, reading, found)
        totals = file_totals(con, reading.layout, found.options)
        applied = apply_file(con, load, load.load_id, found.is_numbered)
        _apply_again(con, [each for each in kept if each.position > load.position], load.load_id)
        load = replace(
            load,
            rows_added=applied.added,
            rows_matched=applied.matched,
            rows_retired=applied.retired,
        )
        checks = [Check("totals_read", "info", each) for each in totals]
        checks += [*reading.checks, *found.checks, *applied.checks]
        checks += name_checks(con, load) + quarantine(con, load, reading.bad_rows)
        record(con, load, checks)
        remember(con, load, arrival)
    return load, checks


def withdraw(con: Connection, load_id: int, reason: str | None = None) -> Load:
    """From now on the ledger is as if that load had never been made. Past states are untouched."""
    with transaction(con):
        target, now = _withdrawable(con, load_id), last_load(con) + 1
        added, retired = 0, target.rows_read
        if target.kind == CLAIMS:
            _go_back(con, [each for each in claim_loads(con) if each != target], now)
            added = one(con, "SELECT count(*) FROM ledger.rows WHERE added_by = ?", now)
            retired = one(con, "SELECT count(*) FROM ledger.retirements WHERE retired_by = ?", now)
        withdrawal = Load(
            now, now, target.kind, target.name, "withdraw", load_id,
            reason=reason, rows_added=added, rows_retired=retired,
        )  # fmt: skip
        record(con, withdrawal, [])
    return withdrawal


def _withdrawable(con: Connection, load_id: int) -> Load:
    loads = all_loads(con)
    target = next((each for each in loads if each.load_id == load_id), None)
    later = next((each for each in loads if each.ends == load_id), None)
    if target is None:
        raise SettingsError(
            Message('There is no load {load}. See `runoff sql "FROM bi.loads"`.', load=load_id)
        )
    if target.action == "withdraw":
        raise SettingsError(
            Message(
                "{load} is a withdrawal. To undo it, ingest {file} again.",
                load=load_id,
                file=target.name,
            )
        )
    if later and later.action == "withdraw":
        raise SettingsError(
            Message("Load {load} ({file}) is withdrawn already.", load=load_id, file=target.name)
        )
    if later:
        raise SettingsError(
            Message(
                "Load {load} was read again as load {later}: name that.",
                load=load_id,
                later=later.load_id,
            )
        )
    return target


def _go_back(con: Connection, loads: list[Load], now: int) -> None:
    """Make the ledger what `loads` alone give, from the past state that holds most of them."""
    wanted = [each.load_id for each in loads]
    positions: dict[int, int] = {}
    earlier = held = 0
    for event in all_loads(con):
        positions.pop(event.ends or 0, None)
        if event.kind == CLAIMS and event.action == "load":
            positions[event.load_id] = event.position
        active = sorted(positions, key=positions.__getitem__)
        if len(active) >= held and active == wanted[: len(active)]:
            earlier, held = event.load_id, len(active)
    run(con, "rewind", earlier=earlier, load=now, last_row=last_row(con))
    _apply_again(con, loads[held:], now)


def _apply_again(con: Connection, loads: list[Load], now: int) -> None:
    for load in loads:
        # A copy, since applying it adds to the table that it comes from.
        con.execute(f"CREATE OR REPLACE TEMP TABLE held AS {_rows_of(load)}")
        con.execute("CREATE OR REPLACE TEMP VIEW incoming AS FROM held")
        again = Check("applied_again", "passed", Message("Applied again by {load}.", load=now))
        record_checks(con, load, [again, *apply_file(con, load, now).checks], now)
        con.execute("DROP TABLE temp.held")


def _rows_of(load: Load) -> str:
    """A query for all the rows of a load's file: those that it added, and those that it matched."""
    number = int(load.load_id)
    return f"""
        SELECT line, claim_id, transaction_id, {_DETAILS}, type, amount, paid, reported, expense
        FROM (
            FROM ledger.rows WHERE added_by = {number} AND load_id = {number} AND line IS NOT NULL
            UNION ALL
            SELECT r.* REPLACE (m.line AS line)
            FROM ledger.rows r JOIN ledger.matches m USING (row_id) WHERE m.load_id = {number}
        )
        LEFT JOIN ledger.claims USING (claim_key)
    """


def _show_file(con: Connection, reading: "Reading", found: Inspection) -> None:
    """Show the file as the view `incoming`, in the ledger's own columns and signs.

    The types must be exactly the ledger's too, or equal amounts would have different digests.
    """
    nothing = "NULL::DECIMAL(18, 4)"
    if reading.layout == "typed":
        flipped = [
            f"type = '{t}'" for t in SIGNED_TYPES if found.options.signs.get(t) == "negative"
        ]
        amount = f"CASE WHEN {' OR '.join(flipped)} THEN -amount ELSE amount END"
        figures = (
            f"type, {amount if flipped else 'amount'} AS amount, "
            f"{nothing} AS paid, {nothing} AS reported, {nothing} AS expense"
        )
    else:
        figures = f"""
            '{"balance" if reading.layout == "balances" else "movement"}' AS type,
            {nothing} AS amount,
            money(paid) AS paid,
            money(coalesce(reported, money(paid) + money("case"))) AS reported,
            {"money(expense)" if "expense" in reading.columns else nothing} AS expense
        """
    # A balance is known by its claim and date, whatever number the export gave its row.
    identity = "NULL::VARCHAR" if reading.layout == "balances" else "transaction_id"
    source = "file_rows"
    if found.has_repeats:
        source += " ANTI JOIN (SELECT line FROM repeats WHERE copy > 1) USING (line)"
    con.execute(
        "CREATE OR REPLACE TEMP VIEW numbered_rows AS SELECT claim_number, line, claim_id, "
        f"{identity} AS transaction_id, {_DETAILS}, {figures} FROM {source};"
        "CREATE OR REPLACE TEMP VIEW incoming AS SELECT * EXCLUDE (claim_number) FROM numbered_rows"
    )


def _effect(options: Options) -> tuple[object, ...]:
    """The options that the rows themselves do not show."""
    signs = {type: sign for type, sign in options.signs.items() if type in SIGNED_TYPES}
    return (
        signs, options.replace, options.close_absent, options.by_segment, options.identity,
        options.changes,
    )  # fmt: skip


def _same_as(con: Connection, earlier: Load, found: Inspection) -> bool:
    before, now = earlier.options, found.options
    if _effect(before) != _effect(now):
        return False
    differing = f"""
        SELECT 1 FROM (
            SELECT *, 1 AS side FROM incoming UNION ALL SELECT *, -1 FROM ({_rows_of(earlier)})
        )
        GROUP BY line, hash(
            claim_id, transaction_id, {_DETAILS}, type, amount, paid, reported, expense
        )
        HAVING sum(side) <> 0
    """
    return not one(con, f"SELECT EXISTS ({differing})")
