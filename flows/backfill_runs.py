"""Storing the runs of a backfill, a few dates to a transaction, which are checked together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice

from flows import checker
from flows.fan_out import WorkersError, failed_valuation
from flows.refresh import check_lines, new_run
from flows.runner import Runner
from schemas.errors import DataError, TransientError
from schemas.messages import Message
from schemas.publishing import are_sound
from schemas.settings import Settings
from transforms.results.inputs import Inputs
from transforms.results.tables import Results
from warehouse.database import Connection
from warehouse.result_rows import inserting_together
from warehouse.runs import run_before, store_run

# A stop loses at most the dates of one transaction: a tenth of them.
FEWEST_TRANSACTIONS = 10
# Results wait in memory for their check. With this many rows, waiting saves little.
MOST_ROWS = 200_000


@dataclass(frozen=True)
class Outcome:
    valuation_date: date
    status: str  # valued, up to date, failed or no data
    run_id: int | None = None
    warnings: int | None = None
    detail: Message | None = None


class _Unsound(Exception):
    """One of the dates breaks a rule."""


def store_dates(
    con: Connection,
    inputs: Inputs,
    days: Sequence[date],
    valued: Iterator[Results],
    settings: Settings,
    runner: Runner,
) -> dict[date, Outcome]:
    """`valued` gives each day's results in turn."""
    coming, most = zip(days, valued, strict=True), max(len(days) // FEWEST_TRANSACTIONS, 1)
    outcomes: dict[date, Outcome] = {}
    while len(outcomes) < len(days):
        some = _store_some(con, inputs, islice(coming, most), settings, runner)
        outcomes |= {each.valuation_date: each for each in some}
        runner.progress.advance(len(outcomes) / len(days))
    return outcomes


def _store_some(
    con: Connection,
    inputs: Inputs,
    coming: Iterator[tuple[date, Results]],
    settings: Settings,
    runner: Runner,
) -> list[Outcome]:
    """Each date opens from the one before, so it is stored first and checked before the commit."""

    def store(
        day: date, valued: Results, postponed: checker.Postponed | None
    ) -> tuple[int, Results]:
        step = Message("Backfill: {day}", day=day)
        return runner.step(step, _store, con, inputs, day, settings, valued, postponed)

    taken: dict[date, Results] = {}
    try:
        with inserting_together(con):
            runs, ties = dict[int, Results](), checker.Postponed()
            for day, valued in coming:
                taken[day] = valued
                runs.update([store(day, valued, ties)])
                if sum(map(_rows, runs.values())) > MOST_ROWS:
                    break
            passed = {
                n: each.without(["messages"]).tables for n, each in runs.items() if not each.failed
            }
            if not (ties.all_hold() and are_sound(passed, checker.verdict)):
                raise _Unsound
            return [_outcome(day, *run) for day, run in zip(taken, runs.items(), strict=True)]
    except (_Unsound, TransientError) as error:
        if isinstance(error, WorkersError) or not taken:
            raise
    # One by one, only a date at fault fails, and Prefect can try a step again after a disk's error.
    return [_outcome(day, *store(day, each, None)) for day, each in taken.items()]


def _store(
    con: Connection,
    inputs: Inputs,
    day: date,
    settings: Settings,
    valued: Results,
    postponed: checker.Postponed | None,
) -> tuple[int, Results]:
    try:
        prior = run_before(con, day)
        run = new_run(con, inputs, day, settings, prior, Runner(), valued, None, postponed)
    except DataError as error:
        run = new_run(con, inputs, day, settings, None, Runner(), failed_valuation(error))
    return store_run(con, run), run.results


def _rows(results: Results) -> int:
    return sum(rows.height for rows in results.tables.values())


def _outcome(day: date, run_id: int, results: Results) -> Outcome:
    if results.failed:
        return Outcome(day, "failed", run_id, detail=check_lines(results.failed)[0])
    return Outcome(day, "valued", run_id, sum(each.status == "warning" for each in results.checks))
