"""Applying one file's rows to the ledger: what is new, known, corrected or missing."""

from dataclasses import dataclass

from schemas.checks import EXAMPLES, Check
from schemas.messages import Message, joined
from transforms.intake.words import at_lines
from warehouse.database import Connection
from warehouse.ledger.absences import absent_claims, missing_rows, other_layout, reopen_returned
from warehouse.ledger.loads import Load
from warehouse.ledger.queries import last_row, one, run
from warehouse.ledger.wording import amounts_of, stored_rows

# The claims of this many lines fit in memory. A join that spills is slow, and shuffles the rows.
STRETCH_LINES = 4_000_000


@dataclass(frozen=True)
class Applied:
    added: int
    matched: int
    retired: int
    checks: list[Check]


def apply_file(con: Connection, load: Load, now: int, is_numbered: bool = False) -> Applied:
    """Apply the view `incoming`, which holds the rows of `load`, as part of the load `now`.

    With `is_numbered`, they are also in `numbered_rows`, and their claims in `written_claims`.
    """
    run(con, "macros")
    if is_numbered and not one(con, "SELECT EXISTS (FROM ledger.rows)"):
        return Applied(_add_first(con, load, now), 0, 0, [])
    last_line = one(con, "SELECT coalesce(max(line), 0) FROM incoming")
    if not one(con, "SELECT EXISTS (FROM ledger.rows_at(?))", now):
        return Applied(_add_all(con, load, now, last_line), 0, 0, [])
    run(con, "arriving", first_line=0, last_line=last_line)
    values = {
        "load": now,
        "first_date": load.first_date,
        "last_date": load.last_date,
        "currency": load.options.currency,
        "by_segment": load.options.by_segment,
        "has_ids": one(con, "SELECT count(transaction_id) > 0 FROM incoming"),
    }
    run(con, "match", **values)
    _correct_claim_ids(con, now)
    checks = _corrections(con)
    if one(con, "SELECT count(*) FROM unmatched"):
        run(con, "missing", **values)
        checks += missing_rows(con, load, now) + other_layout(con, load)
    else:
        con.execute("CREATE OR REPLACE TEMP TABLE wanted (claim_key BIGINT)")
    retired = one(con, "INSERT INTO ledger.retirements SELECT row_id, ? FROM retiring", now)
    retired += reopen_returned(con, load, now)
    added = _add(con, "fresh", load, now, last_row(con))
    checks += absent_claims(con, load, now)
    if load.load_id == now:
        con.execute("INSERT INTO ledger.matches SELECT ?, * FROM matched ORDER BY row_id", [now])
    matched = one(con, "SELECT count(*) FROM matched")
    for table in ("matched", "fresh", "unmatched", "retiring"):
        con.execute(f"DROP TABLE temp.{table}")
    return Applied(added, matched, retired, checks)


def _add_first(con: Connection, load: Load, now: int) -> int:
    """A new ledger takes the file's own numbers for its claims, and so looks none up."""
    con.execute("INSERT INTO ledger.claims SELECT claim_number, claim_id FROM written_claims")
    rows = "(SELECT * EXCLUDE (claim_id, claim_number), claim_number AS owner FROM numbered_rows)"
    return _add(con, rows, load, now, 0)


def _add_all(con: Connection, load: Load, now: int, last_line: int) -> int:
    """Into a ledger where no row counts, so that there is nothing to match."""
    added, after_row = 0, last_row(con)
    for first in range(0, last_line + 1, STRETCH_LINES):
        last = first + STRETCH_LINES - 1
        run(con, "arriving", first_line=first, last_line=last)
        added += _add(con, f"arriving WHERE line BETWEEN {first} AND {last}", load, now, after_row)
    return added


def _add(con: Connection, source: str, load: Load, now: int, after_row: int) -> int:
    return one(
        con,
        f"""
        INSERT INTO ledger.rows BY NAME
        SELECT
            * EXCLUDE (owner), $1 + line AS row_id, $2 AS added_by, $3 AS load_id,
            CASE WHEN owner > 0 THEN owner ELSE -($1 + line) END AS claim_key
        FROM {source}
        """,
        after_row + 1,
        now,
        load.load_id,
    )


def _correct_claim_ids(con: Connection, now: int) -> None:
    """Where ids restart with each claim, the same id on another claim is another transaction."""
    if not one(con, "SELECT count(*) FROM reassigned"):
        return
    shared = "SELECT 1 FROM {} WHERE transaction_id IS NOT NULL GROUP BY transaction_id"
    shared += " HAVING min(owner) <> max(owner)"
    either = f"({shared.format('arriving')}) UNION ALL ({shared.format('stored_at(?)')})"
    if one(con, f"SELECT EXISTS ({either})", now):
        return
    con.execute(
        """
        INSERT INTO retiring
        SELECT *, 'corrected' FROM unmatched SEMI JOIN reassigned USING (row_id);
        INSERT INTO correcting SELECT line FROM reassigned;
        DELETE FROM unmatched WHERE row_id IN (SELECT row_id FROM reassigned);
        """
    )


def _corrections(con: Connection) -> list[Check]:
    checks = []
    count, before, was = amounts_of(con, "retiring WHERE why = 'corrected'")
    if count:
        new, after, now = amounts_of(con, "fresh SEMI JOIN correcting USING (line)")
        lines = one(con, f"SELECT min(line, {EXAMPLES}) FROM correcting")
        where = joined([" (", at_lines(lines, new, EXAMPLES), ")"], "") if new else ""
        detail = Message(
            "Corrected {rows}: {was} became {now}{where}.",
            rows=stored_rows(count),
            was=was,
            now=now,
            where=where,
        )
        checks.append(Check("corrections", "warning", detail, count=count, amount=after - before))
    count, amount, amounts = amounts_of(con, "retiring WHERE why = 'restated'")
    if count:
        lines = one(con, f"SELECT min(line, {EXAMPLES}) FROM restated WHERE moved")
        detail = Message(
            "The accident date or segment changed on {rows} ({amounts}; {lines}). Each counts "
            "once, with its new details. If these are other claims with the same ids, set "
            "claims_by_segment = true under [ledger].",
            rows=stored_rows(count),
            amounts=amounts,
            lines=at_lines(lines, count, EXAMPLES),
        )
        checks.append(Check("restated_rows", "warning", detail, count=count, amount=amount))
    return checks
