"""The valuations of the year, one after another, and what moved from each to the next."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from schemas.run_key import KEYS
from schemas.settings.keys import EXCESS
from transforms.core.arrays import HALF_CENT, quotient
from transforms.core.grid import Array
from transforms.core.months import month_number, month_numbers, month_starts
from transforms.reinsurance.ibnr import group_numbers
from transforms.results.ceded import ceded_cells
from transforms.results.inputs import Inputs
from transforms.results.roll_forward.positions import (
    ORIGIN,
    Cells,
    Position,
    Valuation,
    flat_shares,
    position,
    sums,
)
from transforms.results.roll_forward.recut import is_same_cut, programme, recut
from transforms.results.tables import Results
from transforms.triangles.from_ledger.held_apart import held_apart
from transforms.triangles.from_ledger.monthly_pattern import ledger_patterns
from transforms.triangles.from_ledger.regroup import layered
from transforms.triangles.periods import Periods

Amounts = dict[str, Array]  # each is (2, rows): gross, then ceded


class Chain:
    """`valuations` are in order of date, and `inputs` are cut as the last one is.

    Amounts are in each segment's own currency. A valuation is named by its place in the list.
    """

    def __init__(self, valuations: Sequence[Valuation], inputs: Inputs) -> None:
        self.valuations, self.today, self._inputs = valuations, valuations[-1], inputs
        keys = (each.results.table("reserves").select(ORIGIN) for each in valuations)
        self.rows = pl.concat(keys).unique().sort(ORIGIN)
        self._periods = Periods(self.today.day, self.today.settings.triangles)
        self._gross = Cells(self.rows, layered(inputs.ledger.cells), self._periods)
        self._closing = position(self.rows, self.today.results)
        self.positions = [*map(self._on_todays_rows, valuations[:-1]), self._closing]

    def unpaid(self, at: int) -> Array:
        return np.stack([self.positions[at].unpaid, self.positions[at].ceded_unpaid])

    def link(self, at: int) -> Amounts:
        """What was paid and incurred between the valuation before this one and this one."""
        paid = self.paid(at)
        return {"paid": paid, "incurred": self.unpaid(at) - self.unpaid(at - 1) + paid}

    def paid(self, at: int) -> Array:
        """Since the valuation before, or to date for the first.

        It is the change in the paid to date, so a row that came late is in the first valuation
        that saw it, and no payment is counted twice or never.
        """
        closing = self.positions[at]
        if at == 0:
            return self._with_flat(at, closing.paid, closing.treaty_paid)
        before, after = self.valuations[at - 1 : at + 1]
        opening = self.positions[at - 1]
        gross, treaties = closing.paid - opening.paid, closing.treaty_paid - opening.treaty_paid
        if programme(before.settings) != programme(after.settings):
            # What a changed programme makes of earlier payments was not recovered in this period.
            dated, recovered = (
                each.paid(after.day) - each.paid(before.day)
                for each in (self._gross, self._treaties)
            )
            treaties = recovered + (gross - dated) * closing.treaty_share
        return self._with_flat(at, gross, treaties).round(4)

    def late_paid(self, start: int) -> list[Array]:
        """For each valuation after `start`, the part of its paid that is dated up to that one."""
        valuations, positions = self.valuations[start:], self.positions[start:]
        pairs = [(each.day, booked) for each, booked in zip(valuations, positions, strict=True)]
        gross = _first_seen([self._gross.paid(day) - each.paid for day, each in pairs])
        if all(programme(each.settings) == programme(self.today.settings) for each in valuations):
            unseen = [self._treaties.paid(day) - each.treaty_paid for day, each in pairs]
            treaties = _first_seen(unseen)
        else:
            # Today's recoveries differ from those booked then, whether or not anything was late.
            treaties = gross * [each.treaty_share for each in positions[1:]]
        late = enumerate(zip(gross, treaties, strict=True), start + 1)
        return [self._with_flat(at, *each).round(4) for at, each in late]

    def has_other_cover(self, at: int) -> bool:
        """Whether today's treaties would have given a valuation another net unpaid amount."""
        then, booked = self.valuations[at], self.positions[at]
        first = min(map(month_number, self.rows["origin"]))
        months = range(first, month_number(then.day) + 1)
        if programme(then.settings, months) == programme(self.today.settings, months):
            return False
        paid = self._treaties.paid(then.day)
        case = self._treaties.reported(date.min, then.day) - paid
        _, ceded = self._with_flat(at, booked.unpaid, case + booked.treaty_ibnr)
        # Ceded IBNR follows the recoveries so far, which are all that a book of payments has.
        recovered = (paid - booked.treaty_paid) * (abs(booked.ibnr) >= HALF_CENT)
        return bool((abs(np.stack([ceded - booked.ceded_unpaid, recovered])) >= 1).any())

    def cost(self, accidents_after: date, at: int) -> Array:
        """The ultimate that a valuation gave to the accidents after a date."""
        return self._cost(accidents_after, self.positions[at], at)

    def _cost(self, after: date, booked: Position, at: int) -> Array:
        day = self.valuations[at].day
        of_ultimate, of_ibnr = self._split(after, day)

        def cost(cells: Cells, ibnr: Array) -> Array:
            ultimate = cells.reported(date.min, day) + ibnr
            return cells.reported(after, day) + of_ultimate * ultimate + of_ibnr * ibnr

        return self._with_flat(
            at, cost(self._gross, booked.ibnr), cost(self._treaties, booked.treaty_ibnr)
        )

    def _split(self, after: date, day: date) -> Array:
        """(2, rows) the IBNR of accidents after a date: shares of the ultimate and of the IBNR."""
        then, now = month_number(after), month_number(day)
        length = self._periods.settings.origin_months
        shares = []
        for *key, origin in self.rows.iter_rows():
            first = month_number(origin)
            # An event has no accidents but its own.
            months = self._events.get((*key, origin), range(first, first + length))
            accidents = range(months.start, min(months.stop, now + 1))
            earlier = len(range(accidents.start, min(accidents.stop, then + 1)))
            if 0 < earlier < len(accidents) and (pattern := self._patterns.get(tuple(key))):
                shares.append(pattern.later_ibnr(accidents, earlier, now))
            else:
                shares.append((0.0, 1 - earlier / len(accidents) if accidents else 0.0))
        return np.array(shares).T

    def _with_flat(self, at: int, gross: Array, treaties: Array) -> Array:
        """Gross and ceded. A flat share takes its part of what the treaties leave."""
        return np.stack([gross, treaties + self._flat[at] * (gross - treaties)])

    def _on_todays_rows(self, earlier: Valuation) -> Position:
        stored = position(self.rows, earlier.results)
        if is_same_cut(earlier.settings, self.today.settings):
            return stored
        shared, day, now = recut(self.rows, earlier, self.today).shared, earlier.day, self._closing
        paid, recovered = self._gross.paid(day), self._treaties.paid(day)
        # What each of today's rows had left to pay then, by today's estimate.
        since = self._with_flat(-1, now.paid - paid, now.treaty_paid - recovered)
        gross, ceded = np.stack([now.unpaid, now.ceded_unpaid]) + since - self._cost(day, now, -1)
        return Position(
            paid=shared(stored.paid, paid),
            ibnr=shared(stored.ibnr, gross),
            unpaid=shared(stored.unpaid, gross),
            ceded_unpaid=shared(stored.ceded_unpaid, ceded),
            treaty_paid=shared(stored.treaty_paid, recovered),
            treaty_ibnr=shared(stored.treaty_ibnr, ceded),
        )

    @cached_property
    def _patterns(self) -> dict:
        return ledger_patterns(self._inputs.ledger, self.today.day, self._periods.settings)

    @cached_property
    def _events(self) -> dict[tuple, range]:
        """The accident months of each row that is held apart."""
        ledger, month = self._inputs.ledger, month_numbers("accident_month")
        names = [segment for segment, _ in held_apart(ledger)]
        spans = (
            ledger.cells.filter(pl.col("segment").is_in(names))
            .group_by(*KEYS, origin=month_starts(self._periods.origin(month)))
            .agg(first=month.min(), last=month.max())
        )
        return {tuple(key): range(first, last + 1) for *key, first, last in spans.iter_rows()}

    @cached_property
    def _flat(self) -> list[Array]:
        if not any(_has_reinsurance(each.results) for each in self.valuations):
            return [np.zeros(self.rows.height) for _ in self.valuations]
        now = self.today.settings
        named = (e.settings if is_same_cut(e.settings, now) else now for e in self.valuations)
        return [flat_shares(self.rows, settings, self.today.day) for settings in named]

    @cached_property
    def _treaties(self) -> Cells:
        """Treaties know no layers, so the two share a line's cells as they share its recoveries."""
        today = self.today
        if not today.settings.treaties:
            return Cells(self.rows, self._inputs.ledger.cells.clear(), self._periods)
        days = [each.day for each in self.valuations]
        cells = ceded_cells(self._inputs, days, today.settings, today.results)
        lines = self.rows.with_columns(pl.col("segment").str.strip_suffix(EXCESS))
        line = group_numbers(lines, *ORIGIN)
        ceded = today.results.table("ceded").drop_nulls("paid")
        weight = abs(sums(self.rows, ceded, "paid", "case_reserve").sum(axis=0))
        is_base = (lines["segment"] == self.rows["segment"]).to_numpy()
        share = quotient(weight, np.bincount(line, weight)[line], np.nan)
        shares = pl.Series(np.where(np.isnan(share), is_base, share))
        return Cells(lines.with_columns(share=shares), cells, self._periods)


def _has_reinsurance(results: Results) -> bool:
    """The first release's runs have no table of what is ceded."""
    unpaid = results.table("reserves")["ceded_unpaid"]
    return bool(results.table("ceded").height or unpaid.abs().sum())


def _first_seen(unseen: Sequence[Array]) -> Array:
    """(valuations - 1, rows) how much of what the first valuation lacked came in at each later one.

    `unseen` is what today's ledger has up to each date, less what was booked then. A rise in it
    is of payments dated after the first.
    """
    left = [unseen[0] - unseen[-1]]
    for each in unseen[1:]:
        left.append(np.clip(each - unseen[-1], left[-1].clip(max=0), left[-1].clip(min=0)))
    return -np.diff(left, axis=0)
