"""Great Expectations gives the same verdict in its own process as in this one."""

import sys

import pytest

from flows import checker
from schemas.expectations import run_suite

NAN = float("nan")
FIGURES = {
    "amount": [5.0, 5.0, None, NAN],
    "expected": [5.0, 4.0, 1.0, 1.0],
    "gap": [0.0, 1.0, None, NAN],
    "tolerance": [0.005] * 4,
}


def test_the_verdict_is_the_same_from_either_process_and_after_that_one_dies():
    with pytest.MonkeyPatch.context() as patch:
        patch.delitem(sys.modules, "great_expectations", raising=False)
        checker.start()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(checker, "run_suite", lambda figures: pytest.fail("it ran here"))
        apart = checker.verdict(FIGURES)
        nothing = checker.verdict({name: [] for name in FIGURES})
    assert set(apart.broken) == {1, 2, 3} and not apart.not_made
    assert nothing.not_made == ["expect_table_row_count_to_be_between"]
    checker._process.kill()
    assert checker.verdict(FIGURES) == run_suite(FIGURES) == apart
