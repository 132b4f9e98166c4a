"""Valuing every month end of a range. Dates are stored as they are done, so a stop loses little."""

from collections.abc import Iterator
from datetime import date, datetime

from flows.backfill_runs import Outcome, store_dates
from flows.fan_out import valuations
from flows.publish import publish
from flows.refresh import MOST_SHOWN, opened_for_writing
from flows.roll_forward import earlier_runs, with_moving_claims
from flows.runner import Runner
from schemas.errors import CheckError, DataError, SettingsError
from schemas.messages import Message, joined, listed
from schemas.project import Project
from schemas.runs import StoredRun
from schemas.settings import Settings
from schemas.version import code_version
from transforms.core.months import month_ends
from transforms.results.inputs import Inputs, has_data, inputs_digest
from transforms.results.roll_forward.spans import opening_dates
from warehouse.database import Connection, require_warehouse
from warehouse.ledger import last_load
from warehouse.runs import latest_passed, run_before, settings_text, signed_off_dates
from warehouse.valuation_inputs import keep_and_read_inputs


def backfill(
    project: Project,
    first: date,
    last: date,
    known_at: datetime | None,
    runner: Runner,
    year_ends: bool = False,
) -> list[Outcome]:
    days = month_ends(first, last)
    if year_ends:
        days = [day for day in days if day.month == project.settings.triangles.year_end]
        if not days:
            raise SettingsError(
                Message("There is no year end from {first} to {last}.", first=first, last=last)
            )
    if not days:
        raise SettingsError(
            Message("There is no month end from {first} to {last}.", first=first, last=last)
        )
    require_warehouse(project)
    settings = project.settings
    with opened_for_writing(project, runner) as con:
        load = last_load(con, known_at)
        step = Message("Read monthly cells")
        inputs = runner.step(step, keep_and_read_inputs, con, settings, load)
        if not has_data(inputs, days[-1]):
            raise DataError(_no_transactions(last, known_at))
        outcomes = dict(_not_due(con, inputs, days, settings))
        due = [day for day in days if day not in outcomes]
        if known_at:
            _warn_of_replacing(con, due, known_at, runner)
        with valuations(inputs, due, settings) as valued:
            stored = with_moving_claims(con, inputs, due, settings)
            outcomes |= store_dates(con, stored, due, valued, settings, runner)
        # Even with nothing due: the last attempt may have stopped before it published.
        publish(project, con, runner)
    return [outcomes[day] for day in days]


def stop_if_any_failed(outcomes: list[Outcome]) -> None:
    if failed := [each for each in outcomes if each.status == "failed"]:
        heading = Message(
            "{failed} of {dates} dates failed and are not published; the others are. "
            "Run the backfill again once they are mended.",
            failed=len(failed),
            dates=len(outcomes),
        )
        found = [joined([each.valuation_date, each.detail], ": ") for each in failed[:MOST_SHOWN]]
        raise CheckError(joined([heading, *found], "\n  "))


def _warn_of_replacing(
    con: Connection, due: list[date], known_at: datetime, runner: Runner
) -> None:
    """It reads like a look at the past, but its runs are published as any others."""
    signed_off = signed_off_dates(con)
    if replaced := [day for day in due if day not in signed_off and latest_passed(con, day)]:
        runner.progress.warn(
            Message(
                "This replaces the published figures of {days} with those known at {known_at}, "
                "as they are not signed off. To bring them up to date afterwards, run the backfill "
                "again without --known-at.",
                days=listed(replaced, MOST_SHOWN),
                known_at=known_at.isoformat(" ", "seconds"),
            )
        )


def _no_transactions(last: date, known_at: datetime | None) -> Message:
    if known_at is None:
        return Message("No transaction is dated on or before {day}.", day=last)
    return Message(
        "No transaction is dated on or before {day} among the loads made by {known_at}.",
        day=last,
        known_at=known_at,
    )


def _not_due(
    con: Connection, inputs: Inputs, days: list[date], settings: Settings
) -> Iterator[tuple[date, Outcome]]:
    """A date is up to date if its data, settings, code and opening reserve would be the same."""
    signed_off, opening_will_change = signed_off_dates(con), False
    will_change: set[date] = set()
    for day in days:
        if not has_data(inputs, day):
            yield (
                day,
                Outcome(day, "no data", detail=Message("No transaction is dated that early.")),
            )
            continue
        run = None if opening_will_change else latest_passed(con, day)
        prior = run and run_before(con, day)
        if (
            run
            and (run.code_version, run.settings) == (code_version(), settings_text(settings))
            and run.prior_run_id == (prior.run_id if prior else None)
            and _has_same_year(con, run, prior, settings, will_change)
            and run.inputs_digest == inputs_digest(inputs, day)
        ):
            yield day, Outcome(day, "up to date", run.run_id)
        else:
            opening_will_change = day not in signed_off
            will_change |= {day} - signed_off


def _has_same_year(
    con: Connection,
    run: StoredRun,
    prior: StoredRun | None,
    settings: Settings,
    will_change: set[date],
) -> bool:
    """Whether its year to date would still be built from the same runs."""
    if prior is None:
        return True
    day = run.valuation_date
    then, now = (earlier_runs(con, prior, day, settings, seen_by) for seen_by in (run, None))
    is_due = any(opening_dates(day, settings)["year"] <= each for each in will_change)
    return then == now and not is_due
