"""Time the valuation of made-up policies at several sizes: python benchmarks/policies.py

The figures are CPU seconds for the valuation alone, the least of three runs.
"""

import argparse
import time
from datetime import date

import numpy as np
import polars as pl

from schemas.settings.technical import TechnicalSettings
from transforms.technical import earned_exposure, value_technical

AS_OF = date(2024, 12, 31)
SETTINGS = TechnicalSettings.model_validate(
    {
        "inflation": 0.04,
        "fund_interest": 0.07,
        "life": {"interest": 0.05, "method": "commissioners", "experience_mortality": 1.1},
        "agriculture": {"segments": ["line 0"], "rate": 0.3, "cap": 1e9},
    }
)


def common(rng: np.random.Generator, size: int, years: int) -> pl.DataFrame:
    start = np.datetime64(AS_OF) - rng.integers(0, 365 * years, size)
    return pl.DataFrame({"start_date": start}).with_columns(
        policy_id=pl.format("P{}", pl.int_range(size)),
        segment=pl.format("line {}", pl.int_range(size) % 10),
        admin_expense=rng.uniform(10, 100, size),
    )


def non_life(rng: np.random.Generator, size: int) -> dict[str, pl.DataFrame]:
    term = pl.Series(rng.choice([181, 364, 1095], size, p=[0.1, 0.85, 0.05]))
    policies = common(rng, size, years=3).with_columns(
        end_date=pl.col("start_date") + pl.duration(days=pl.lit(term)),
        premium=rng.uniform(200, 2_000, size),
    )
    return {"policies": policies}


def life(rng: np.random.Generator, size: int) -> dict[str, pl.DataFrame]:
    products = pl.Series(["term", "whole_life", "endowment", "pure_endowment"])
    policies = common(rng, size, years=20).with_columns(
        product=products.gather(rng.integers(0, 4, size)),
        age=rng.integers(20, 65, size),
        sum_insured=rng.uniform(1e4, 1e6, size),
        premium_years=rng.choice([5, 10, 20], size),
    )
    term = pl.when(pl.col("product") != "whole_life").then(pl.Series(rng.integers(20, 31, size)))
    age = np.arange(20, 131)
    qx = 1 - np.exp(-0.00022 - 2.7e-6 * 1.124**age * 0.124 / np.log(1.124))
    mortality = pl.DataFrame({"age": age, "qx": qx})
    return {"life_policies": policies.with_columns(term=term), "mortality": mortality}


def seconds(inputs: dict[str, pl.DataFrame]) -> float:
    started = time.process_time()
    value_technical(inputs, pl.DataFrame(), AS_OF, SETTINGS)
    if "policies" in inputs:
        earned_exposure(inputs["policies"], AS_OF)
    return time.process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[250_000, 500_000, 1_000_000])
    sizes = parser.parse_args().sizes
    print(f"{'book':<10}{'policies':>12}{'CPU s':>8}{'s per million':>15}")
    for book in (non_life, life):
        for size in sizes:
            inputs = book(np.random.default_rng(0), size)
            best = min(seconds(inputs) for _ in range(3))
            print(f"{book.__name__:<10}{size:>12,}{best:>8.2f}{best * 1e6 / size:>15.2f}")


if __name__ == "__main__":
    main()
