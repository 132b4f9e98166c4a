"""What one claim is: its id, perhaps within a coverage, a claimant, an accident year or a segment.

The parts are written into the stored id, as in `1001 / BI / 2`, so the rest of the ledger knows
nothing of them.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from schemas.errors import DataError
from schemas.messages import Message, joined
from schemas.settings.ledger import LedgerSettings
from transforms.intake.words import quote
from warehouse.database import Connection
from warehouse.ledger.loads import Load
from warehouse.ledger.queries import one

if TYPE_CHECKING:
    from transforms.intake import Reading

COLUMNS = ("coverage", "claimant")
PARTS = {
    **{name: f"coalesce(plain_code({name}), '')" for name in COLUMNS},
    "accident_year": "year(accident_date)::VARCHAR",
    "accident_date": "accident_date::VARCHAR",
}
# Claims do get reclassified, but not one in five.
SHARED_ID_SHARE, SHARED_ID_CLAIMS = 0.2, 10


def full_id(parts: Sequence[str]) -> str:
    """SQL for the id under which a row is stored."""
    return " || ' / ' || ".join(["claim_id", *(PARTS[part] for part in parts)])


def stated_identity(settings: LedgerSettings) -> list[str] | None:
    stated = settings.claim_identity
    return None if stated is None else [part for part in PARTS if part in stated]


def decide_identity(
    con: Connection, settings: LedgerSettings, name: str, reading: "Reading", loads: list[Load]
) -> list[str]:
    """The parts of a claim's identity in `as_written`: as set, as before, or as the file shows."""
    if "claim_id" not in reading.columns:
        return []
    parts = stated_identity(settings)
    before = next((load for load in reversed(loads) if "claim_id" in load.decisions), None)
    offered = [part for part in COLUMNS if part in reading.columns]
    if parts is None:
        parts = before.options.identity if before else _shown(con, reading.layout, offered)
        for part in offered:
            if part not in parts and _closes_in_part(con, parts, part):
                raise _undecided(con, name, reading, part, parts)
    for part in parts:
        if part in COLUMNS and part not in offered:
            raise DataError(
                Message(
                    "{file} has no column for {part}, by which this project tells its claims "
                    "apart. Map it under [input.columns]. To do without it, set {setting} under "
                    "[ledger]. Nothing was stored.",
                    file=name,
                    part=part,
                    setting=identity_setting([each for each in parts if each != part]),
                )
            )
    return parts


def _shown(con: Connection, layout: str | None, offered: list[str]) -> list[str]:
    """Movements add up alike either way. A close, or a balance, is that of one part alone."""
    parts: list[str] = []
    for part in offered if layout != "movements" else ():
        filled = one(con, f"SELECT count({part}) = count(*) FROM as_written")
        if filled and _has_own_figures(con, layout, parts, part):
            parts.append(part)
    return parts


def _has_own_figures(con: Connection, layout: str | None, parts: list[str], part: str) -> bool:
    if layout == "balances":
        several = f"GROUP BY {full_id(parts)}, transaction_date HAVING count(DISTINCT {part}) > 1"
        return one(con, f"SELECT EXISTS (SELECT 1 FROM as_written {several})")
    # A column that names the payee has payments where the claim's estimate is not.
    return one(
        con,
        f"""
        SELECT count(*) FILTER (reserved AND paid AND NOT own) <= 0.1 * count(*) FILTER (paid)
        FROM (
            SELECT
                bool_or(type = 'report') AS own, bool_or(type = 'payment') AS paid,
                bool_or(own) OVER (PARTITION BY whole) AS reserved
            FROM (SELECT type, {full_id(parts)} AS whole, {PARTS[part]} AS part FROM as_written)
            GROUP BY whole, part
        )
        """,
    )


def _closes_in_part(con: Connection, parts: list[str], part: str) -> str | None:
    """A claim whose close names one part, while another part has an estimate and no close."""
    ends = "(type = 'close' OR (type = 'cancellation' AND amount IS NULL))"
    return one(
        con,
        f"""
        SELECT min(whole) FROM (
            SELECT whole FROM (
                SELECT
                    {full_id(parts)} AS whole, plain_code({part}) AS part,
                    bool_or({ends}) AS closed, bool_or(type = 'report') AS reserved
                FROM as_written WHERE {part} IS NOT NULL GROUP BY ALL
            )
            GROUP BY whole HAVING bool_or(closed) AND bool_or(reserved AND NOT closed)
        )
        """,
    )


def _undecided(
    con: Connection, name: str, reading: "Reading", part: str, parts: list[str]
) -> DataError:
    cause = Message(
        "{file}: claim {claim} is closed for one {part} ({column}) and has a reserve for another.",
        file=name,
        claim=quote(_closes_in_part(con, parts, part)),
        part=part,
        column=reading.decisions[part],
    )
    return DataError(joined([cause, _choice([*parts, part], parts)]))


def refuse_moved_parts(con: Connection, name: str, layout: str | None, parts: list[str]) -> None:
    """Money that goes to a new part of a known claim, and would be counted beside the old part."""
    if not (named := [part for part in parts if part in COLUMNS]):
        return
    if layout == "balances":
        # One part's list ends, and the next date has a new part that has paid as much already.
        moved = "new.first_day > old.last_day AND new.first_paid >= old.last_paid"
        moved += " AND old.last_case > 0 AND (old.last_paid > 0 OR new.first_case = old.last_case)"
    else:
        moved = "new.has_paid AND NOT new.reserved AND old.reserved"
    count, claims, example = con.execute(
        f"""
        WITH parts AS (
            SELECT
                claim_id, without_parts(claim_id) AS whole, bool_or(is_new) AS in_file,
                min(day) AS first_day, max(day) AS last_day,
                arg_min(paid, day) AS first_paid, arg_max(paid, day) AS last_paid,
                arg_min(reported - paid, day) AS first_case,
                arg_max(reported - paid, day) AS last_case,
                bool_or(type = 'payment') AS has_paid,
                bool_or(type IN ('report', 'balance')) AS reserved
            FROM history GROUP BY claim_id
        )
        SELECT
            count(DISTINCT new.claim_id), (SELECT count(*) FROM parts WHERE in_file),
            min(new.claim_id)
        FROM parts new JOIN parts old USING (whole) WHERE new.in_file AND {moved}
        """
    ).fetchall()[0]
    if count > (0 if layout == "balances" else SHARED_ID_SHARE * claims):
        cause = Message(
            "{file}: {claim} has payments or totals that seem to belong with the same claim's "
            "reserve under another {part}.",
            file=name,
            claim=quote(example),
            part=", ".join(named),
        )
        others = [part for part in parts if part not in named]
        raise DataError(joined([cause, _choice(parts, others)]))


def refuse_reused_ids(con: Connection, name: str, parts: list[str]) -> None:
    """A corrected accident date comes before the claim's first row. A later one is a new claim."""
    found = con.execute(
        """
        WITH
        claims AS (
            SELECT
                claim_id, max(accident_date) AS latest, min(accident_date) AS earliest,
                latest > min(day) AND latest > earliest AS reused,
                count(DISTINCT accident_date) = count(DISTINCT year(accident_date)) AS yearly
            FROM history GROUP BY claim_id, part HAVING bool_or(is_new)
        ),
        years AS (
            SELECT year(latest) FROM claims GROUP BY ALL
            HAVING count(*) FILTER (reused) >= greatest(2, ? * count(*))
        )
        SELECT claim_id, earliest, latest, count(*) OVER (), bool_and(yearly) OVER ()
        FROM claims WHERE reused AND year(latest) IN (FROM years) ORDER BY claim_id LIMIT 1
        """,
        [SHARED_ID_SHARE],
    ).fetchall()
    for example, earliest, latest, count, yearly in found:
        cause = Message(
            "{file}: {count:,} claim ids stand for more than one accident, such as {claim} on "
            "{first} and on {second}. The numbers seem to start again.",
            file=name,
            count=count,
            claim=quote(example),
            first=earliest,
            second=latest,
        )
        part = "accident_year" if yearly else "accident_date"
        raise DataError(joined([cause, _choice([*parts, part], parts)]))


def refuse_shared_ids(con: Connection, name: str) -> None:
    claims, shared, unlike, example = con.execute(
        """
        SELECT
            count(*), count(*) FILTER (segments > 1),
            count(*) FILTER (segments > 1 AND accidents > 1), min(claim_id) FILTER (segments > 1)
        FROM (
            SELECT
                claim_id, count(DISTINCT segment) AS segments,
                count(DISTINCT accident_date) AS accidents
            FROM history WHERE is_new OR segment <> 'all' GROUP BY claim_id
        )
        """
    ).fetchall()[0]
    least = SHARED_ID_SHARE * claims
    # Another accident date as well is evidence enough in a small file.
    if shared >= max(SHARED_ID_CLAIMS, least) or unlike >= max(2, least):
        raise DataError(
            Message(
                "{file}: {share:.0%} of the claim ids, such as {example}, appear in more than one "
                "segment. If each segment numbers its own claims, or a claim has a part in each, "
                "set claims_by_segment = true under [ledger]. If these claims were moved to "
                "another segment, set it to false. Nothing was stored.",
                file=name,
                share=shared / claims,
                example=example,
            )
        )


def _choice(apart: list[str], together: list[str]) -> Message:
    return Message(
        "If these are separate claims, each with its own reserve, set {apart} under [ledger]. If "
        "they are one claim, set {together}. Nothing was stored.",
        apart=identity_setting(apart),
        together=identity_setting(together),
    )


def identity_setting(parts: list[str]) -> str:
    return f"claim_identity = [{', '.join(map(quote, parts))}]"
