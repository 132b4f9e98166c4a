"""The claims whose reported amounts moved most."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from schemas.claim_states import UNITS, ClaimStates, latest_states
from schemas.run_key import KEYS
from transforms.triangles.claims.groups import Groups

MOST_CLAIMS = 10
CLAIM = ["claim_key", *KEYS]


class MovingClaims:
    """Every change in a claim's reported amount after a date, ready to be added up for any span."""

    def __init__(self, ledger: ClaimStates, after: date) -> None:
        claims, states = ledger.claims.select("claim", *CLAIM, "accident_date"), ledger.states
        claim, month, reported = (
            states[name].to_physical().to_numpy() for name in ("claim", "month", "reported")
        )
        at = np.flatnonzero(month > _day_number(after))
        step = reported[at] - reported[at - 1] * ((claim[at - 1] == claim[at]) & (at > 0))
        at, step = at[step != 0], step[step != 0]
        moved = Groups(claim[at])
        self._claims = claims[claims["claim"].to_numpy().searchsorted(claim[at[moved.first]])]
        self._key, currency = self._claims["claim_key"].to_numpy(), self._claims["currency"]
        self._currency = currency.cast(pl.Enum(currency.unique())).to_physical().to_numpy()
        # Months are 28 days apart or more, and numpy sorts numbers of 16 bits in one pass.
        order = ((month[at] - _day_number(after)) // 28).astype(np.uint16).argsort(kind="stable")
        self._month, self._row, self._step = month[at[order]], moved.number[order], step[order]
        self._states, self._claim = states, claim

    def leading(self, opening: date, closing: date, left_out: Sequence[pl.Series]) -> ClaimStates:
        """In each currency, those that moved most and all that tie with the last of them."""
        days = np.array([_day_number(opening), _day_number(closing)], self._month.dtype)
        within = slice(*self._month.searchsorted(days, side="right"))
        change = np.zeros(self._claims.height, dtype=np.int64)
        np.add.at(change, self._row[within], self._step[within])
        moved = np.flatnonzero(change != 0)
        moved = moved[self._key[moved] >= 0]
        for keys in left_out:
            moved = moved[~np.isin(self._key[moved], keys.to_numpy())]
        currency, chosen = self._currency[moved], [moved[:0]]
        for each in np.flatnonzero(np.bincount(currency)):
            own = moved[currency == each]
            size, last = abs(change[own]), max(len(own) - MOST_CLAIMS, 0)
            chosen.append(own[size >= np.partition(size, last)[last]])
        return self._with_states(self._claims[np.sort(np.concatenate(chosen))])

    def _with_states(self, claims: pl.DataFrame) -> ClaimStates:
        numbers = claims["claim"].to_numpy()
        first = self._claim.searchsorted(numbers)
        sizes = self._claim.searchsorted(numbers, side="right") - first
        rows = np.repeat(first - sizes.cumsum() + sizes, sizes) + np.arange(sizes.sum())
        return ClaimStates(claims, self._states[rows])


def _day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def largest_moves(
    today: MovingClaims, restated: Sequence[ClaimStates], opening: date, closing: date
) -> pl.DataFrame:
    """Up or down, in each currency.

    `restated` is empty, or has the claims with rows booked late: as the opening run saw them, and
    as they are now. So such a row is a move, as it is in the roll-forward.
    """
    leading = today.leading(opening, closing, [each.claims["claim_key"] for each in restated])
    rows = _ends(leading, leading, opening, closing)
    if restated:
        rows = pl.concat([rows, _ends(restated[0], restated[1], opening, closing)])
    amounts = pl.col("opening_reported", "closing_reported", "paid", "change")
    return (
        rows.lazy()
        .with_columns(change=pl.col("closing_reported") - pl.col("opening_reported"))
        .group_by(CLAIM)
        .agg(pl.col("accident_date").last(), amounts.sum())
        .filter(pl.col("change") != 0)
        .sort("currency", -pl.col("change").abs(), "accident_date", "claim_key", "segment")
        .with_columns(amounts / UNITS, rank=pl.int_range(1, pl.len() + 1).over("currency"))
        .filter(pl.col("rank") <= MOST_CLAIMS)
        .collect()
    )


def _ends(then: ClaimStates, now: ClaimStates, opening: date, closing: date) -> pl.DataFrame:
    before = _totals(then, opening).with_columns(-pl.col("paid"))
    after = _totals(now, closing).rename({"reported": "closing_reported"})
    ends = pl.concat([before.rename({"reported": "opening_reported"}), after], how="diagonal")
    return ends.with_columns(pl.col("opening_reported", "closing_reported").fill_null(0))


def _totals(claims: ClaimStates, day: date) -> pl.DataFrame:
    latest = latest_states(claims.states, day).select("claim", "paid", "reported")
    named = claims.claims.filter(pl.col("claim_key") >= 0).select("claim", *CLAIM, "accident_date")
    return named.join(latest, on="claim").drop("claim")
