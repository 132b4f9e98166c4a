"""The automatic estimate past the last age."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.accuracy_beyond import australian_rows, outside_rows
from tests.cli import runoff
from tests.judged import judged, settings_of
from tests.paths import outside
from transforms.methods.estimate import estimate
from transforms.results import reserves
from transforms.selection import select
from transforms.selection.open_cases import to_ultimate


def rows(pattern):
    return [list(pattern[: len(pattern) - origin]) for origin in range(len(pattern))]


def selected(text="", **patterns):
    return select(judged(text, **{name: rows(each) for name, each in patterns.items()}), ["best"])


def named(selection):
    return [each.name for each in selection.checks]


YOUNG = {"paid": [20, 110, 260], "reported": [300, 560, 740]}


@given(st.floats(0.1, 0.7), st.integers(3, 9), st.sampled_from(["paid", "reported"]))
def test_a_geometric_decay_is_carried_on_to_its_limit(decay, years, measure):
    selection = selected(**{measure: 1000 * (1 - decay ** np.arange(1, years + 1))})
    assert selection.ultimate == pytest.approx(1000, rel=1e-4)


@pytest.mark.parametrize(
    "patterns",
    [
        {"paid": [40, 80, 100, 100]},
        {"paid": [40, 70, 90, 100], "reported": [80, 90, 95, 100]},
        {"paid": [40, 70, 90, 100], "reported_count": [9] * 4, "closed_count": [4, 6, 8, 9]},
    ],
    ids=["nothing moves", "no case reserve is left", "no claim is open"],
)
def test_a_finished_book_has_no_tail_and_no_warning(patterns):
    selection = selected(**patterns)
    assert selection.tail == pytest.approx(0, abs=1e-6)
    assert "tail_unbounded" not in named(selection)


def test_case_reserves_that_have_always_sufficed_are_the_tail():
    selection = selected(paid=[20, 45, 60, 70, 78], reported=[100] * 5)
    assert selection.ultimate == pytest.approx(100)
    assert selection.tail == pytest.approx(22)


def test_case_reserves_that_keep_growing_or_falling_go_on_doing_so():
    paid = [20, 45, 60, 70]
    assert (selected(paid=paid, reported=[70, 85, 94, 100]).tail > 31).all()
    assert (selected(paid=paid, reported=[125, 113, 105, 100]).tail < 29).all()


def test_a_young_book_is_warned_of_and_its_tail_is_in_the_range_and_the_risk_adjustment():
    selection, settings = selected(**YOUNG), settings_of("balance.discount_rate = 0.05")
    assert named(selection)[0] == "tail_unbounded"
    short = estimate(selection.triangle, "best")
    assert not short.tail.any()
    assert to_ultimate(short).total_std_error > 3 * short.total_std_error
    spread = reserves.ranges([selection], ["best"], settings).table("ranges")
    low, high = spread.filter(method="best", is_total=False)["unpaid"].gather([4, 94])
    assert low < 0.6 * selection.unpaid.sum() and high > 1.6 * selection.unpaid.sum()
    [sheet] = reserves.balance([selection], ["best"], settings, None).table("balance").to_dicts()
    assert sheet["risk_percentile"] > 0.1 * sheet["unpaid"]


def test_the_tail_is_paid_after_the_last_age():
    selection = selected(paid=YOUNG["paid"])
    flows = reserves.balance([selection], ["best"], settings_of(""), None).table("cashflows")
    newest = flows.filter(origin=date(2003, 1, 1))
    assert newest["payment"][2:].sum() == pytest.approx(selection.tail[0, -1])


@pytest.mark.parametrize(("text", "share"), [("tail.factor = 1", 0), ("tail.factor = 1.5", 0.5)])
def test_a_typed_tail_wins(text, share):
    selection = selected(text, **YOUNG)
    assert selection.tail == pytest.approx(260 * share)
    assert "tail_unbounded" not in named(selection)


def test_a_typed_tail_of_the_same_size_leaves_the_range_as_wide():
    own = to_ultimate(estimate(selected(**YOUNG).triangle, "best"))
    factor = own.ultimate.sum() / (own.ultimate - own.tail).sum()
    typed = to_ultimate(estimate(selected(f"tail.factor = {factor}", **YOUNG).triangle, "best"))
    assert typed.total_std_error == pytest.approx(own.total_std_error)


def test_a_reserve_that_is_mostly_tail_is_warned_of_however_steady():
    selection = selected(paid=[5, 12, 20, 28], reported=[100] * 4)
    assert selection.ultimate == pytest.approx(100)
    assert named(selection)[0] == "tail_unbounded"


def test_a_typed_tail_on_reported_wins_too():
    assert selected("measures.reported.tail.factor = 1", **YOUNG).ultimate == pytest.approx(740)


@pytest.mark.slow
def test_the_warning_comes_first_and_the_method_rows_stop_at_the_last_age(tmp_path):
    cells = [
        f"{2021 + o},{a + 1},{x}"
        for o, row in enumerate(rows(YOUNG["paid"]))
        for a, x in enumerate(row)
    ]
    (tmp_path / "t.csv").write_text("\n".join(["origin,lag,paid", *cells]))
    found = runoff("triangle", tmp_path / "t.csv", "--method", "best", "--format", "json").rows
    assert found[-1]["reserve"] == pytest.approx(150 + 240)
    said = runoff("triangle", tmp_path / "t.csv", "--out", tmp_path / "t.xlsx").err
    assert "too early to bound" in said.split("Warning")[1]


@pytest.mark.slow
def test_the_range_reaches_what_a_young_australian_book_went_on_to_pay():
    outside("claims/ausautoBI8999.csv")
    row = australian_rows()[0]
    assert row["5th percentile"] < row["Paid by March 1999"] < row["95th percentile"]


def test_it_is_ahead_of_the_paid_chain_ladder_outside_the_us():
    outside("outside_the_us.csv")
    row = outside_rows()[0]
    assert row["Chain ladder, paid"] == pytest.approx(13.7, abs=0.05)
    assert row["`best`"] < row["Chain ladder, paid"]


@pytest.mark.parametrize("share", [0.1, 0.24, 0.26, 2])
def test_the_risk_adjustment_is_that_of_the_range_around_the_selection(share):
    automatic, settings = selected(**YOUNG), settings_of("balance.discount_rate = 0")
    selection = replace(automatic, ultimate=automatic.paid + share * automatic.unpaid)
    spread = reserves.ranges([selection], ["best"], settings).table("ranges")
    [at_75] = spread.filter(method="selected", is_total=False, percentile=75)["unpaid"]
    [sheet] = reserves.balance([selection], ["best"], settings, None).table("balance").to_dicts()
    assert sheet["unpaid"] == pytest.approx(share * automatic.unpaid.sum())
    assert sheet["risk_percentile"] == pytest.approx(at_75 - sheet["unpaid"])
