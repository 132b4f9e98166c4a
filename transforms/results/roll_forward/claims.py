"""The claims whose reported amounts moved most."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import polars as pl

from schemas.claim_states import UNITS, ClaimStates, latest_states
from schemas.run_key import KEYS

MOST_CLAIMS = 10
CLAIM = ["claim_key", *KEYS]


def largest_moves(
    today: ClaimStates, restated: Sequence[ClaimStates], opening: date, closing: date
) -> pl.DataFrame:
    """Up or down, in each currency.

    `restated` is empty, or has the claims with rows booked late: as the opening run saw them, and
    as they are now. So such a row is a move, as it is in the roll-forward.
    """
    moving = _moving(today, opening, closing)
    rows = _ends(moving, moving, opening, closing)
    if restated:
        keys = pl.concat(each.claims.select("claim_key") for each in restated)
        others = rows.join(keys, on="claim_key", how="anti")
        rows = pl.concat([others, _ends(restated[0], restated[1], opening, closing)])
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


def _moving(ledger: ClaimStates, opening: date, closing: date) -> ClaimStates:
    """Those with a state in between."""
    claims, states = ledger.claims, ledger.states
    moved = states["claim"].filter((states["month"] > opening) & (states["month"] <= closing))
    is_moving = np.zeros(claims["claim"].to_numpy().max(initial=0) + 1, dtype=bool)
    is_moving[moved.to_numpy()] = True
    return ClaimStates(
        *(each.filter(is_moving[each["claim"].to_numpy()]) for each in (claims, states))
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
