"""The claims' totals at one month end after another, with the prices at which they were paid."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from schemas.claim_states import UNITS
from schemas.errors import SettingsError
from schemas.messages import Message
from schemas.settings.treaties import Treaty
from transforms.core.arrays import quotient
from transforms.core.grid import Array
from transforms.core.months import month_end, month_number
from transforms.reinsurance.cover import Cover
from transforms.reinsurance.terms import Late, Losses
from transforms.technical.indices import Indices


def positions(claims: pl.DataFrame) -> Array:
    """From a claim's number to its row. Stand-ins have no number, and come last."""
    numbers = claims["claim"].drop_nulls().to_numpy()
    position = np.zeros(numbers.max(initial=0) + 1, dtype=np.intp)
    position[numbers] = np.arange(len(numbers))
    return position


def _read(states: pl.DataFrame) -> list[str]:
    return [name for name in ("claim", "month", "paid", "reported", "recovered") if name in states]


class History:
    """It only moves forward. Each array has a value for each row of `claims`."""

    def __init__(
        self, claims: pl.DataFrame, states: pl.DataFrame, covers: Sequence[Cover], indices: Indices
    ) -> None:
        self.paid, self.reported = np.zeros(claims.height), np.zeros(claims.height)
        self._position = positions(claims)
        is_one_month = states.height and (states["month"] == states["month"][0]).all()
        by_month = [states] if is_one_month else states[_read(states)].partition_by("month")
        self._to_come = sorted(by_month, key=lambda rows: rows["month"][0], reverse=True)
        self._indexed = [each for each in covers if each.treaty.index_base and len(each.claims)]
        self._currency = {
            each.treaty.name: claims["currency"][int(each.claims[0])] for each in self._indexed
        }
        self._indices, self._month = indices, 0
        self._rises: dict[tuple[str, int], float] = {}
        # Payments alone, since salvage and recoveries say nothing of when a claim was settled.
        self._payments = np.zeros(claims.height)
        # For each month, the claims that paid in it, in order, and what no reversal has undone.
        self._standing: list[tuple[int, Array, Array]] = []
        self._deflated = {each.treaty.name: np.zeros(claims.height) for each in self._indexed}

    def move_to(self, month: int) -> None:
        while self._to_come and month_number(self._to_come[-1]["month"][0]) <= month:
            rows = self._to_come.pop()
            at, paid = self._position[rows["claim"].to_numpy()], rows["paid"].to_numpy() / UNITS
            if self._indexed:
                payments = paid + rows["recovered"].to_numpy() / UNITS
                self._index_payments(at, payments, month_number(rows["month"][0]))
            self.paid[at], self.reported[at] = paid, rows["reported"].to_numpy() / UNITS
        self._month = month

    def losses(self, amount: Array, late: Late | None = None) -> Losses:
        """What an amount has beyond the payments so far is at the prices of the day."""
        deflators = {}
        for treaty in (each.treaty for each in self._indexed):
            unpaid = np.maximum(amount - self.paid, 0)
            deflated = self._deflated[treaty.name] + unpaid / self._prices(treaty, self._month)
            deflators[treaty.name] = quotient(deflated, self._payments + unpaid, 1.0)
        return Losses(amount, deflators, late)

    def _index_payments(self, at: Array, to_date: Array, month: int) -> None:
        change = (np.maximum(to_date, 0) - self._payments[at]).round(4)
        rose, fell = change > 0, change < 0
        self._reverse(at[fell], -change[fell])
        if rose.any():
            self._add(at[rose], change[rose], month)
            self._standing.append((month, at[rose], change[rose]))

    def _reverse(self, at: Array, amount: Array) -> None:
        """A reversal undoes the claim's latest payments, each at the prices of its own month."""
        for month, payers, standing in reversed(self._standing):
            if not len(at):
                break
            place = np.searchsorted(payers, at).clip(max=len(payers) - 1)
            has_paid = payers[place] == at
            undone = np.minimum(amount, standing[place]) * has_paid
            standing[place[has_paid]] -= undone[has_paid]
            self._add(at, -undone, month)
            amount = (amount - undone).round(4)
            at, amount = at[amount > 0], amount[amount > 0]

    def _add(self, at: Array, payment: Array, month: int) -> None:
        self._payments[at] = (self._payments[at] + payment).round(4)
        for treaty in (each.treaty for each in self._indexed):
            self._deflated[treaty.name][at] += payment / self._prices(treaty, month)

    def _prices(self, treaty: Treaty, month: int) -> float:
        if (treaty.name, month) not in self._rises:
            self._rises[treaty.name, month] = self._rise(treaty, month)
        return self._rises[treaty.name, month]

    def _rise(self, treaty: Treaty, month: int) -> float:
        """Over those of the base date. Months up to that of the base date count as it does."""
        base = treaty.index_base
        assert base
        if month <= month_number(base):
            return 1.0
        since = np.array([base], "datetime64[D]")
        [rise] = self._indices.growth(self._currency[treaty.name], since, month_end(month))
        if np.isnan(rise):
            raise SettingsError(
                Message(
                    "The index clause of treaty '{name}' needs prices from {day}. Load a "
                    "price_index that goes back that far with `runoff ingest FILE --kind indices`, "
                    "or set inflation under [technical].",
                    name=treaty.name,
                    day=base,
                )
            )
        return float(rise)
