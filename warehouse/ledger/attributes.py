"""Each claim's attributes at any load, and the months in which they changed."""

import numpy as np
import polars as pl

from schemas.attributes import ATTRIBUTES, column_of
from schemas.checks import EXAMPLES
from schemas.claim_states import EARLIER
from schemas.errors import DataError
from schemas.messages import Message, joined, listed
from schemas.settings import Settings
from transforms.triangles.claims.attributes import changes, spells
from warehouse.database import Connection
from warehouse.ledger.loads import active_loads
from warehouse.ledger.queries import run, select


def with_attributes(
    con: Connection, settings: Settings, load: int, claims: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The claims with their latest attributes, and `ClaimStates.earlier`."""
    if not settings.input.attributes:
        return claims, EARLIER.to_frame()
    has_table = any(each.kind == ATTRIBUTES and each.location for each in active_loads(con, load))
    ledger, changed = settings.ledger, {}
    if has_table and (fault := ambiguous_id(con, settings, load)):
        remedy = Message(
            "Run `runoff withdraw {load!s}`, and load the table again with a segment column.",
            load=fault[0],
        )
        raise DataError(joined([fault[1], remedy]))

    by_segment = bool(ledger.claims_by_segment)

    def said(query: str, name: str) -> pl.DataFrame:
        rows = select(
            con, query, load=load, name=name, currency=ledger.currency, by_segment=by_segment
        )
        return _by_claim(rows, claims, by_segment)

    for name in settings.input.attributes:
        told = said("attributes_told", name)
        tabled = said("attributes_listed", name) if has_table else told.clear()
        changed[column_of(name)] = changes(told, tabled)
    return spells(claims, changed)


def ambiguous_id(
    con: Connection, settings: Settings, load: int, first: int = 0
) -> tuple[int, Message] | None:
    """A table, from the load `first` on, with a row that would tag unrelated claims, and where."""
    if not settings.ledger.claims_by_segment:
        return None
    run(con, "macros")
    currency = settings.ledger.currency
    rows = select(con, "attributes_ambiguous", load=load, first=first, currency=currency)
    if rows.is_empty():
        return None
    table, line, claim, segments = rows.row(0)
    return table, Message(
        "{file}, line {line}: {segments} each have a claim '{claim}', and the row does not say "
        "which is meant.",
        file=next(each.name for each in active_loads(con, load) if each.load_id == table),
        line=line,
        segments=listed(segments, EXAMPLES),
        claim=claim,
    )


def with_ids(con: Connection, claims: pl.DataFrame) -> pl.DataFrame:
    """`claim_id` as stored, parts included. It is null where each row is a claim."""
    ids = con.sql("FROM ledger.claims").pl()
    return claims.join(ids, on="claim_key", how="left", maintain_order="left")


def _by_claim(rows: pl.DataFrame, claims: pl.DataFrame, by_segment: bool) -> pl.DataFrame:
    """Each row beside each claim that has its key, and its currency and segment if it says them."""
    keys, wanted = claims["claim_key"].to_numpy(), rows["claim_key"].to_numpy()
    # The claims are in the order of their keys, which are dense enough to count in an array.
    low, high = min(keys.min(initial=0), wanted.min(initial=0)), wanted.max(initial=0)
    counts = np.bincount(keys - low, minlength=high - low + 1)
    first, count = (counts.cumsum() - counts)[wanted - low], counts[wanted - low]
    if (count != 1).any():
        row = np.repeat(np.arange(rows.height), count)
        rows, first = rows[row], first[row] + np.arange(len(row)) - (count.cumsum() - count)[row]
    rows = rows.hstack([pl.Series("claim", first, pl.UInt32)])
    for name in ("currency", "segment") if by_segment else ("currency",):
        if not (is_own := (rows[name] == claims[name][rows["claim"]]).fill_null(True)).all():
            rows = rows.filter(is_own)
    return rows.drop("claim_key", "segment", "currency")
