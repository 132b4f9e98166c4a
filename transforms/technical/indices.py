"""Interest, prices and the UDI at past dates. A value holds from its month until the next one."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

YEAR = 365.25


@dataclass(frozen=True)
class Indices:
    rows: pl.DataFrame
    inflation: float | None

    def at(self, name: str, currency: str, days: np.ndarray, default: float | None) -> np.ndarray:
        """The value on each day: `default` before the first one loaded, and NaN without that."""
        rows = self._of(name, currency)
        values = np.append(np.nan if default is None else default, rows[name].to_numpy())
        return values[np.searchsorted(rows["date"].dt.month_start().to_numpy(), days, "right")]

    def growth(self, currency: str, since: np.ndarray, until: date) -> np.ndarray:
        """Prices at `until` over prices at each earlier day; NaN where that is not known."""
        end = np.array([until], "datetime64[D]")
        indexed = self.at("price_index", currency, end, None)
        indexed = indexed / self.at("price_index", currency, since, None)
        years = (end - since).astype(float) / YEAR
        steady = (1 + (np.nan if self.inflation is None else self.inflation)) ** years
        return np.where(np.isnan(indexed), steady, indexed)

    def stale(self, as_of: date) -> list[tuple[str, str, date]]:
        """The series that stop before the month of the valuation, each with its last date."""
        return [
            (name, currency, known["date"][-1])
            for currency in self.rows["currency"].unique().sort()
            for name in ("interest", "price_index", "udi")
            if (known := self._of(name, currency)).height
            and known["date"][-1] < as_of.replace(day=1)
        ]

    def _of(self, name: str, currency: str) -> pl.DataFrame:
        return self.rows.filter(currency=currency).drop_nulls(name).sort("date")
