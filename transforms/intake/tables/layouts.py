"""Tells movements from balances, on plain evidence only: the wrong one multiplies the claims."""

import polars as pl

from schemas.errors import DataError
from schemas.inputs import Column
from schemas.messages import Message
from transforms.intake.tables.claim_columns import EVALUATION_HEADERS, PAYMENT_HEADERS
from transforms.intake.tables.headers import Matcher

_DATE_HEADERS = Matcher(
    [
        Column("evaluation_date", "date", headers=EVALUATION_HEADERS),
        Column("payment_date", "date", headers=PAYMENT_HEADERS),
    ]
)
# Fewer cases than this show nothing.
ENOUGH = 20


class UndecidedError(DataError):
    """The rows of identified claims could be either."""


def date_meaning(header: str) -> str | None:
    match = _DATE_HEADERS.recognise(header)
    return match[1] if match else None


def detect_layout(
    name: str, rows: pl.LazyFrame, has_claims: bool, header: str
) -> tuple[str, Message]:
    """The layout and the evidence for it. `header` is that of the transaction date."""
    meaning = date_meaning(header)
    if not has_claims:
        if meaning == "payment_date" or (meaning is None and not _amounts_recur(rows)):
            return "movements", Message("with no claim id, each row is a claim")
        raise DataError(_undecided(name))
    seen = _evidence(rows)
    changes = seen["rises"] + seen["falls"]
    grows = seen["falls"] <= 0.2 * changes
    snapshots = not seen["same_day"] and seen["dates"] == seen["months"]
    if snapshots and grows and meaning == "evaluation_date":
        return "balances", Message("each claim appears once at each evaluation date")
    if snapshots and grows and min(seen["carried"], seen["rises"]) >= ENOUGH and meaning is None:
        return "balances", Message(
            "claims recur at common dates, with their totals carried forward"
        )
    if meaning != "evaluation_date" and _falls_often(seen):
        return "movements", Message("a claim's paid figure falls about as often as it rises")
    if meaning == "payment_date" and not seen["repeats"]:
        return "movements", Message("each claim has one payment")
    raise UndecidedError(_undecided(name))


def falls_often(rows: pl.LazyFrame) -> bool:
    return _falls_often(_evidence(rows))


def _falls_often(seen: dict[str, int]) -> bool:
    changes = seen["rises"] + seen["falls"]
    # Totals that are restated or rounded fall too, but most of them are simply carried forward.
    return changes >= max(ENOUGH, seen["carried"]) and seen["falls"] >= 0.35 * changes


def _amounts_recur(rows: pl.LazyFrame) -> bool:
    """Balances whose claim column went unrecognised repeat an accident's total at later dates."""
    paid = rows.filter(pl.col("paid") != 0)
    claim = pl.struct("accident_date", "paid").hash()
    dated = pl.struct("accident_date", "paid", "transaction_date").hash()
    claims, dates = paid.select(claim.n_unique(), dates=dated.n_unique()).collect().row(0)
    return dates - claims >= max(3, 0.2 * dates)


def _evidence(rows: pl.LazyFrame) -> dict[str, int]:
    """How each claim's figures change from one of its rows to the next."""
    day, paid, held = pl.col("transaction_date"), pl.col("paid"), pl.col("held")
    again = pl.col("claim") == pl.col("claim").shift()
    after_paid = again & (paid.shift() != 0)
    return (
        rows.select(
            day,
            paid.cast(pl.Float64),
            claim=pl.struct("claim_id", "coverage", "claimant").hash(),
            held=pl.coalesce("reported", pl.col("case") + paid).cast(pl.Float64),
        )
        .sort("claim", day)
        .select(
            repeats=again.sum(),
            same_day=(again & (day == day.shift())).sum(),
            rises=(after_paid & (paid > paid.shift())).sum(),
            falls=(after_paid & (paid < paid.shift())).sum(),
            # Equal instalments look carried forward too, so the incurred amount must be as well.
            carried=(
                after_paid & (paid == paid.shift()) & (held == held.shift()) & (held >= paid)
            ).sum(),
            dates=day.n_unique(),
            months=day.unique().dt.month_start().n_unique(),
        )
        .collect()
        .row(0, named=True)
    )


def _undecided(name: str) -> Message:
    return Message(
        "{file} has no type column, and does not show whether its figures are changes or "
        'totals. Set `layout` in [input]: "movements" if each row is what changed on its '
        'date, or "balances" if it is the claim\'s total up to that date. For '
        'payments of the period beside a reserve balance, set changes = ["paid"] instead.',
        file=name,
    )
