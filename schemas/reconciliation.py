"""The Great Expectations suite that every run must pass."""

import os
from functools import cache
from typing import Any

import polars as pl

from schemas.checks import Check

HALF_A_CENT = 0.005
# Past a few trillions, a float cannot hold the half cent.
FLOAT_PRECISION = 1e-14


def reconcile(equations: pl.DataFrame) -> list[Check]:
    """A check for each row of `equations`.

    Its columns are name, segment, currency, measure, `expected` and `amount`, which must agree,
    `size` (the largest term), and `terms`, the equation in words and figures.
    """
    equations = equations.with_columns(
        gap=(pl.col("amount") - pl.col("expected")).abs(),
        tolerance=pl.max_horizontal(HALF_A_CENT, pl.col("size") * FLOAT_PRECISION),
    )
    batch, suite = _suite()
    figures = equations.select("amount", "expected", "gap", "tolerance").to_pandas()
    outcome = batch.get_batch({"dataframe": figures}).validate(suite, result_format="COMPLETE")
    broken: set[int] = set()
    checks = []
    for result in outcome.results:
        rows = result.result.get("unexpected_index_list")
        broken.update(rows or ())
        if not result.success and not rows:
            detail = f"The reconciliation could not be made: {result.expectation_config.type}."
            checks.append(Check("reconciliation", "failed", detail))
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


@cache
def _suite() -> tuple[Any, Any]:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    # The default context would also set up a Data Docs site, and log that it did.
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(config, mode="ephemeral")
    asset = context.data_sources.add_pandas("run").add_dataframe_asset("equations")
    expect = gx.expectations
    suite = gx.ExpectationSuite(
        name="reconciliation",
        expectations=[
            # An empty table and a null would both pass the comparison.
            expect.ExpectTableRowCountToBeBetween(min_value=1),
            expect.ExpectColumnValuesToNotBeNull(column="gap"),
            expect.ExpectColumnPairValuesAToBeGreaterThanB(
                column_A="tolerance", column_B="gap", or_equal=True
            ),
        ],
    )
    return asset.add_batch_definition_whole_dataframe("all"), suite
