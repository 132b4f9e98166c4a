"""Small inputs for the technical reserves, and their valuation without a warehouse."""

import io
import tomllib
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from schemas.settings.technical import TechnicalSettings
from tests.paths import ROOT
from transforms.technical import value_technical

EXAMPLES = ROOT / "examples" / "technical"
MARCH = date(2024, 3, 31)


def table(text):
    rows = "\n".join(line.strip() for line in text.strip().splitlines())
    return pl.read_csv(io.StringIO(rows), try_parse_dates=True)


def makeham(first=20, last=130):
    """Makeham's law with A = 0.00022, B = 2.7e-6 and c = 1.124."""
    age = np.arange(first, last + 1)
    force = 0.00022 + 2.7e-6 * 1.124**age * 0.124 / np.log(1.124)
    return pl.DataFrame({"age": age, "qx": 1 - np.exp(-force)})


def example(name):
    """An example's input tables by kind, and its settings."""
    folder = EXAMPLES / name
    inputs = {path.stem: pl.read_csv(path, try_parse_dates=True) for path in folder.glob("*.csv")}
    return inputs, tomllib.loads((folder / "runoff.toml").read_text())["technical"]


@dataclass
class Valued:
    tables: dict
    checks: list

    def amount(self, reserve, **where):
        rows = self.tables["technical_reserves"].filter(reserve=reserve, **where)
        assert rows.height, f"no {reserve} row"
        return rows["amount"].sum()

    def detail(self, item, **where):
        return self.tables["technical_details"].filter(item=item, **where)["value"].item()

    @property
    def total(self):
        return self.tables["technical_reserves"]["amount"].sum()

    @property
    def reserves(self):
        return set(self.tables["technical_reserves"]["reserve"])

    def check(self, name):
        return next((check for check in self.checks if check.name == name), None)


def value(as_of=MARCH, settings=None, claims=None, **inputs):
    claims = pl.DataFrame() if claims is None else claims
    return Valued(*value_technical(inputs, claims, as_of, TechnicalSettings(**(settings or {}))))
