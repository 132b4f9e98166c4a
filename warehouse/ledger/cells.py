"""Monthly cells at any load: the stored ones, plus the difference that touched claims make."""

from collections.abc import Callable
from datetime import date
from functools import partial

import polars as pl

from schemas.cells import MonthlyCells
from schemas.run_key import KEYS
from schemas.settings import Settings
from transforms.triangles.claims.bucket import cell_parts
from warehouse.database import Connection, transaction
from warehouse.ledger.claims import (
    CellRules,
    has_balances,
    number_books,
    rules_at,
    thresholds,
    work_through,
)
from warehouse.ledger.loads import last_load as latest_load
from warehouse.ledger.loads import or_latest
from warehouse.ledger.queries import one, run, select
from warehouse.ledger.states import keep_bucket, make_room

COUNTS = ("reported_count", "closed_count", "lifted_claims", "rows", "count")
# Each derived table: its keys, and the columns that add up.
TABLES = {
    "cells": (
        "segment, currency, layer, accident_month, month, known_month",
        "paid, reported, expense, recoveries, reported_count, closed_count, released, lifted, "
        "lifted_claims, rows",
    ),
    "netted": (
        "segment, currency, layer, measure, accident_month, positive_month, negative_month, "
        "known_month",
        "amount",
    ),
    "negatives": ("segment, currency, measure, accident_month, month, cause", "amount"),
    "findings": ("segment, currency, name, claim_key, accident_month, month", "count, amount"),
}


def _silent(share_done: float) -> None:
    pass


def update_cells(
    con: Connection,
    settings: Settings,
    advance: Callable[[float], None] = _silent,
    with_states: bool = False,
) -> None:
    """Bring the stored cells up to the latest load. Reading is right without it, only slower.

    `with_states` keeps the claims' states on the way, to save `update_states` a second pass.
    """
    load = latest_load(con)
    rules = rules_at(con, settings, load)
    with transaction(con):
        on_top = _differences(con, rules, load, advance, with_states)
        for table in TABLES:
            if not on_top:
                con.execute(f"DELETE FROM ledger.{table}")
            con.execute(f"INSERT INTO ledger.{table} BY NAME {summed(table, f'new_{table}')}")
        con.execute("DELETE FROM ledger.cell_state")
        con.execute("INSERT INTO ledger.cell_state VALUES (?, ?)", [load, rules.text])


def monthly_cells(
    con: Connection, settings: Settings, last_load: int | None = None
) -> MonthlyCells:
    """The cells as they stood after `last_load`. This works on a read-only connection."""
    load = or_latest(con, last_load)
    rules = rules_at(con, settings, load)
    on_top = _differences(con, rules, load, _silent)

    def total(table: str) -> str:
        stored = f" UNION ALL FROM ledger.{table}" if on_top else ""
        return summed(table, f"(FROM new_{table}{stored})")

    def read(table: str) -> pl.DataFrame:
        return con.sql(f"{total(table)} ORDER BY {TABLES[table][0]}").pl()

    con.execute(f"CREATE OR REPLACE TEMP TABLE claims_found AS {total('findings')}")
    totals = _ledger_totals(con, rules, load)
    keys = [*KEYS, "month"]
    booked = totals.select("currency", "paid", segment="booked_segment", month="booked_month")
    return MonthlyCells(
        cells=read("cells").drop("rows"),
        netted=read("netted"),
        negatives=read("negatives"),
        ledger_totals=_regroup(totals, keys, ["paid", "reported", "expense", "rows"]),
        opening_date=_opening_date(con, load),
        findings=_regroup(con.sql("FROM claims_found").pl(), [*keys, "name"], ["count", "amount"]),
        booked_paid=_regroup(booked, keys, ["paid"]),
        calendar=_calendar(con, rules, load),
        largest=totals.group_by("currency", segment="booked_segment", month="booked_month")
        .agg(pl.col("rows").sum(), pl.col("rise", "fall").max())
        .sort(keys),
    )


def summed(table: str, source: str) -> str:
    """A query that adds up `source` over the keys of `table`, without the rows that cancel out."""
    keys, columns = TABLES[table][0], TABLES[table][1].split(", ")
    sums = ", ".join(f"sum({c}){'::BIGINT' if c in COUNTS else ''} AS {c}" for c in columns)
    anything = " OR ".join(f"{c} <> 0" for c in columns)
    return f"FROM (SELECT {keys}, {sums} FROM {source} GROUP BY {keys}) WHERE {anything}"


def _differences(
    con: Connection,
    rules: CellRules,
    load: int,
    advance: Callable[[float], None],
    with_states: bool = False,
) -> bool:
    """Fill the `new_` tables. True if they go on top of the stored ones, false if they are all."""
    run(con, "macros")
    for table in TABLES:
        con.execute(f"CREATE OR REPLACE TEMP TABLE new_{table} AS FROM ledger.{table} LIMIT 0")
    state = con.execute("SELECT load_id FROM ledger.cell_state WHERE rules = ?", [rules.text])
    stored = next((load_id for (load_id,) in state.fetchall()), None)
    if stored == load:
        return True
    on_top = stored is not None and _few_touched(con, rules, stored, load)
    passes = [(stored, -1), (load, 1)] if stored is not None and on_top else [(load, 1)]
    number_books(con, rules)
    for number, (at, sign) in enumerate(passes):
        keeps = with_states and sign > 0 and make_room(con, rules, stored if on_top else None, at)
        follow = partial(cell_parts, thresholds=thresholds(con), with_states=keeps)
        balances = has_balances(con, at)
        for share in work_through(con, rules, at, follow, everything=not on_top):
            run(con, "cells", sign=sign)
            if keeps:
                keep_bucket(con)
            if balances:
                run(con, "absent", sign=sign)
            advance((number + share) / len(passes))
    return on_top


def _few_touched(con: Connection, rules: CellRules, stored: int, load: int) -> bool:
    """Touched claims are worked twice, as they were and as they are: past half, start afresh."""
    earlier, later = sorted((stored, load))
    run(con, "touched", earlier=earlier, later=later, currency=rules.currency)
    claims = one(con, "SELECT coalesce(sum(reported_count), 0) FROM ledger.cells")
    return 2 * one(con, "SELECT count(*) FROM wanted") <= claims


def _ledger_totals(con: Connection, rules: CellRules, load: int) -> pl.DataFrame:
    return select(con, "totals", load=load, has_balances=has_balances(con, load), **vars(rules))


def _calendar(con: Connection, rules: CellRules, load: int) -> pl.DataFrame:
    if not has_balances(con, load):
        return pl.DataFrame()
    return select(con, "calendar", load=load, currency=rules.currency)


def _regroup(frame: pl.DataFrame, keys: list[str], columns: list[str]) -> pl.DataFrame:
    total = frame.group_by(keys).agg(pl.col(columns).sum())
    return total.filter(pl.any_horizontal(pl.col(columns) != 0)).sort(keys)


def _opening_date(con: Connection, load: int) -> date | None:
    if not has_balances(con, load):
        return None
    first, first_balance = con.execute(
        "SELECT min(transaction_date), min(transaction_date) FILTER (type = 'balance') "
        "FROM ledger.rows_at(?)",
        [load],
    ).fetchall()[0]
    return first if first == first_balance else None
