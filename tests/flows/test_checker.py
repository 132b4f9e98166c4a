"""Great Expectations gives the same verdict in its own process as in this one."""

import sys

import polars as pl
import pytest

from flows import checker
from schemas import suites
from schemas.expectations import Expectation
from schemas.reconciliation import RULES

FIGURES = pl.DataFrame({"gap": [0.0, 1.0, None, float("nan")], "tolerance": 0.005})
OTHER_RULES = tuple(Expectation(kind, ("gap", "tolerance")) for kind in ("unique", "adds_up"))


@pytest.mark.slow
def test_the_verdict_is_the_same_from_either_process_and_after_that_one_dies():
    with pytest.MonkeyPatch.context() as patch:
        patch.delitem(sys.modules, "great_expectations")
        checker.start()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(suites, "run_suite", lambda *_: pytest.fail("it ran here"))
        apart = checker.verdict(FIGURES, RULES)
        repeated, unequal = checker.verdict(FIGURES[[0, 0, 1]], OTHER_RULES)
        [nothing] = checker.verdict(FIGURES.clear(), RULES)
    assert {row for each in apart for row in each.rows} == {1, 2, 3}
    assert (repeated.rows, unequal.rows) == ([0, 1], [2])
    assert (nothing.expectation, nothing.rows) == ("expect_table_row_count_to_be_between", [])
    checker._process.kill()
    assert checker.verdict(FIGURES, RULES) == suites.run_suite(FIGURES, RULES) == apart
