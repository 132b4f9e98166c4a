"""Each claim's month-end states: what everything that works claim by claim reads."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from schemas.run_key import KEYS

# Money is in whole ten-thousandths, which is exact and takes half the room of a decimal.
UNITS = 10_000
CLAIMS = pl.Schema(
    {"claim": pl.UInt32, "claim_key": pl.Int64}
    | dict.fromkeys(KEYS, pl.String)
    | dict.fromkeys(("accident_date", "accident_month", "report_month", "first_month"), pl.Date)
)
STATES = pl.Schema(
    {"claim": pl.UInt32, "month": pl.Date}
    | dict.fromkeys(("paid", "reported", "expense"), pl.Int64)
    | {"is_closed": pl.Boolean}
)
EARLIER = pl.Schema({"claim": pl.UInt32, "until": pl.Date})
# So many rows stay in the processor's cache.
AT_ONCE = 50_000


@dataclass(frozen=True)
class ClaimStates:
    """The ledger at one load, for all valuation dates at once. Months are first days."""

    # One row a claim, in the order of `claim`. `claim_key` stands for its id in the ledger.
    # Each named attribute is a text column `attribute_<name>`: the latest value, or null.
    # Where large claims are capped, `threshold` has each claim's.
    claims: pl.DataFrame
    # A claim's totals to date at the end of each month in which it has a row, in the order of
    # claim and month. Their changes add up to the monthly cells. Where a treaty has an index
    # clause, `recovered` has the salvage and recoveries of which `paid` is net. From a ledger,
    # `has_status` says that a close or reopen row, and not the case reserve, decides `is_closed`.
    states: pl.DataFrame
    # For claims whose attributes changed: all those that held before the month `until`.
    earlier: pl.DataFrame = field(default_factory=EARLIER.to_frame)

    def known_at(self, day: date) -> "ClaimStates":
        """What a project would hold that had only the rows up to the end of that month."""
        claims = _until(self.claims, "first_month", day)
        if (then := self._attributes_at(day)).height:
            claims = claims.update(then, on="claim", include_nulls=True)
        states, earlier = _until(self.states, "month", day), _until(self.earlier, "until", day)
        return ClaimStates(claims, states, earlier)

    def digest_at(self, day: date) -> int:
        """Equal for two ledgers with the same claims, attributes and states up to that month."""
        claims, states = self._hashes
        total = _sum_until(claims, self.claims["first_month"], day)
        total += _sum_until(states, self.states["month"], day)
        if (then := self._attributes_at(day)).height:
            now = self.claims.join(then, on="claim", how="semi")
            for sign, rows in ((-1, now), (1, now.update(then, on="claim", include_nulls=True))):
                total += sign * _sum_until(_hashed(rows.drop("claim")), rows["first_month"], day)
        return total % 2**64

    def _attributes_at(self, day: date) -> pl.DataFrame:
        """Of the claims whose attributes have changed since."""
        then = self.earlier.filter(pl.col("until") > day)
        return then.unique("claim", keep="first").drop("until")

    @cached_property
    def _hashes(self) -> tuple[np.ndarray, np.ndarray]:
        """A claim's number changes as later claims are loaded, and its key does not."""
        numbers = self.claims["claim"].to_numpy()
        keys = np.zeros(numbers.max(initial=0) + 1, dtype=np.int64)
        keys[numbers] = self.claims["claim_key"].to_numpy()
        keyed = self.states.with_columns(claim=keys[self.states["claim"].to_numpy()])
        return _hashed(self.claims.drop("claim")), _hashed(keyed)


def latest_states(states: pl.DataFrame, day: date) -> pl.DataFrame:
    """Each claim's last, up to the end of that month."""
    is_known = states["month"] <= day
    goes_on = (states["claim"] == states["claim"].shift(-1)) & is_known.shift(-1)
    return states.filter(is_known & ~goes_on.fill_null(False))


def _until(rows: pl.DataFrame, column: str, day: date) -> pl.DataFrame:
    """Most valuations are at the ledger's end, and need no copy."""
    is_known = rows[column] <= day
    return rows if is_known.all() else rows.filter(is_known)


def _hashed(rows: pl.DataFrame) -> np.ndarray:
    """One number a row. Column by column takes a fraction of the time of `hash_rows`."""
    hashes = np.zeros(rows.height, dtype=np.uint64)
    for start in range(0, rows.height, AT_ONCE):
        found = hashes[start : start + AT_ONCE]
        for column in rows.slice(start, AT_ONCE):
            found ^= column.hash().to_numpy()
            found *= np.uint64(0x9E3779B97F4A7C15)
            found ^= found >> np.uint64(32)
    return hashes


def _sum_until(hashes: np.ndarray, months: pl.Series, day: date) -> int:
    return int(hashes.sum(where=(months <= day).to_numpy()))
