"""Working claims through from their rows to their month ends, a bucket of claims at a time."""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import Any

import duckdb
import polars as pl

from schemas.errors import DataError
from schemas.settings import Settings
from transforms.triangles.claims.bucket import Tables
from transforms.triangles.claims.moves import TOO_LARGE, Kind
from warehouse.database import Connection
from warehouse.ledger.inputs import stored_input
from warehouse.ledger.loads import claim_loads
from warehouse.ledger.queries import one, run, select, shown

# Small enough to bound the memory, large enough that planning each bucket's queries costs little.
BUCKET_CLAIMS = 150_000
# Raise this with any change to how claims are followed: stored cells and states are then rebuilt.
CALCULATION = 2
# For the SQL: each kind's number by name, and the names in the order of their numbers.
KINDS: dict[str, Any] = {kind.name.lower(): kind.value for kind in Kind}
KINDS["kinds"] = list(KINDS)[1:]


@dataclass(frozen=True)
class CellRules:
    """Everything besides the rows that shapes the cells."""

    currency: str
    by_segment: bool = False
    on_case: bool = False
    close_absent: bool = False
    threshold: str | None = None
    threshold_segments: tuple[str, ...] = ()
    thresholds: tuple[str, ...] = ()
    # Where the thresholds are in another currency: that one, and the (currency, month end, rate)s.
    threshold_currency: str | None = None
    rates: tuple[tuple[str, str, float], ...] = ()

    @property
    def text(self) -> str:
        return json.dumps({"calculation": CALCULATION, **asdict(self)})

    @property
    def unlayered(self) -> "CellRules":
        """Without the large-claim thresholds, which no claim's own totals depend on."""
        return CellRules(self.currency, self.by_segment, self.on_case, self.close_absent)


def rules_at(con: Connection, settings: Settings, last_load: int) -> CellRules:
    ledger, converted = settings.ledger, settings.ledger.large_claim_threshold_reporting
    limit = converted or ledger.large_claim_threshold
    rates = (
        stored_input(con, "rates", last_load)["currency", "month", "rate"] if converted else None
    )
    by_name = limit if isinstance(limit, dict) else {}
    return CellRules(
        currency=ledger.currency,
        by_segment=bool(ledger.claims_by_segment),
        on_case=report_basis(con, settings, last_load) == "case",
        close_absent=ledger.absent_claims == "close",
        threshold=str(limit) if isinstance(limit, Decimal) else None,
        threshold_segments=tuple(by_name),
        thresholds=tuple(map(str, by_name.values())),
        threshold_currency=settings.reporting.currency if converted else None,
        rates=() if rates is None else tuple(rates.cast({"month": pl.String}).rows()),
    )


def report_basis(con: Connection, settings: Settings, last_load: int | None = None) -> str | None:
    """The setting, or else the basis last stated: losing the setting must not misread the rows."""
    stated = [load.options.report_basis for load in claim_loads(con, last_load)]
    return settings.input.report_basis or next(filter(None, reversed(stated)), None)


def number_books(con: Connection, rules: CellRules) -> None:
    """Fill the temporary table `books`, which serves every state of the ledger."""
    run(con, "books", **asdict(rules))
    run(con, "thresholds", reporting=rules.threshold_currency, rates=json.dumps(rules.rates))


def work_through(
    con: Connection,
    rules: CellRules,
    last_load: int,
    follow: Callable[[pl.DataFrame], Tables],
    everything: bool = False,
) -> Iterator[float]:
    """For each bucket of claims, show the tables that `follow` makes of its rows as views.

    The claims are all of them, or those in the temporary table `wanted`. Yields the share done.
    `number_books` must come first.
    """
    for share, tables in followed(con, rules, last_load, follow, everything):
        with shown(con, tables):
            yield share


def followed(
    con: Connection,
    rules: CellRules,
    last_load: int,
    follow: Callable[[pl.DataFrame], Tables],
    everything: bool,
) -> Iterator[tuple[float, Tables]]:
    """The share done, and the tables of each bucket that has rows."""
    values = {**asdict(rules), **KINDS, "load": last_load, "everything": everything}
    if not (buckets := _buckets(con, everything)):
        return
    if balances := has_balances(con, last_load):
        con.execute(
            "CREATE OR REPLACE TEMP TABLE snapshots AS FROM snapshots_at(?, ?)",
            [last_load, rules.currency],
        )

    def follow_bucket(rows: pl.DataFrame, more: Tables) -> Tables:
        return follow(rows) | more if rows.height else {}

    # numpy follows one bucket while DuckDB sums the one before and reads the next.
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(follow_bucket, *_rows(con, buckets[0], values, balances))
        for done in range(1, len(buckets) + 1):
            ready = coming
            if done < len(buckets):
                coming = pool.submit(follow_bucket, *_rows(con, buckets[done], values, balances))
            if tables := ready.result():
                yield done / len(buckets), tables


def thresholds(con: Connection) -> pl.DataFrame:
    """Each book's large-claim threshold in ten-thousandths, `since` each accident month."""
    return con.sql("FROM book_thresholds").pl()


def _buckets(con: Connection, everything: bool) -> list[tuple[int, int]]:
    """The first and last claim_key of each."""
    if not everything:
        return con.execute(
            "SELECT min(claim_key), max(claim_key) FROM (SELECT claim_key, "
            "(row_number() OVER (ORDER BY claim_key) - 1) // ? AS n FROM wanted) "
            "GROUP BY n ORDER BY n",
            [BUCKET_CLAIMS],
        ).fetchall()
    con.execute("CREATE OR REPLACE TEMP TABLE wanted (claim_key BIGINT)")
    [(low, high)] = con.execute("SELECT min(claim_key), max(claim_key) FROM ledger.rows").fetchall()
    firsts = range(low, high + 1, BUCKET_CLAIMS) if low is not None else ()
    return [(first, first + BUCKET_CLAIMS - 1) for first in firsts]


def _rows(
    con: Connection, bucket: tuple[int, int], values: dict[str, Any], balances: bool
) -> tuple[pl.DataFrame, Tables]:
    rows = select(con, "moves", low=bucket[0], high=bucket[1], **values)
    if not balances:
        return rows, {}
    with shown(con, {"moves": rows}):
        try:
            run(con, "balances", **values)
        except (duckdb.ConversionException, duckdb.OutOfRangeException) as error:
            raise DataError(TOO_LARGE) from error
    rows = pl.concat([rows, con.sql("FROM derived_moves").pl()], how="diagonal")
    return rows, {"absences": con.sql("FROM absent").pl()}


def has_balances(con: Connection, last_load: int) -> bool:
    query = "SELECT count(*) > 0 FROM ledger.loads WHERE layout = 'balances' AND load_id <= ?"
    return one(con, query, last_load)
