from datetime import date

import numpy as np
import pytest

from benchmarks.shifts import book, triangle
from tests.judged import judged
from tests.triangles import classic_cells
from transforms.diagnostics.claim_ratios import RATIOS, ratio_rows
from transforms.diagnostics.shifts import shift_checks
from transforms.simulate import Line
from transforms.triangles.from_arrays import from_arrays

COUNTS = {"reported_count": "reported_count", "closed_count": "closed_count"}


def warned(cells):
    return {each.name: each.detail for each in shift_checks(cells)}


def example(name, **files):
    return from_arrays({ours: classic_cells(f"bs_{name}_{each}") for ours, each in files.items()})


def test_the_four_ratios_by_hand():
    counts = {"reported_count": [[10, 12], [8]], "closed_count": [[4, 12], [0]]}
    rows = ratio_rows(judged("", paid=[[200, 900], [0]], reported=[[800, 900], [400]], **counts))
    assert rows.select("origin", "age_months", *RATIOS).rows() == [
        (date(2001, 1, 1), 12, 0.25, 0.4, 100, 50),
        (date(2001, 1, 1), 24, 1, 1, None, 75),
        (date(2002, 1, 1), 12, 0, 0, 50, None),
    ]


def test_a_total_that_lacks_its_early_increments_gives_no_ratio():
    cells = np.array([[np.nan, 5], [3, np.nan]])
    rows = ratio_rows(from_arrays({"paid": cells, "reported": 2 * cells}, incremental=True))
    assert rows.select("origin", "paid_to_reported").rows() == [(date(2002, 1, 1), 0.5)]
    assert ratio_rows(from_arrays({"paid": cells})).is_empty()


def test_berquist_and_shermans_examples():
    motor = warned(example("autobi", paid="paid", **COUNTS))
    assert "more slowly" in motor["settlement_speed"]
    malpractice = warned(example("medmal", paid="paid", reported="incurred", **COUNTS))
    assert "case reserves are stronger" in malpractice["average_case"]


@pytest.mark.slow
@pytest.mark.parametrize("step", [12, 3])
def test_shifts_are_told_apart_from_steady_inflation_and_seasons(step):
    line = Line("injury", settlement_delay=500, inflation=0.3, seasonality=0.3, large_chance=0)
    steady = book(line, 20_000, 1, step=step)
    assert warned(triangle(steady, step=step)) == {}
    for strength, words in ((1.4, "stronger"), (0.7, "weaker")):
        found = warned(triangle(steady, strength, step))
        assert list(found) == ["case_adequacy"]
        assert words in found["case_adequacy"]
    amounts = {name: steady[name] for name in ("paid", "reported")}
    assert warned(triangle(amounts, step=step)) == {}
    assert "are up" in warned(triangle(amounts, 1.4, step))["paid_to_reported"]
    found = warned(triangle(book(line, 20_000, 1, 1.3, step), step=step))
    assert "faster" in found["settlement_speed"]
    assert "case_adequacy" not in found


@pytest.mark.parametrize(("claims", "is_found"), [(300, False), (30_000, True)])
def test_years_that_happen_to_agree_do_not_hide_the_noise_of_few_claims(claims, is_found):
    # Among 300 claims, 66% against 61% is under two binomial standard errors.
    future = np.add.outer(np.arange(6), np.arange(6)) > 5
    reported = np.where(future, np.nan, claims)
    closed = reported.copy()
    closed[:, 0] *= [0.61, 0.611, 0.609, 0.61, 0.611, 0.66]
    cells = from_arrays({"paid": closed, "reported_count": reported, "closed_count": closed})
    assert ("settlement_speed" in warned(cells)) == is_found
