"""Report rows are changes to the incurred amount, unless the rows themselves say otherwise."""

from schemas.errors import DataError
from schemas.messages import Message, joined
from warehouse.database import Connection

# On the incurred basis a report is almost never a payment's exact opposite. On the case basis
# most are, though a claim's last payment seldom equals the reserve that it releases.
MIRRORED_SHARE = 0.25
# Of the paid claims that have reports. The rest may simply be open still.
TELLING_SHARE, FEWEST_TELLING = 0.05, 2

ASSUMED = Message(
    "each payment is assumed to lower the case reserve by itself, so a reserve of 1,000 and a "
    "payment of 400 leave 600. If your file also has a reserve row of -400 for that payment, set "
    'report_basis = "case" under [input]. If not, report_basis = "incurred" confirms this reading'
)
CHOOSE = Message(
    'If they are, set report_basis = "case" under [input]. If they change the incurred amount, '
    'set report_basis = "incurred". Nothing was stored.'
)


def refuse_other_basis(con: Connection, name: str) -> None:
    """Judged on the table `history`, which has the file's claims with their stored rows."""
    _refuse_mirrored(con, name)
    paid, released, restated, matters = con.execute(
        """
        WITH claims AS (
            SELECT
                min(line) FILTER (type = 'report') AS line,
                sum(amount) FILTER (type = 'payment') AS paid,
                sum(amount) FILTER (type = 'report') AS reports,
                min(amount) FILTER (type = 'report') AS lowest,
                arg_max(amount, (day, line)) FILTER (type = 'report') AS last,
                min(month_of(day)) FILTER (type = 'payment') AS first_paid,
                max(month_of(day)) FILTER (type = 'report') AS last_reported
            FROM history GROUP BY claim_id, part
            -- An opening balance holds a reserve that no report shows.
            HAVING bool_or(type = 'report') AND NOT bool_or(type IN ('balance', 'movement'))
        )
        SELECT
            count(*),
            list(line) FILTER (reports = 0 AND lowest < 0),
            list(line) FILTER (lowest >= 0 AND last IN (0, paid) AND reports > last),
            -- The bases agree on a book whose claims are all paid at one go, as they close.
            bool_or(reports > 0 OR first_paid < last_reported)
        FROM claims WHERE paid > 0
        """
    ).fetchall()[0]
    if matters and (found := _telling(released, paid)):
        cause = Message(
            "{file}: the reports of {claims} add up to 0, so they look like changes to the case "
            "reserve.",
            file=name,
            claims=found,
        )
        raise DataError(joined([cause, CHOOSE]))
    if found := _telling(restated, paid):
        raise DataError(
            Message(
                "{file}: the reports of {claims} are never negative and end at 0 or at the amount "
                "paid, so each looks like a new balance and not a change. If so, export the "
                "changes, or each claim's paid and case reserve in columns of their own. If they "
                'are changes, set report_basis = "incurred" or "case" under [input]. Nothing was '
                "stored.",
                file=name,
                claims=found,
            )
        )


def _telling(lines: list[int | None] | None, paid: int) -> Message | None:
    """`lines` has one for each claim that tells, or None where its reports are all stored."""
    new = [line for line in lines or [] if line is not None]
    if not lines or not new or len(lines) < max(FEWEST_TELLING, TELLING_SHARE * paid):
        return None
    return Message(
        "{share:.0%} of the claims with payments, such as that on line {line},",
        share=len(lines) / paid,
        line=min(new),
    )


def _refuse_mirrored(con: Connection, name: str) -> None:
    payments, mirrored, line = con.execute(
        """
        WITH
        measured AS (SELECT *, month_of(day) AS month FROM history WHERE is_new),
        releases AS (
            SELECT DISTINCT claim_id, month, -amount AS amount, true AS mirrored
            FROM measured WHERE type = 'report' AND amount < 0
        )
        SELECT count(*), count(mirrored), min(line) FILTER (mirrored)
        FROM measured LEFT JOIN releases USING (claim_id, month, amount)
        WHERE type = 'payment' AND amount > 0
        """
    ).fetchall()[0]
    if mirrored and mirrored >= MIRRORED_SHARE * payments:
        cause = Message(
            "{file}: {share:.0%} of the payments, such as line {line}, have a negative report of "
            "the same amount beside them, so the reports look like changes to the case reserve.",
            file=name,
            share=mirrored / payments,
            line=line,
        )
        raise DataError(joined([cause, CHOOSE]))
