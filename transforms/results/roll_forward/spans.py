"""The roll-forward's tables: since the previous valuation, and for the month, quarter and year."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from schemas.checks import Check
from schemas.errors import DataError
from schemas.messages import Message, joined
from schemas.settings import Settings
from transforms.core.arrays import HALF_CENT
from transforms.core.frames import held, stack
from transforms.core.grid import Array
from transforms.core.months import month_end, month_number
from transforms.results.currencies import exchange_at
from transforms.results.inputs import Inputs
from transforms.results.roll_forward.chain import Amounts, Chain
from transforms.results.roll_forward.positions import ORIGIN, Valuation
from transforms.results.roll_forward.recut import in_todays_currencies, is_same_cut, programme
from transforms.results.tables import Results

MONTHS = {"month": 1, "quarter": 3, "year": 12}
STEPS = ("new_accidents", "prior_development", "paid", "exchange_rates")
COLUMNS = ("opening_unpaid", *STEPS, "closing_unpaid")


def opening_dates(as_of: date, settings: Settings) -> dict[str, date]:
    """Quarters and years are those of the accounts, which close in the month of `year_end`."""
    before, closes = month_number(as_of) - 1, settings.triangles.year_end - 1
    return {span: month_end(before - (before - closes) % each) for span, each in MONTHS.items()}


def roll_forward(valuations: Sequence[Valuation], inputs: Inputs) -> Results:
    """The valuations are in order of date, and `inputs` are cut as the last one is.

    A span is the sum of the steps from each valuation to the next, at each one's exchange rate.
    One that has no valuation at its opening date is left out.
    """
    today = valuations[-1]
    now = today.results, today.settings
    usable, rates, checks = [], [], []
    for stored in valuations:
        each = replace(stored, results=in_todays_currencies(stored.results, stored.settings, *now))
        try:
            rates.append(_rates(each, today.settings.reporting.currency, inputs))
            usable.append(each)
        except DataError as error:
            left_out = Message("The roll-forward leaves out the valuation at {day}.", day=each.day)
            checks.append(Check("roll_forward", "info", joined([left_out, error])))
    days = [each.day for each in usable]
    wanted = {"latest": valuations[-2].day} | opening_dates(today.day, today.settings)
    starts = {span: days.index(day) for span, day in wanted.items() if day in days}
    if not starts:
        return Results(checks=checks)
    chain = Chain(usable, inputs)
    by_row = _rates_by_row(chain, rates)
    links = {at: chain.link(at) for at in range(min(starts.values()) + 1, len(usable))}
    tables = {at: _rows(chain, at, _span(chain, at, links, by_row)) for at in set(starts.values())}
    rows = stack([tables[at].with_columns(span=pl.lit(span)) for span, at in starts.items()])
    latest = rows.filter(span="latest", basis="gross").drop("span", "basis")
    checks += _changed_treaties(chain, sorted(set(starts.values())))
    return Results({"roll_forward": latest, "roll_forward_periods": rows}, checks)


def _changed_treaties(chain: Chain, starts: list[int]) -> list[Check]:
    if not (days := [chain.valuations[at].day for at in starts if chain.has_other_cover(at)]):
        return []
    detail = Message(
        "The net roll-forward opens from a valuation with other treaties, at {day}, so the change "
        "of treaties shows as development of earlier accidents. If today's treaties were already "
        "in force then, run `runoff backfill --from {day!s} --to {last!s}`, sign again the dates "
        "that were signed, and refresh this month. See docs/how-to/treaties.md.",
        day=days[0],
        last=chain.valuations[-2].day,
    )
    return [Check("changed_treaties", "warning", detail)]


def _rates(valuation: Valuation, reporting: str | None, inputs: Inputs) -> dict[str, float]:
    """A run's own rates stand if one is corrected later, so that it opens where it closed."""
    currencies = valuation.results.table("reserves")["currency"].unique()
    if reporting is None:
        return dict.fromkeys(currencies, 1.0)
    converted = valuation.results.table("converted_reserves")
    if converted.height and converted["currency"][0] == reporting:
        return dict(converted["segment_currency", "rate"].iter_rows())
    return exchange_at(currencies, inputs.tables.get("rates"), valuation.day, reporting)


def _rates_by_row(chain: Chain, rates: list[dict[str, float]]) -> list[Array]:
    """A currency that a valuation does not have keeps the rate that it had before."""
    known: dict[str, float] = {}
    by_row = []
    for each in rates:
        known |= each
        by_row.append(np.array([known.get(name, 0.0) for name in chain.rows["currency"]]))
    return by_row


def _span(chain: Chain, start: int, links: dict[int, Amounts], rates: list[Array]) -> Amounts:
    then, steps = chain.valuations[start].day, range(start + 1, len(chain.valuations))

    def converted(amounts: Sequence[Array]) -> Array:
        return np.sum([each * rates[at] for at, each in zip(steps, amounts, strict=True)], axis=0)

    incurred, paid = (converted([links[at][name] for at in steps]) for name in ("incurred", "paid"))
    costs = np.diff([chain.cost(then, at) for at in steps], axis=0, prepend=0)
    is_new = (chain.rows["origin"] > then).to_numpy()
    new = np.where(is_new, incurred, converted(list(costs)))
    # An ultimate that stands, as a typed one does, had already provided for the new accidents.
    new *= np.any([abs(links[at]["incurred"][0]) >= HALF_CENT for at in steps], axis=0) | is_new
    exchange = [chain.unpaid(at - 1) * (rates[at] - rates[at - 1]) for at in steps]
    return {
        "opening_unpaid": chain.unpaid(start) * rates[start],
        "new_accidents": new,
        "prior_development": incurred - new,
        "paid": paid,
        "exchange_rates": np.sum(exchange, axis=0),
        "closing_unpaid": chain.unpaid(-1) * rates[-1],
        "late_paid": converted(chain.late_paid(start)),
    }


def _rows(chain: Chain, start: int, amounts: Amounts) -> pl.DataFrame:
    opening, today = chain.valuations[start], chain.today
    reporting = today.settings.reporting.currency
    is_reinsured = bool(today.settings.treaties) or any(each[1].any() for each in amounts.values())
    signs = {"gross": (1, 0)} | ({"ceded": (0, 1), "net": (1, -1)} if is_reinsured else {})
    booked = today.results.table("reserves").select(*ORIGIN, is_booked=True)
    moved = (abs(np.concatenate(list(amounts.values()))) > 1e-6).any(axis=0)
    rows = chain.rows.join(booked, on=ORIGIN, how="left", maintain_order="left")
    return stack(
        [
            rows.with_columns(
                **{name: pl.Series(np.dot(sign, each) + 0.0) for name, each in amounts.items()},
                basis=pl.lit(basis),
                opening_date=opening.day,
                opening_run_id=opening.run_id,
                segment_currency="currency",
                currency=pl.lit(reporting) if reporting else pl.col("currency"),
                note=pl.lit(held(_note(chain.valuations[start:], basis)), pl.String),
            )
            .filter(pl.col("is_booked").is_not_null() | pl.Series(np.asarray(moved)))
            .drop("is_booked")
            for basis, sign in signs.items()
        ]
    )


def _note(valuations: Sequence[Valuation], basis: str) -> Message | None:
    now, notes = valuations[-1].settings, []
    if not is_same_cut(valuations[0].settings, now):
        notes.append(
            Message(
                "The segments or origins have changed. The opening total is as it was booked, and "
                "its split among today's is an estimate."
            )
        )
    if basis != "gross" and any(programme(each.settings) != programme(now) for each in valuations):
        notes.append(
            Message(
                "The treaties have changed. The effect on the reinsurers' share of earlier "
                "accidents is in their development."
            )
        )
    return joined(notes) if notes else None
