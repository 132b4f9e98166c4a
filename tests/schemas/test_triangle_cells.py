from datetime import date

import polars as pl
import pytest

from schemas.triangle_cells import check_cells

GOOD = {
    **{"segment": "a", "currency": "EUR", "measure": "paid", "adjustment": "claim"},
    **{"origin": date(2024, 1, 1), "age_months": 12},
    **{"incremental": 5.0, "cumulative": 5.0, "known": True},
}


def check(*rows):
    return check_cells(pl.DataFrame(list(rows)), date(2024, 12, 31), "cells")


def test_a_good_cell_passes():
    assert check(GOOD).status == "passed"


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"incremental": float("inf")}, "finite"),
        ({"incremental": None}, "has an amount"),
        ({"incremental": -1.0}, "negative"),
        ({"age_months": 13}, "after the valuation"),
        ({"segment": "a"}, "once"),
    ],
)
def test_each_rule_can_fail(change, rule):
    found = check(GOOD, GOOD | {"segment": "b"} | change)
    assert found.status == "failed" and rule in found.detail
