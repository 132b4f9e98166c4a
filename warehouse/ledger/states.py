"""Each claim's month-end states at any load: the kept ones, with touched claims followed again."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from schemas.claim_states import CLAIMS, ClaimStates
from schemas.run_key import KEYS
from schemas.settings import Settings
from transforms.core.threads import meanwhile
from transforms.triangles.claims.bucket import Tables, month_end_states
from transforms.triangles.claims.groups import Groups
from transforms.triangles.claims.thresholds import claim_thresholds
from warehouse.database import Connection, transaction
from warehouse.ledger.attributes import with_attributes, with_ids
from warehouse.ledger.claims import (
    CellRules,
    followed,
    number_books,
    rules_at,
    thresholds,
    work_through,
)
from warehouse.ledger.loads import or_latest
from warehouse.ledger.queries import run

TABLES = ("claim_homes", "claim_states")


def claim_states(
    con: Connection,
    settings: Settings,
    last_load: int | None = None,
    attributes: Sequence[str] | None = None,
) -> ClaimStates:
    """As they stood after `last_load`, with those attributes or all. It only reads."""
    run(con, "macros")
    load = or_latest(con, last_load)
    rules = rules_at(con, settings, load)
    kept, buckets = _kept_at(con, rules), list[Tables]()
    if kept != load:
        _find_touched(con, rules, kept, load)
        buckets += _follow(con, rules, load, everything=kept is None)
    if kept is not None:
        where = "true" if kept == load else "claim_key NOT IN (FROM wanted)"
        buckets.append(_read(con, settings, where))
    homes, states = _stacked(con, settings, buckets)
    with meanwhile(_numbered_states, states) as numbered:
        bare = _numbered_claims(con, rules, homes)
        described, earlier = with_attributes(con, settings, load, bare, attributes)
        if any(group.claims for group in settings.apart):
            described = with_ids(con, described)
    return ClaimStates(described, numbered(), earlier)


def follow_claims(con: Connection, settings: Settings, load: int, everything: bool) -> ClaimStates:
    """All of them, or those in the temporary table `wanted`. They have no attributes."""
    run(con, "macros")
    rules = rules_at(con, settings, load)
    homes, states = _stacked(con, settings, list(_follow(con, rules, load, everything)))
    with meanwhile(_numbered_states, states) as numbered:
        return ClaimStates(_numbered_claims(con, rules, homes), numbered())


def update_states(con: Connection, settings: Settings) -> None:
    """Bring the kept states up to the latest load. Reading is right without it, only slower."""
    load = or_latest(con, None)
    rules = rules_at(con, settings, load)
    if (kept := _kept_at(con, rules)) == load:
        return
    run(con, "macros")
    with transaction(con):
        _find_touched(con, rules, kept, load)
        make_room(con, rules, kept, load)
        number_books(con, rules)
        for _ in work_through(con, rules, load, month_end_states, everything=kept is None):
            keep_bucket(con)


def make_room(con: Connection, rules: CellRules, since: int | None, load: int) -> bool:
    """Drop the states of the `wanted` claims, touched `since` a load, or with no load all of them.

    The same transaction must then keep each bucket of those claims at `load`. False, with nothing
    done, where the kept states are not those of `since`.
    """
    if since is not None and since != _kept_at(con, rules):
        return False
    where = "true" if since is None else "claim_key IN (FROM wanted)"
    for table in TABLES:
        con.execute(f"DELETE FROM ledger.{table} WHERE {where}")
    con.execute("DELETE FROM ledger.states_kept")
    con.execute("INSERT INTO ledger.states_kept VALUES (?, ?)", [load, rules.unlayered.text])
    return True


def keep_bucket(con: Connection) -> None:
    """Those that `work_through` is showing."""
    run(con, "states")


def _kept_at(con: Connection, rules: CellRules) -> int | None:
    query = "SELECT max(load_id) FROM ledger.states_kept WHERE rules = ?"
    return con.execute(query, [rules.unlayered.text]).fetchall()[0][0]


def _find_touched(con: Connection, rules: CellRules, kept: int | None, load: int) -> None:
    if kept is not None:
        run(con, "touched", earlier=min(kept, load), later=max(kept, load), currency=rules.currency)


def _follow(con: Connection, rules: CellRules, load: int, everything: bool) -> Iterator[Tables]:
    number_books(con, rules)
    books = con.sql("SELECT book, segment, currency FROM books").pl()
    for _, tables in followed(con, rules, load, month_end_states, everything):
        yield {"claim_homes": tables["homes"].join(books, "book"), "claim_states": tables["states"]}


def _read(con: Connection, settings: Settings, where: str) -> Tables:
    columns = "*" if settings.indexes_claims else "* EXCLUDE (recovered)"
    return {
        "claim_homes": con.sql(f"FROM ledger.claim_homes WHERE {where}").pl(),
        "claim_states": con.sql(f"SELECT {columns} FROM ledger.claim_states WHERE {where}").pl(),
    }


def _stacked(con: Connection, settings: Settings, buckets: list[Tables]) -> list[pl.DataFrame]:
    return [
        pl.concat([empty, *(each[name].select(empty.columns) for each in buckets)])
        for name, empty in _read(con, settings, "false").items()
    ]


def _numbered_states(states: pl.DataFrame) -> pl.DataFrame:
    states = _in_order(states, "claim_key", "part", "month")
    claim = Groups(states["claim_key"].to_numpy(), states["part"].to_numpy()).number
    return states.select(pl.Series("claim", claim, pl.UInt32), pl.exclude("claim_key", "part"))


def _numbered_claims(con: Connection, rules: CellRules, homes: pl.DataFrame) -> pl.DataFrame:
    """In the order of their keys, so that it makes no difference which of them were kept."""
    homes = _in_order(homes, "claim_key", "part").with_row_index("claim").select(CLAIMS.names())
    if rules != rules.unlayered:
        number_books(con, rules)
        if (limits := thresholds(con)).height:
            books = con.sql("SELECT book, segment, currency FROM books").pl()
            booked = homes.join(books, on=KEYS, maintain_order="left")
            homes = homes.with_columns(threshold=claim_thresholds(booked, limits))
    return homes


def _in_order(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """They come in a few long runs, which a stable sort merges quickly."""
    if rows.is_empty():
        return rows
    place = np.zeros(rows.height, dtype=np.int64)
    rows = rows.with_columns(rows[name].rechunk() for name in keys)
    for key in (rows[name].to_physical().to_numpy() for name in keys):
        if span := int(key.max()) - (least := int(key.min())):
            place *= span + 1
            place += key
            place -= least
    if (place[1:] > place[:-1]).all():
        return rows.rechunk()
    order = pl.Series(place.argsort(kind="stable"), dtype=pl.UInt32)
    del place
    return pl.DataFrame([column.rechunk()[order] for column in rows])
