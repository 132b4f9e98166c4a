"""Each claim's attributes at any load, and the months in which they changed."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from schemas.attributes import ATTRIBUTES, column_of
from schemas.checks import EXAMPLES
from schemas.claim_states import EARLIER
from schemas.errors import DataError
from schemas.messages import Message, joined, listed
from schemas.settings import Settings
from transforms.triangles.claims.attributes import agreed, spells, weighed
from warehouse.database import Connection
from warehouse.ledger.loads import active_loads
from warehouse.ledger.queries import run, select, shown


def with_attributes(
    con: Connection,
    settings: Settings,
    load: int,
    claims: pl.DataFrame,
    names: Sequence[str] | None,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The claims with their latest attributes, those named or all, and `ClaimStates.earlier`."""
    if not settings.input.attributes:
        return claims, EARLIER.to_frame()
    has_table = any(each.kind == ATTRIBUTES and each.location for each in active_loads(con, load))
    if has_table and (fault := ambiguous_id(con, settings, load)):
        remedy = Message(
            "Run `runoff withdraw {load!s}`, and load the table again with a segment column.",
            load=fault[0],
        )
        raise DataError(joined([fault[1], remedy]))
    names = list(settings.input.attributes) if names is None else names
    changed = {
        column_of(name): _changes(con, settings, load, claims, name, has_table) for name in names
    }
    return spells(claims, changed)


def _changes(
    con: Connection, settings: Settings, load: int, claims: pl.DataFrame, name: str, has_table: bool
) -> pl.DataFrame:
    """Most rows are read in only three columns: text is slow to fetch, and few claims need more."""
    run(con, "attributes_told")
    given = {"load": load, "name": name, "currency": settings.ledger.currency}
    parts = ["currency", "segment"] if settings.ledger.claims_by_segment else ["currency"]
    # What is the same for all claims need not be fetched to be compared.
    alike = {p: claims[p][0] for p in parts if claims.height and (claims[p] == claims[p][0]).all()}
    varying = [each for each in parts if each not in alike]

    def told(columns: str, where: str = "true") -> pl.DataFrame:
        wanted = ", ".join(["claim_key", *varying, columns])
        tests = " AND ".join([where, *(f"{each} = $own_{each}" for each in alike)])
        query = f"SELECT {wanted} FROM attributes_told($load, $name, $currency) WHERE {tests}"
        values = given | {f"own_{each}": value for each, value in alike.items()}
        return _by_claim(con.sql(query, params=values).pl(), claims, varying)

    details = "since, first_day, last_day, value, line, turn"
    if has_table:
        listed = _by_claim(select(con, "attributes_listed", **given), claims, parts)
    else:
        listed = told(details, "false")
    settled, disputed = agreed(told("since, value"), listed)
    if disputed.is_empty() and listed.is_empty():
        return settled
    with shown(con, {"disputed": claims[["claim_key"]][disputed]}):
        rows = told(details, "claim_key IN (FROM disputed)")
    rows = rows.filter(pl.col("claim").is_in(disputed.implode()))
    return pl.concat([settled, weighed(rows, listed)])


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


def _by_claim(rows: pl.DataFrame, claims: pl.DataFrame, parts: list[str]) -> pl.DataFrame:
    """Each row beside each claim that has its key, and those of the `parts` that it says."""
    keys, wanted = claims["claim_key"].to_numpy(), rows["claim_key"].to_numpy()
    # The claims are in the order of their keys, which are dense enough to count in an array.
    low, high = min(keys.min(initial=0), wanted.min(initial=0)), wanted.max(initial=0)
    counts = np.bincount(keys - low, minlength=high - low + 1)
    first, count = (counts.cumsum() - counts)[wanted - low], counts[wanted - low]
    if (count != 1).any():
        row = np.repeat(np.arange(rows.height), count)
        rows, first = rows[row], first[row] + np.arange(len(row)) - (count.cumsum() - count)[row]
    rows = rows.hstack([pl.Series("claim", first, pl.UInt32)])
    for name in parts:
        if not (is_own := (rows[name] == claims[name][rows["claim"]]).fill_null(True)).all():
            rows = rows.filter(is_own)
    return rows.drop("claim_key", "segment", "currency", strict=False)
