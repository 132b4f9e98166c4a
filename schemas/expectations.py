"""The Great Expectations suite that every run must pass."""

import os
from functools import cache
from typing import Any, NamedTuple

# The columns amount, expected, gap and tolerance, with a row for each equation.
Figures = dict[str, list[float | None]]


class Verdict(NamedTuple):
    broken: list[int]  # the rows that fail
    not_made: list[str]  # expectations that fail with no row to blame


def run_suite(figures: Figures) -> Verdict:
    import pandas as pd

    batch, expectations = suite()
    table = batch.get_batch({"dataframe": pd.DataFrame(figures, dtype=float)})
    verdict = Verdict([], [])
    for result in table.validate(expectations, result_format="COMPLETE").results:
        rows = result.result.get("unexpected_index_list")
        verdict.broken.extend(map(int, rows or ()))
        if not result.success and not rows:
            verdict.not_made.append(result.expectation_config.type)
    return verdict


@cache
def suite() -> tuple[Any, Any]:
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
    expectations = gx.ExpectationSuite(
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
    return asset.add_batch_definition_whole_dataframe("all"), expectations
