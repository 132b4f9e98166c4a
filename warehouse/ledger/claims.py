"""Working claims through from their rows to their month ends, a bucket of claims at a time."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from decimal import Decimal

from schemas.settings import Settings
from warehouse.database import Connection
from warehouse.ledger.loads import claim_loads
from warehouse.ledger.queries import one, run

# Small enough for a bucket's sorts to stay in memory, large enough to keep every core busy.
BUCKET_CLAIMS = 150_000
# Raise this with any change to what the SQL computes: stored cells are then rebuilt.
CALCULATION = 1


@dataclass(frozen=True)
class Rules:
    """Everything besides the rows that shapes the cells."""

    currency: str
    by_segment: bool = False
    on_case: bool = False
    close_absent: bool = False
    threshold: str | None = None
    threshold_segments: tuple[str, ...] = ()
    thresholds: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        return json.dumps({"calculation": CALCULATION, **asdict(self)})


def rules_at(con: Connection, settings: Settings, last_load: int) -> Rules:
    ledger, limit = settings.ledger, settings.ledger.large_claim_threshold
    by_name = limit if isinstance(limit, dict) else {}
    return Rules(
        currency=ledger.currency,
        by_segment=bool(ledger.claims_by_segment),
        on_case=report_basis(con, settings, last_load) == "case",
        close_absent=ledger.absent_claims == "close",
        threshold=str(limit) if isinstance(limit, Decimal) else None,
        threshold_segments=tuple(by_name),
        thresholds=tuple(map(str, by_name.values())),
    )


def report_basis(con: Connection, settings: Settings, last_load: int | None = None) -> str | None:
    """The setting, or else the basis last stated: losing the setting must not misread the rows."""
    stated = [load.options.report_basis for load in claim_loads(con, last_load)]
    return settings.input.report_basis or next(filter(None, reversed(stated)), None)


def work_through(
    con: Connection, rules: Rules, last_load: int, everything: bool = False
) -> Iterator[float]:
    """Fill the temporary tables of `moves.sql` and `months.sql` for each bucket of claims.

    The claims are all of them, or those in the temporary table `wanted`. Yields the share done.
    """
    values = {**asdict(rules), "load": last_load, "everything": everything}
    run(con, "macros")
    if everything:
        con.execute(
            "CREATE OR REPLACE TEMP TABLE wanted AS SELECT DISTINCT claim_key FROM ledger.rows"
        )
    buckets = con.execute(
        "SELECT min(claim_key), max(claim_key) FROM "
        "(SELECT claim_key, (row_number() OVER (ORDER BY claim_key) - 1) // ? AS n FROM wanted) "
        "GROUP BY n ORDER BY n",
        [BUCKET_CLAIMS],
    ).fetchall()
    if not buckets:
        return
    run(con, "books", **values)
    if balances := has_balances(con, last_load):
        con.execute(
            "CREATE OR REPLACE TEMP TABLE snapshots AS FROM snapshots_at(?, ?)",
            [last_load, rules.currency],
        )
    for done, (low, high) in enumerate(buckets, 1):
        run(con, "moves", low=low, high=high, **values)
        if balances:
            run(con, "balances", **values)
        run(con, "months")
        yield done / len(buckets)
    for table in ("moves", "homes", "marks", "months"):
        con.execute(f"DROP TABLE temp.{table}")


def has_balances(con: Connection, last_load: int) -> bool:
    query = "SELECT count(*) > 0 FROM ledger.loads WHERE layout = 'balances' AND load_id <= ?"
    return one(con, query, last_load)
