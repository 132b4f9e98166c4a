"""Applying one file's rows to the ledger: what is new, known, corrected or missing."""

from dataclasses import dataclass
from datetime import date

from schemas.checks import Check
from schemas.errors import DataError
from warehouse.database import Connection
from warehouse.ledger.claims import Rules, work_through
from warehouse.ledger.loads import Load
from warehouse.ledger.queries import one, run
from warehouse.ledger.wording import EXAMPLES, counted, money, some

# One back-dated row stretches a file's range over years. A file that lacks more rows than it has,
# and more than this many, is not an extract of that range, and may not retire or close anything.
MISSING_ROWS_ALLOWED = 100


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
        checks += _missing_rows(con, load, now)
    else:
        con.execute("CREATE OR REPLACE TEMP TABLE wanted (claim_key BIGINT)")
    retired = one(con, "INSERT INTO ledger.retirements SELECT row_id, ? FROM retiring", now)
    retired += _reopen_returned(con, load, now)
    added = _add(con, "fresh", load, now)
    checks += _absent_claims(con, load, now)
    if load.load_id == now:
        con.execute("INSERT INTO ledger.matches SELECT ?, * FROM matched ORDER BY row_id", [now])
    matched = one(con, "SELECT count(*) FROM matched")
    for table in ("matched", "fresh", "unmatched", "retiring"):
        con.execute(f"DROP TABLE temp.{table}")
    return Applied(added, matched, retired, checks)


def last_row(con: Connection) -> int:
    return one(con, "SELECT coalesce(max(row_id), 0) FROM ledger.rows")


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
    count, before, was = _amounts(con, "retiring WHERE why = 'corrected'")
    if count:
        new, after, now = _amounts(con, "fresh SEMI JOIN correcting USING (line)")
        lines = one(con, f"SELECT min(line, {EXAMPLES}) FROM correcting")
        where = f" (lines {some(lines, new)})" if new else ""
        detail = f"Corrected {counted(count, 'stored row')}: {was} became {now}{where}."
        checks.append(Check("corrections", "warning", detail, count=count, amount=after - before))
    count, amount, amounts = _amounts(con, "retiring WHERE why = 'restated'")
    if count:
        lines = one(con, f"SELECT min(line, {EXAMPLES}) FROM restated WHERE moved")
        detail = (
            f"The accident date or segment changed on {counted(count, 'stored row')} ({amounts}; "
            f"lines {some(lines, count)}). Each counts once, with its new details. If these are "
            "other claims with the same ids, set claims_by_segment = true under [ledger]."
        )
        checks.append(Check("restated_rows", "warning", detail, count=count, amount=amount))
    return checks


def _missing_rows(con: Connection, load: Load, now: int) -> list[Check]:
    count, amount, amounts = _amounts(con, "missing")
    if not count:
        return []
    examples = con.execute(
        f"""
        SELECT l.name || ' line ' || m.line FROM missing m JOIN ledger.loads l USING (load_id)
        ORDER BY load_id, line LIMIT {EXAMPLES}
        """
    ).fetchall()
    found = (
        f"The file covers {load.first_date} to {load.last_date} but is missing "
        f"{counted(count, 'stored row')} of those dates "
        f"({amounts}; {some((each for (each,) in examples), count)})."
    )
    closes = load.options.close_absent and one(con, "SELECT count(*) FROM wanted")
    too_many = count > max(load.rows_read, MISSING_ROWS_ALLOWED)
    if too_many and (load.options.replace or closes) and load.load_id == now:
        raise DataError(
            f"{load.name}: {found} That is more than the {load.rows_read:,} it has, so it does not "
            'look like a full extract. Load it with overlap = "add" and absent_claims = "keep" '
            "under [ledger], or first withdraw the loads that it replaces. Nothing was stored."
        )
    if load.options.replace:
        con.execute("INSERT INTO retiring SELECT *, 'replaced' FROM missing")
        detail = f'{found} They no longer count, as overlap = "replace".'
        return [Check("replaced_rows", "warning", detail, count=count, amount=amount)]
    detail = (
        f'{found} They still count. If the file supersedes them, set overlap = "replace" under '
        "[ledger] and ingest it again by name."
    )
    return [Check("missing_rows", "warning", detail, count=count, amount=amount)]


def _reopen_returned(con: Connection, load: Load, now: int) -> int:
    """A claim that was closed for being absent is back, so that close no longer counts."""
    closes = "ledger.rows_at($1) WHERE line IS NULL AND transaction_date <= $2"
    if not one(con, f"SELECT EXISTS (FROM {closes})", now, load.last_date):
        return 0
    return one(
        con,
        f"INSERT INTO ledger.retirements SELECT row_id, $1 FROM {closes} "
        "AND transaction_date >= $3 AND claim_key IN (SELECT owner FROM arriving)",
        now,
        load.last_date,
        load.first_date,
    )


def _absent_claims(con: Connection, load: Load, now: int) -> list[Check]:
    """Report, or close, the claims in `wanted` that still have a case reserve."""
    options = load.options
    rules = Rules(options.currency, options.by_segment, on_case=options.report_basis == "case")
    con.execute(
        "CREATE OR REPLACE TEMP TABLE left_open (claim_key BIGINT, segment VARCHAR, "
        "currency VARCHAR, accident_date DATE, amount DECIMAL(38, 4))"
    )
    for _ in work_through(con, rules, now):
        con.execute(
            """
            INSERT INTO left_open
            SELECT claim >> 20, segment, currency, accident_date, amount
            FROM (SELECT claim, sum(reported - paid) AS amount FROM months GROUP BY claim)
            JOIN homes USING (claim) JOIN books USING (book)
            WHERE amount > 0 AND segment IN (SELECT segment FROM missing)
            """
        )
    count, amount, names = con.execute(
        f"SELECT count(*), sum(amount), min(claim_id, {EXAMPLES}) "
        "FROM left_open JOIN ledger.claims USING (claim_key)"
    ).fetchall()[0]
    if not count:
        return []
    found = (
        f"The file leaves out {counted(count, 'open claim')} with case reserves of "
        f"{money(amount)} ({some(names, count)})."
    )
    if options.close_absent:
        _close(con, load, now, load.last_date)
        name, rule = "closed_claims", f'Closed on {load.last_date}, as absent_claims = "close".'
    else:
        name = "missing_open_claims"
        rule = (
            'Their reserves stand. To close them, set absent_claims = "close" under [ledger] and '
            "ingest the file again by name."
        )
    return [Check(name, "warning", f"{found} {rule}", count=count, amount=float(amount))]


def _close(con: Connection, load: Load, now: int, day: date | None) -> None:
    con.execute(
        """
        INSERT INTO ledger.rows BY NAME
        SELECT
            ? + row_number() OVER () AS row_id, ? AS added_by, ? AS load_id, claim_key, segment,
            nullif(currency, ?) AS currency, accident_date, ? AS transaction_date, 'close' AS type
        FROM left_open
        """,
        [last_row(con), now, load.load_id, load.options.currency, day],
    )


def _amounts(con: Connection, source: str) -> tuple[int, float, str]:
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
