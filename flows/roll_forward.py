"""The roll-forward of a new run, from the stored runs of its year. It values nothing again."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from schemas.expectations import Judge
from schemas.reconciliation import reconcile
from schemas.settings import Settings
from transforms.core.frames import stack
from transforms.results.inputs import Inputs, cut_at
from transforms.results.roll_forward.claims import MovingClaims, largest_moves
from transforms.results.roll_forward.positions import READS, Valuation
from transforms.results.roll_forward.spans import opening_dates, roll_forward
from transforms.results.roll_forward.tie import paid_equations
from transforms.results.tables import Results
from warehouse.database import Connection
from warehouse.ledger.moving import claims_moving, claims_restated
from warehouse.runs import StoredRun, read_tables, run_before, runs_between


def rolled_forward(
    con: Connection,
    prior: StoredRun,
    inputs: Inputs,
    as_of: date,
    settings: Settings,
    closing: Results,
    replayed: StoredRun | None,
    judge: Judge,
) -> Results:
    runs = earlier_runs(con, prior, as_of, settings, replayed)
    # A run may have valued only other technical reserves.
    earlier = [each for each in _valuations(con, runs) if _has_claims(each)]
    if not earlier:
        return Results()
    today = Valuation(as_of, None, settings, closing)
    results = roll_forward([*earlier, today], cut_at(inputs, as_of, settings)[0])
    if (latest := results.table("roll_forward")).is_empty():
        return results
    ties = reconcile(paid_equations(inputs.ledger, latest, closing, as_of), judge)
    spans = results.table("roll_forward_periods").select("span", "opening_date").unique()
    moves = _claim_moves(con, runs, spans, inputs, as_of, settings)
    return Results(results.tables | {"claim_moves": moves}, results.checks + ties)


def earlier_runs(
    con: Connection, prior: StoredRun, as_of: date, settings: Settings, seen_by: StoredRun | None
) -> list[StoredRun]:
    """From the last year end to the prior run: those that stand, or did when `seen_by` was made."""
    first = opening_dates(as_of, settings)["year"]
    return [*runs_between(con, first, prior.valuation_date, seen_by), prior]


def with_moving_claims(
    con: Connection, inputs: Inputs, days: list[date], settings: Settings
) -> Inputs:
    """So that the claims are followed once for all the dates of a backfill."""
    if not days:
        return inputs
    first = opening_dates(days[0], settings)["year"]
    if prior := run_before(con, days[0]):
        first = min(first, prior.valuation_date)
    return replace(inputs, moving=_moving(con, inputs, settings, first, days[-1]))


def _moving(
    con: Connection, inputs: Inputs, settings: Settings, after: date, until: date
) -> MovingClaims:
    claims = inputs.claims or claims_moving(con, settings, inputs.last_load, after, until)
    return MovingClaims(claims, after)


def _claim_moves(
    con: Connection,
    runs: list[StoredRun],
    spans: pl.DataFrame,
    inputs: Inputs,
    as_of: date,
    settings: Settings,
) -> pl.DataFrame:
    load, days = inputs.last_load, set(spans["opening_date"])
    claims = inputs.moving or _moving(con, inputs, settings, min(days), as_of)
    found = []
    for run in runs:
        if (day := run.valuation_date) in days:
            is_same = run.last_load == load
            restated = [] if is_same else claims_restated(con, settings, run.last_load, load, day)
            found.append(largest_moves(claims, restated, day, as_of).with_columns(opening_date=day))
    return stack(found).join(spans, on="opening_date").sort("span", "currency", "rank")


def _valuations(con: Connection, runs: list[StoredRun]) -> Iterator[Valuation]:
    tables = {name: read_tables(con, [run.run_id for run in runs], name) for name in READS}
    for at, run in enumerate(runs):
        results = Results({name: each[at] for name, each in tables.items()})
        yield Valuation(run.valuation_date, run.run_id, run.read_settings(), results)


def _has_claims(valuation: Valuation) -> bool:
    return valuation.results.table("reserves").height > 0
