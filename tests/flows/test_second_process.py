"""Work gives the same result in the second process as in this one."""

import os
import sys

import polars as pl
import pytest

import transforms.results.review
from flows import checker, second_process
from schemas import suites
from schemas.expectations import Expectation
from schemas.reconciliation import RULES
from tests.cli import runoff, sql
from tests.ledgers import monthly_book, write_ledger

pytestmark = pytest.mark.slow

FIGURES = pl.DataFrame({"gap": [0.0, 1.0, None, float("nan")], "tolerance": 0.005})
OTHER_RULES = tuple(Expectation(kind, ("gap", "tolerance")) for kind in ("unique", "adds_up"))


@pytest.fixture(scope="module")
def process():
    with pytest.MonkeyPatch.context() as own:
        own.setattr(second_process, "_process", None)
        with pytest.MonkeyPatch.context() as patch:
            patch.delitem(sys.modules, "great_expectations")
            second_process.start()
        yield second_process._process
        second_process._process.kill()


def ran_here(*_):
    pytest.fail("it ran here")


def test_the_verdict_is_the_same_from_either_process(process):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(suites, "run_suite", ran_here)
        apart = checker.verdict(FIGURES, RULES)
        repeated, unequal = checker.verdict(FIGURES[[0, 0, 1]], OTHER_RULES)
        [nothing] = checker.verdict(FIGURES.clear(), RULES)
    assert {row for each in apart for row in each.rows} == {1, 2, 3}
    assert (repeated.rows, unequal.rows) == ([0, 1], [2])
    assert (nothing.expectation, nothing.rows) == ("expect_table_row_count_to_be_between", [])
    assert suites.run_suite(FIGURES, RULES) == apart


def test_an_error_reaches_the_asker_and_an_unwanted_answer_is_not_the_next_one(process):
    second_process.meanwhile(abs, -1)
    with pytest.raises(ValueError, match="twelve"):
        second_process.meanwhile(int, "twelve")()
    assert second_process.meanwhile(os.getpid)() != os.getpid()


def test_the_backtests_and_the_workbook_of_every_method_are_made_there(process, tmp_path):
    claims = write_ledger(tmp_path / "claims.csv", monthly_book(lambda month: 1000, years=4))
    there, here = tmp_path / "there", tmp_path / "here"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transforms.results.review, "_backtest", ran_here)
        patch.setattr("transforms.report.workbook.workbook", ran_here)
        runoff("refresh", claims, "--project", there, "--direct")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(second_process, "_process", None)
        runoff("refresh", claims, "--project", here, "--direct", "--set", "report.enabled=false")
    query = "FROM bi.backtests ORDER BY ALL"
    assert sql(there, query) == sql(here, query) != []
    assert list(there.glob("reports/*.xlsx"))


def test_work_is_done_here_if_that_process_dies(process):
    pid = second_process.meanwhile(os.getpid)
    assert pid() != os.getpid()
    process.kill()
    assert second_process.meanwhile(os.getpid)() == os.getpid()


def test_items_are_worked_in_order_in_a_process_of_their_own():
    with second_process.mapped(eval, ["0", "__import__('os').getpid()"]) as answers:
        first, there = answers
    assert first == 0 and there != os.getpid()


def test_an_item_that_fails_there_is_tried_here_and_none_is_given_twice():
    found = []
    with second_process.mapped(int, ["10", "11", "twelve"]) as answers, pytest.raises(ValueError):
        found.extend(answers)
    assert found == [10, 11]
