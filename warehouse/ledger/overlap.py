"""Applying one file's rows to the ledger: what is new, known, corrected or missing."""

from dataclasses import dataclass

from schemas.checks import Check
from warehouse.database import Connection
from warehouse.ledger.absences import absent_claims, missing_rows, other_layout, reopen_returned
from warehouse.ledger.loads import Load
from warehouse.ledger.queries import last_row, one, run
from warehouse.ledger.wording import EXAMPLES, amounts_of, at_lines, counted


@dataclass(frozen=True)
class Applied:
    added: int
    matched: int
    retired: int
    checks: list[Check]


def apply_file(con: Connection, load: Load, now: int) -> Applied:
    """Apply the view `incoming`, which holds the rows of `load`, as part of the load `now`."""
    run(con, "macros")
    run(con, "arriving")
    if not one(con, "SELECT EXISTS (FROM ledger.rows_at(?))", now):
        return Applied(_add(con, "arriving", load, now), 0, 0, [])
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
    added = _add(con, "fresh", load, now)
    checks += absent_claims(con, load, now)
    if load.load_id == now:
        con.execute("INSERT INTO ledger.matches SELECT ?, * FROM matched ORDER BY row_id", [now])
    matched = one(con, "SELECT count(*) FROM matched")
    for table in ("matched", "fresh", "unmatched", "retiring"):
        con.execute(f"DROP TABLE temp.{table}")
    return Applied(added, matched, retired, checks)


def _add(con: Connection, source: str, load: Load, now: int) -> int:
    return one(
        con,
        f"""
        INSERT INTO ledger.rows BY NAME
        SELECT
            * EXCLUDE (owner), $1 + line AS row_id, $2 AS added_by, $3 AS load_id,
            CASE WHEN owner > 0 THEN owner ELSE -($1 + line) END AS claim_key
        FROM {source}
        """,
        last_row(con) + 1,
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
        where = f" ({at_lines(lines, new)})" if new else ""
        detail = f"Corrected {counted(count, 'stored row')}: {was} became {now}{where}."
        checks.append(Check("corrections", "warning", detail, count=count, amount=after - before))
    count, amount, amounts = amounts_of(con, "retiring WHERE why = 'restated'")
    if count:
        lines = one(con, f"SELECT min(line, {EXAMPLES}) FROM restated WHERE moved")
        detail = (
            f"The accident date or segment changed on {counted(count, 'stored row')} ({amounts}; "
            f"{at_lines(lines, count)}). Each counts once, with its new details. If these are "
            "other claims with the same ids, set claims_by_segment = true under [ledger]."
        )
        checks.append(Check("restated_rows", "warning", detail, count=count, amount=amount))
    return checks
