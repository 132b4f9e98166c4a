"""Whether a file writes salvage, recoveries and cancellations as positive or negative amounts."""

from schemas.checks import Check
from schemas.errors import DataError
from schemas.settings.ledger import LedgerSettings
from warehouse.database import Connection
from warehouse.ledger.loads import Load, last_load
from warehouse.ledger.queries import one

SIGNED_TYPES = ("salvage", "recovery", "cancellation")
OTHER = {"positive": "negative", "negative": "positive"}


def stated_sign(settings: LedgerSettings, type: str) -> str | None:
    return getattr(settings, f"{type}_sign")


def decide_signs(
    con: Connection, settings: LedgerSettings, name: str, loads: list[Load], kept: dict[str, str]
) -> tuple[dict[str, str], dict[str, str], list[Check]]:
    """For each type in `file_rows`: its sign, how that was decided, and any doubt about it."""
    project = {type: (sign, load) for load in loads for type, sign in load.options.signs.items()}
    signs, decisions, checks = {}, {}, []
    for type, positive, negative in con.execute(
        "SELECT type, count(*) FILTER (amount > 0), count(*) FILTER (amount < 0) FROM file_rows "
        "WHERE list_contains(?, type) AND amount <> 0 GROUP BY type ORDER BY type",
        [list(SIGNED_TYPES)],
    ).fetchall():
        rows = {"positive": positive, "negative": negative}
        tally = f"{positive:,} positive and {negative:,} negative"
        remedy = (
            f'Set {type}_sign = "positive" or "negative" under [ledger], to say how this file '
            f"writes an ordinary {type}."
        )
        if sign := kept.get(type) or stated_sign(settings, type):
            why = "as before" if type in kept else f"by the setting {type}_sign"
            if _mostly_other(con, type, sign, rows):
                detail = (
                    f"The {type} rows are {tally}. An ordinary one is {sign}, {why}, so most "
                    "were read as reversals."
                )
                checks.append(Check(f"{type}_sign", "warning", detail, count=rows[OTHER[sign]]))
        elif type in project:
            sign, load = project[type]
            why = f"as in load {load.load_id}"
            if _mostly_other(con, type, sign, rows):
                raise DataError(
                    f"{name}: its {type} rows are {tally}, but load {load.load_id} ({load.name}) "
                    f"wrote them {sign}. {remedy} Nothing was stored."
                )
        else:
            sign = "positive" if positive > negative else "negative"
            why = f"from {tally} rows; this now holds for the project"
            if rows[sign] < 2 * rows[OTHER[sign]]:
                raise DataError(
                    f"{name}: its {type} rows are {tally}, so it is unclear which are reversals. "
                    f"{remedy} Nothing was stored."
                )
        signs[type] = sign
        decisions[f"{type} sign"] = f"{sign}, {why}"
    return signs, decisions, checks


def unapplied_signs(settings: LedgerSettings, loads: list[Load]) -> list[Check]:
    """A sign is applied as a file is loaded, so a setting changed since then has had no effect."""
    checks = []
    for type in SIGNED_TYPES:
        sign, used = stated_sign(settings, type), {load.options.signs.get(type) for load in loads}
        if sign and sign not in used and OTHER[sign] in used:
            detail = (
                f'{type}_sign is "{sign}", but the stored files were loaded as {OTHER[sign]}. '
                "To apply the setting to them, ingest them again by name."
            )
            checks.append(Check(f"{type}_sign", "warning", detail))
    return checks


def _mostly_other(con: Connection, type: str, sign: str, rows: dict[str, int]) -> bool:
    """A quiet month may hold little but reversals, so those of stored amounts are no evidence."""
    if rows[OTHER[sign]] <= rows[sign]:
        return False
    reversals = one(
        con,
        """
        SELECT count(*) FROM (
            SELECT f.line
            FROM file_rows f
            JOIN ledger.claims USING (claim_id)
            JOIN ledger.rows_at($1) s USING (claim_key, type)
            WHERE type = $2 AND f.amount * $3 < 0 AND s.transaction_date <= f.transaction_date
                AND s.amount > 0
            GROUP BY f.line, f.amount, f.transaction_date
            HAVING sum(s.amount) >= abs(f.amount) AND max(s.transaction_date) < f.transaction_date
        )
        """,
        last_load(con),
        type,
        1 if sign == "positive" else -1,
    )
    return rows[OTHER[sign]] - reversals > rows[sign]
