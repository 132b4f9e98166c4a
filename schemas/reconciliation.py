"""A run's equations as checks: each holds to half a cent, or blocks the run."""

from collections.abc import Callable
from typing import Any

import polars as pl

from schemas.checks import Check
from schemas.expectations import Figures, Verdict, run_suite

HALF_A_CENT = 0.005
# Past a few trillions, a float cannot hold the half cent.
FLOAT_PRECISION = 1e-14


def reconcile(
    equations: pl.DataFrame, judge: Callable[[Figures], Verdict] = run_suite
) -> list[Check]:
    """A check for each row of `equations`.

    Its columns are name, segment, currency, measure, `expected` and `amount`, which must agree,
    `size` (the largest term), and `terms`, the equation in words and figures.
    """
    equations = equations.with_columns(
        gap=(pl.col("amount") - pl.col("expected")).abs(),
        tolerance=pl.max_horizontal(HALF_A_CENT, pl.col("size") * FLOAT_PRECISION),
    )
    figures = equations.select("amount", "expected", "gap", "tolerance").to_dict(as_series=False)
    verdict = judge(figures)
    checks = [
        Check("reconciliation", "failed", f"The reconciliation could not be made: {expectation}.")
        for expectation in verdict.not_made
    ]
    broken = set(verdict.broken)
    rows = equations.iter_rows(named=True)
    return checks + [_check(row, position in broken) for position, row in enumerate(rows)]


def _check(row: dict[str, Any], is_broken: bool) -> Check:
    detail = row["terms"]
    if is_broken:
        gap = "a missing figure" if row["gap"] is None else f"{row['gap']:,.2f}"
        detail += f" The two sides differ by {gap}."
    return Check(
        row["name"],
        "failed" if is_broken else "passed",
        detail,
        row["segment"],
        row["currency"],
        row["measure"],
        amount=row["amount"],
        expected=row["expected"],
    )
