"""What a file of claims must settle before it is stored: signs, report basis, what a claim is."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from schemas.checks import EXAMPLES, Check
from schemas.errors import DataError
from schemas.messages import Message, plural, verbatim
from schemas.settings import Settings
from transforms.intake.words import at_lines
from warehouse.database import Connection
from warehouse.ledger.as_written import show_as_written
from warehouse.ledger.claims import report_basis
from warehouse.ledger.directions import decide_directions, directed
from warehouse.ledger.doubts import settle
from warehouse.ledger.feed import lost_roles, restarted_numbers
from warehouse.ledger.identity import (
    decide_identity,
    full_id,
    refuse_moved_parts,
    refuse_reused_ids,
    refuse_shared_ids,
)
from warehouse.ledger.loads import Load, Options, claim_loads, last_load
from warehouse.ledger.natures import changed_nature, other_nature
from warehouse.ledger.queries import one, run
from warehouse.ledger.report_basis import ASSUMED, refuse_other_basis
from warehouse.ledger.signs import decide_signs
from warehouse.ledger.spellings import id_examples, respell
from warehouse.ledger.wording import row_count

if TYPE_CHECKING:
    from transforms.intake import Reading

# A file is judged on whole claims, picked by their ids, with about this many rows.
ROWS_TO_MEASURE = 50_000


@dataclass(frozen=True)
class Inspection:
    options: Options
    decisions: dict[str, Message]
    checks: list[Check]
    # The lines that repeat an earlier one, transaction id and all, are in the table `repeats`.
    has_repeats: bool = False
    # Ids that were read as others. These are shown and not stored.
    respelt: Message | None = None

    @property
    def is_numbered(self) -> bool:
        """Whether the claims are still those that intake numbered."""
        return not self.options.identity and self.respelt is None


def inspect_claims(
    con: Connection,
    settings: Settings,
    name: str,
    reading: "Reading",
    earlier: Load | None = None,
    keep_options: bool = False,
) -> Inspection:
    """Leaves the file in the view `file_rows`, under the ids and segments that it is to have.

    `earlier` is the load of this same file, if it is being read again.
    """
    run(con, "macros")
    show_as_written(con, reading)
    ledger = settings.ledger
    loads = claim_loads(con)
    others = [load for load in loads if load != earlier]
    before = earlier.options if earlier else Options()
    identity = decide_identity(con, ledger, name, reading, loads)
    checks = respell(con, settings, full_id(identity), last_load(con))
    signs, decisions, doubts = decide_directions(con, ledger, reading, others, earlier)
    rows = directed("named_rows", reading.layout, signs)
    con.execute(f"CREATE OR REPLACE TEMP VIEW file_rows AS {rows}")
    other_signs, why, warnings = decide_signs(
        con, ledger, name, others, before.signs if keep_options else {}
    )
    options = Options(
        signs=signs | other_signs,
        report_basis=report_basis(con, settings),
        # Once a file has replaced its dates or closed claims, only a withdrawal undoes that.
        replace=before.replace or (not keep_options and ledger.overlap == "replace"),
        close_absent=before.close_absent or (not keep_options and ledger.absent_claims == "close"),
        by_segment=bool(ledger.claims_by_segment),
        currency=ledger.currency,
        identity=identity,
        changes=list(reading.changes),
        memory=reading.memory,
    )
    _show_history(con, reading, options, earlier)
    _refuse_unclear(con, settings, name, reading, options, others)
    doubts += changed_nature(con, reading, options, settings.input.changes is not None)
    if not earlier:
        doubts += lost_roles(con, reading, options, others)
        doubts += restarted_numbers(con, reading, options)
        warnings += other_nature(reading, options, others)
    # What was accepted when the file was first loaded needs no second acceptance.
    if earlier and (earlier.layout, before.changes) == (reading.layout, options.changes):
        doubts = []
    checks += warnings + settle(con, ledger, name, doubts)
    has_repeats = False
    if reading.layout == "balances":
        checks += _repeated_balances(con, name, options)
    elif "transaction_id" in reading.columns:
        has_repeats, repeated = _repeated_ids(con)
        checks += repeated
    if reading.layout == "typed" and "report" in signs and options.report_basis is None:
        decisions["report_basis"] = ASSUMED
    if identity:
        decisions["claim_identity"] = verbatim(", ".join(["claim_id", *identity]))
    return Inspection(
        options, decisions | why, checks + _odd_rows(con), has_repeats, id_examples(con)
    )


def _show_history(
    con: Connection, reading: "Reading", options: Options, earlier: Load | None
) -> None:
    run(
        con,
        "history",
        row_type="balance" if reading.layout == "balances" else "movement",
        one_in=max(1, reading.row_count // ROWS_TO_MEASURE),
        load=last_load(con),
        earlier=earlier.load_id if earlier else 0,
        currency=options.currency,
        by_segment=options.by_segment,
    )


def _refuse_unclear(
    con: Connection,
    settings: Settings,
    name: str,
    reading: "Reading",
    options: Options,
    others: list[Load],
) -> None:
    """Each of these is asked only while the setting that answers it is unset."""
    if settings.input.layout is None and settings.input.changes is None:
        _refuse_other_layout(name, reading, others)
    if options.report_basis is None and reading.layout == "typed":
        refuse_other_basis(con, name)
    if settings.ledger.claims_by_segment is None and "segment" in reading.columns:
        refuse_shared_ids(con, name)
    if settings.ledger.claim_identity is None:
        refuse_reused_ids(con, name, options.identity)
        refuse_moved_parts(con, name, reading.layout, options.identity)


def _refuse_other_layout(name: str, reading: "Reading", loads: list[Load]) -> None:
    """Balances read as movements would count each claim again every month."""
    last = next((load for load in reversed(loads) if load.layout != "typed"), None)
    layout = reading.layout
    if last and reading.row_count and layout not in ("typed", last.layout):
        raise DataError(
            Message(
                "{file} looks like {layout}, but load {load} ({earlier}) held {held}. Set layout "
                'under [input]: "movements" if each row is a change, "balances" if it is a total '
                "to date. Nothing was stored.",
                file=name,
                layout=layout,
                load=last.load_id,
                earlier=last.name,
                held=last.layout,
            )
        )


def _repeated_ids(con: Connection) -> tuple[bool, list[Check]]:
    # Most files have none, and sorting their digests shows that far sooner than grouping does.
    query = "SELECT hash(claim_id, transaction_id) FROM file_rows WHERE transaction_id IS NOT NULL"
    [digests] = con.execute(query).fetchnumpy().values()
    digests.sort()
    if not (digests[1:] == digests[:-1]).any():
        return False, []
    run(con, "repeats")
    checks = []
    copies, amount, lines = _lines(con, "repeats", "copy > 1")
    if copies:
        detail = Message(
            "{rows} for {amount:,.2f} repeated an earlier row, transaction id and all, and counted "
            "once ({lines}).",
            rows=row_count(copies),
            amount=amount,
            lines=lines,
        )
        checks.append(Check("repeated_rows", "warning", detail, count=copies, amount=amount))
    shared, amount, lines = _lines(con, "repeats", "copy = 1 AND sharing > 1")
    if shared:
        detail = Message(
            "{rows} share a claim and an id but differ ({lines}). They all count; if one corrects "
            "another, remove the earlier one.",
            rows=row_count(shared),
            lines=lines,
        )
        checks.append(Check("shared_transaction_ids", "warning", detail, count=shared))
    return copies > 0, checks


def _repeated_balances(con: Connection, name: str, options: Options) -> list[Check]:
    if line := one(con, "SELECT min(line) FROM file_rows WHERE claim_id IS NULL"):
        raise DataError(
            Message(
                "{file}, line {line}: a balance needs a claim id, to tell which earlier balance "
                "it follows. Map claim_id under [input.columns]. Nothing was stored.",
                file=name,
                line=line,
            )
        )
    repeated = f"""(
        SELECT max(line) AS line, sum(paid) AS amount FROM file_rows
        GROUP BY claim_id, currency, transaction_date {", segment" if options.by_segment else ""}
        HAVING count(*) > 1
    )"""
    count, amount, lines = _lines(con, repeated, "true")
    if not count:
        return []
    if options.changes:
        raise DataError(
            Message(
                "{file} has changes beside balances, and several rows for one claim and date "
                "({lines}), so it is unclear which balance stands. Give one row for each claim and "
                "date, or map what tells them apart as coverage under [input.columns]. Nothing "
                "was stored.",
                file=name,
                lines=lines,
            )
        )
    detail = Message(
        "In {cases} a claim has several balances on one date ({lines}). They were added together, "
        "as parts of one claim; if they are copies, remove them.",
        cases=plural("{count} case", "{count:,} cases", count),
        lines=lines,
    )
    return [Check("repeated_balances", "warning", detail, count=count, amount=amount)]


def _odd_rows(con: Connection) -> list[Check]:
    today = date.today()
    source = "(SELECT * REPLACE (coalesce(amount, paid) AS amount) FROM file_rows)"
    oddities = {
        "future_dates": (
            f"transaction_date > DATE '{today}'",
            Message(
                "dated after the day of loading, {today}. No valuation sees a row before its "
                "date; check the dates",
                today=today,
            ),
        ),
        "ignored_amounts": (
            "type IN ('close', 'reopen') AND amount <> 0",
            Message(
                "of type close or reopen, whose amounts count nowhere. If they are payments or "
                "estimates, give them that type"
            ),
        ),
        "empty_cancellations": (
            "type = 'cancellation' AND amount = 0",
            Message(
                "of type cancellation with an amount of 0, which cancels nothing. Leave the "
                "amount empty to cancel all that is outstanding"
            ),
        ),
    }
    checks = []
    for name, (condition, what) in oddities.items():
        count, amount, lines = _lines(con, source, condition)
        if count:
            detail = Message(
                "{rows} for {amount:,.2f} {what} ({lines}).",
                rows=row_count(count),
                amount=amount,
                what=what,
                lines=lines,
            )
            checks.append(Check(name, "warning", detail, count=count, amount=amount))
    return checks


def _lines(con: Connection, source: str, condition: str) -> tuple[int, float, Message]:
    """How many rows meet a condition, their amount, and the first few of their lines."""
    count, amount, lines = con.execute(
        f"SELECT count(*), sum(amount), min(line, {EXAMPLES}) FROM {source} WHERE {condition}"
    ).fetchall()[0]
    return count, float(amount or 0), at_lines(lines or [], count, EXAMPLES)
