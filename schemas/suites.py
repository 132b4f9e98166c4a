"""Rules as a Great Expectations suite. Importing this takes seconds: see `flows.second_process`."""

import os
from functools import cache
from threading import RLock
from typing import TYPE_CHECKING, Any

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
import numpy as np
from great_expectations.data_context.types import base
from great_expectations.execution_engine import PandasExecutionEngine
from great_expectations.expectations.expectation import MulticolumnMapExpectation
from great_expectations.expectations.metrics.map_metric_provider import (
    MulticolumnMapMetricProvider,
    multicolumn_condition_partial,
)
from tqdm import tqdm

from schemas.expectations import HALF_A_CENT, Expectation, Failure

if TYPE_CHECKING:
    import polars as pl
    import pyarrow as pa

# The library's progress bars, even when hidden, take a semaphore that a killed worker would leak.
tqdm.set_lock(RLock())

# Of the largest term. Terms are themselves sums and differences of floats.
PRECISION = 1e-12


class _AddsUp(MulticolumnMapMetricProvider):
    condition_metric_name = "multicolumn_values.add_up"
    condition_value_keys = ("signs",)

    @multicolumn_condition_partial(engine=PandasExecutionEngine)
    def _pandas(cls, column_list: Any, signs: Any, **_: Any) -> Any:
        gap = column_list.dot(np.array(signs)).abs()
        allowed = np.maximum(HALF_A_CENT, column_list.abs().max(axis=1) * PRECISION)
        return np.isfinite(gap) & (gap <= allowed)


class ExpectMulticolumnValuesToAddUp(MulticolumnMapExpectation):
    """The library's own expectation of a sum has no signs and no tolerance."""

    signs: tuple[int, ...]
    map_metric = _AddsUp.condition_metric_name
    success_keys = ("signs", "mostly")


def run_suite(table: "pl.DataFrame | pa.Table", rules: tuple[Expectation, ...]) -> list[Failure]:
    batch = batch_definition().get_batch({"dataframe": table.to_pandas()})
    failed = {
        result.expectation_config.meta["rule"]: result
        for result in batch.validate(_suite(rules), result_format="BOOLEAN_ONLY").results
        if not result.success
    }
    return [_failure(batch, rules[position]) for position in sorted(failed)]


def _failure(batch: Any, rule: Expectation) -> Failure:
    """Finding the rows costs more than the verdict, so it is done only for a rule that fails."""
    result = batch.validate(_expectation(rule), result_format="COMPLETE")
    rows = result.result.get("unexpected_index_list") or ()
    return Failure(rule, result.expectation_config.type, [int(each) for each in rows])


@cache
def _suite(rules: tuple[Expectation, ...]) -> Any:
    expectations = [_expectation(rule, meta={"rule": at}) for at, rule in enumerate(rules)]
    return gx.ExpectationSuite(name="results", expectations=expectations)


def _expectation(rule: Expectation, **more: Any) -> Any:
    expect, columns = gx.expectations, list(rule.columns)
    match rule.kind:
        case "has_rows":
            return expect.ExpectTableRowCountToBeBetween(min_value=1, **more)
        case "unique":
            return expect.ExpectCompoundColumnsToBeUnique(column_list=columns, **more)
        case "filled":
            return expect.ExpectColumnValuesToNotBeNull(column=columns[0], **more)
        case "at_most":
            return expect.ExpectColumnPairValuesAToBeGreaterThanB(
                column_A=columns[1], column_B=columns[0], or_equal=True, **more
            )
        case "adds_up":
            return ExpectMulticolumnValuesToAddUp(
                column_list=[*columns, *rule.less],
                signs=(-1, *(1 for _ in columns[1:]), *(-1 for _ in rule.less)),
                # A figure that may not be missing has a rule of its own.
                ignore_row_if="any_value_is_missing",
                **more,
            )


@cache
def batch_definition() -> Any:
    # The default context would also set up a Data Docs site, and log that it did.
    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        progress_bars=base.ProgressBarsConfig(globally=False),
    )
    context = gx.get_context(config, mode="ephemeral")
    asset = context.data_sources.add_pandas("run").add_dataframe_asset("table")
    return asset.add_batch_definition_whole_dataframe("all")
