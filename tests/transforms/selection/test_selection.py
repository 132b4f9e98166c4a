from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import SettingsError
from tests.judged import judged, padded, random_cells, settings_of, worded
from tests.triangles import schedule_p
from transforms.methods.estimate import estimate
from transforms.selection import judgement_checks, select, validate_judgement
from transforms.triangles.from_arrays import from_arrays

# Paid factors are 2 and 1.5; reported ones 1.25 and 1. A tenth is still open at the last age.
PAID = [[300, 600, 900], [600, 1200], [330]]
REPORTED = [[800, 1000, 1000], [1600, 2000], [1000]]
PAID_ULTIMATE, REPORTED_ULTIMATE = np.array([900, 1800, 990]), np.array([1000, 2000, 1250])
TYPED = "{ultimate = 1500, as_of = %s, reason = 'Large fire'}"


def selected(text="", methods=(), **measures):
    return select(judged(text, **(measures or {"paid": PAID, "reported": REPORTED})), methods)


def found(checks, name):
    return [each for each in checks if each.name == name]


def test_without_best_the_default_is_the_reported_chain_ladder():
    selection = selected()
    rows = selection.reserves
    assert rows["ultimate"].to_list() == pytest.approx(REPORTED_ULTIMATE)
    assert rows.select("case_reserve", "ibnr", "unpaid", "tail").row(2) == pytest.approx(
        (670, 250, 920, 0)
    )
    assert set(rows["selected_method"]) == {"chain_ladder:reported"}
    assert found(selection.checks, "automatic_selection")
    assert [(each.method, each.triangle.measure) for each in selection.estimates] == [
        ("chain_ladder", "reported")
    ]


def test_with_best_the_default_is_best_and_its_tail():
    selection = selected(methods=["best"])
    best = estimate(selection.triangle, "best")
    assert selection.ultimate - selection.tail == pytest.approx(best.ultimate - best.tail)
    # Reported still grows, so the oldest origin needs more than its case reserve of 100.
    assert 100 < selection.unpaid[0, 0] == pytest.approx(best.beyond.tail[0, 0])
    assert set(selection.reserves["selected_method"]) == {"best:paid"}


@pytest.mark.parametrize(
    ("text", "warnings"),
    [
        ("development.factors.12-24 = 3.0", 1),
        ('measures.paid.development.average = "simple"', 1),
        ("tail.factor = 1.1", 0),
        ('development.last = 1\nselection.method = "best"', 0),
        ('development.last = 1\nselection.method = "chain_ladder"', 0),
    ],
)
def test_selected_factors_that_the_default_follows_only_in_part_are_flagged(text, warnings):
    assert len(found(selected(text, ["best"]).checks, "factors_not_booked")) == warnings


def test_a_fallback_from_best_shows_in_the_rows_and_the_checks():
    selection = selected(methods=["best"], paid=[[10]], reported=[[30]])
    row = worded(selection.reserves).row(0, named=True)
    assert (row["selected_method"], row["unpaid"]) == ("reported", 20)
    assert "best:paid has no figure" in row["reason"]
    assert [each.status for each in found(selection.checks, "selection_fallback")] == ["warning"]


def test_one_measure_is_enough():
    paid = selected(paid=PAID).reserves
    assert paid["unpaid"].to_list() == pytest.approx([0, 600, 660])
    assert paid["case_reserve"].to_list() == [0, 0, 0]
    reported = selected(reported=REPORTED).reserves
    assert reported["ibnr"].to_list() == pytest.approx([0, 0, 250])
    assert reported["unpaid"].is_null().all()


def test_a_cut_history_selects_paid():
    cells = np.diff(padded(PAID), prepend=0)
    cells[0, 0] = np.nan
    rows = select(from_arrays({"paid": cells, "reported": cells}, incremental=True), []).reserves
    assert set(rows["selected_method"]) == {"chain_ladder:paid"}
    assert rows["paid"].to_list() == [600, 1200, 330]
    assert rows["unpaid"].to_list() == pytest.approx([0, 600, 660], abs=1e-4)


def test_origins_come_before_ages_and_ages_before_the_method():
    text = f"""[selection]
        method = "paid"
        ages.0-24 = {{ weights = {{ "chain_ladder:reported" = 3, paid = 1 }}, reason = "Mixed" }}
        origins.2003 = {TYPED % "2003-12-31"}"""
    selection = selected(text)
    assert worded(selection.reserves).select("ultimate", "selected_method", "reason").rows() == [
        (900, "paid", None),
        (1800, "75% chain_ladder:reported + 25% paid", "Mixed"),
        (1500, "typed", "Large fire (typed for 2003-12-31)"),
    ]
    assert not found(selection.checks, "typed_ultimate_date")


def test_the_narrowest_range_of_origins_wins():
    rows = selected("selection.origins = {2002 = 'paid', -2003 = 'reported'}").reserves
    assert rows["ultimate"].to_list() == [1000, 1200, 1000]


@pytest.mark.parametrize(("as_of", "word"), [("2003-11-30", "stale"), ("2004-01-31", "hindsight")])
def test_an_ultimate_typed_for_another_date_is_flagged(as_of, word):
    selection = selected(f"selection.origins.2003 = {TYPED % as_of}")
    (check,) = found(selection.checks, "typed_ultimate_date")
    assert selection.ultimate[0, 2] == 1500 and word in check.detail


@pytest.mark.parametrize("name", ["cape_cod", "chain_ladder:paid:claim"])
def test_a_selection_with_no_figure_fails_and_does_not_fall_back(name):
    selection = selected(f"selection.origins.2003 = ['chain_ladder', '{name}']")
    assert selection.reserves["ultimate"].is_null().to_list() == [False, False, True]
    (check,) = found(selection.checks, "selection_has_figure")
    assert check.status == "failed" and name in check.detail and "2003" in check.detail


def test_a_rebuilt_triangle_can_be_selected():
    text = "selection.method = 'chain_ladder:paid:netted'"
    assert selected(text, paid=[[100, 80], [50]]).unpaid[0] == pytest.approx([0, 0])


def test_a_paid_estimate_keeps_the_cases_still_open_at_the_last_age():
    selection = selected("selection.method = 'chain_ladder:paid'")
    assert selection.tail[0] == pytest.approx(REPORTED_ULTIMATE / 10)
    assert selection.ultimate[0] == pytest.approx(PAID_ULTIMATE + REPORTED_ULTIMATE / 10)
    assert selection.unpaid[0, 0] == pytest.approx(100)
    assert "2001" in found(selection.checks, "still_developing")[0].detail


def test_the_tail_that_the_warning_suggests_can_be_written_as_it_says():
    [warning] = found(selected().checks, "still_developing")
    line, whole, one = "factor = 1.02", "[tail]", '[segments."NAME".tail]'
    assert all(each in warning.detail for each in (line, whole, one))
    for table in (whole, one.replace("NAME", warning.segment)):
        selection = selected(f"{table}\n{line}")
        assert selection.ultimate[0] == pytest.approx(REPORTED_ULTIMATE * 1.02)
        assert not found(selection.checks, "still_developing")


def test_a_blend_holds_the_open_cases_once():
    selection = selected("selection.method = ['chain_ladder:paid', 'chain_ladder:reported']")
    assert selection.ultimate[0, :2] == pytest.approx([1000, 2000])


@pytest.mark.parametrize(
    ("tail", "factor"),
    [("tail.factor = 1", 1), ("tail.factor = 1.2", 1.2), ("development.factors.36-ult = 1", 1)],
)
def test_a_tail_that_is_set_replaces_the_default(tail, factor):
    selection = selected(f"selection.method = 'chain_ladder:paid'\n{tail}")
    assert selection.ultimate[0] == pytest.approx(PAID_ULTIMATE * factor)
    assert not found(selection.checks, "still_developing")


def test_a_tail_on_reported_alone_reaches_a_paid_estimate():
    text = "selection.method = 'chain_ladder:paid'\nmeasures.reported.tail.factor = 1.05"
    assert selected(text).tail[0] == pytest.approx(0.15 * REPORTED_ULTIMATE)


@pytest.mark.parametrize(("factor", "warnings"), [(1.02, 1), (1.12, 0)])
def test_a_tail_that_does_not_cover_the_oldest_case_reserve_is_flagged(factor, warnings):
    selection = selected(f"selection.method = 'chain_ladder:paid'\ntail.factor = {factor}")
    assert len(found(selection.checks, "tail_below_case")) == warnings


def test_one_open_claim_in_a_tiny_oldest_origin_does_not_double_the_reserve():
    selection = selected(
        "selection.method = 'chain_ladder:paid'",
        paid=[[0, 0, 0], [500, 1000], [500]],
        reported=[[10, 10, 10], [1000, 1000], [1000]],
    )
    assert selection.tail[0] == pytest.approx([10, 0, 1000 * 10 / 1010])


def one_old_claim_open():
    """Each year's 1,000 is paid in two years. The second origin has another 1,000 still open."""
    paid = [[600, *[1000] * ages] for ages in reversed(range(10))]
    reported = [[2000 if origin == 1 else 1000] * len(row) for origin, row in enumerate(paid)]
    return {"paid": paid, "reported": reported}


def test_best_keeps_a_large_claim_that_is_open_in_an_old_origin():
    selection = selected(methods=["best"], **one_old_claim_open())
    # That claim makes the book uncertain, and so its mean a little more than these.
    assert selection.unpaid[0] == pytest.approx([0, 1000, 0, 0, 0, 0, 0, 0, 0, 400], abs=15)
    assert not found(selection.checks, "far_below_case")


def test_a_paid_pattern_that_drops_that_claim_is_flagged():
    selection = selected('selection.method = "chain_ladder:paid"', **one_old_claim_open())
    assert [each.amount for each in found(selection.checks, "far_below_case")] == [1000]


@pytest.mark.parametrize(("factor", "warnings"), [(1.05, 0), (105, 1)])
def test_a_percentage_typed_as_a_factor_is_flagged(factor, warnings):
    assert len(found(selected(f"tail.factor = {factor}").checks, "far_above_data")) == warnings


def test_negative_unpaid_is_kept_and_flagged():
    selection = selected(paid=[[100, 80], [50]])
    (check,) = found(selection.checks, "negative_unpaid")
    assert check.amount == pytest.approx(-10) and "2002" in check.detail
    assert check.status == "warning"


@pytest.mark.parametrize(("typed", "status"), [(False, "info"), (True, "warning")])
def test_a_slightly_negative_unpaid_amount_warns_only_if_it_was_typed(typed, status):
    text = "selection.origins.2002 = {ultimate = 1999, as_of = 2003-12-31, reason = 'Old'}" * typed
    paid = [[1000, 2000, 1999], [1000, 2000], [1000]]
    (check,) = found(selected(text, paid=paid).checks, "negative_unpaid")
    assert (check.status, check.amount) == (status, pytest.approx(-1))


def test_net_of_reinsurance_by_origin():
    rows = selected("reinsurance.share = {2002 = 0.25, 2003- = 0.5}").reserves
    assert rows["ceded_unpaid"].to_list() == pytest.approx([0, 200, 460])
    assert rows["net_unpaid"].to_list() == pytest.approx([100, 600, 460])


@pytest.mark.parametrize(
    ("newest", "exposure", "ibnr"),
    [(1000, None, [1000]), (290, None, []), (1000, [1, 1, 1, 10], [])],
)
def test_an_origin_far_above_the_earlier_ones_is_flagged_unless_its_exposure_is_too(
    newest, exposure, ibnr
):
    paid = [[100, 200, 200, 200], [100, 200, 200], [100, 200], [newest]]
    selection = select(judged(exposure=exposure, paid=paid), [])
    assert [each.amount for each in found(selection.checks, "outlying_origin")] == ibnr


def test_an_origin_with_no_expense_yet_takes_the_ratio_of_the_others():
    # Expense ends at a tenth of the claims, and the newest origin has 500 unpaid.
    cells = {
        "paid": [[500, 800, 1000], [500, 800], [500]],
        "expense": [[10, 50, 100], [10, 50], [0]],
    }
    selection = selected(**cells)
    assert selection.expense_reserve[0] == pytest.approx([0, 50, 50])
    assert [each.amount for each in found(selection.checks, "expense_from_ratio")] == [50]
    named = selected("selection.expense = 'chain_ladder'", **cells)
    assert named.expense_reserve[0] == pytest.approx([0, 50, 0])


@pytest.mark.parametrize("bill", [1, 19])
def test_cape_cod_steadies_the_expense_that_one_early_bill_swings(bill):
    # Every origin pays 10 of its 300 in the first year, so the newest has 290 to come.
    cells = {"paid": PAID, "expense": [[10, 150, 300], [10, 150], [bill]]}
    assert selected(**cells).expense_reserve[0, -1] == pytest.approx(29 * bill)
    steady = select(judged("selection.expense = 'cape_cod'", [5000] * 3, **cells), [])
    assert steady.expense_reserve[0, -1] == pytest.approx(290, rel=0.03)


@pytest.mark.parametrize(("bill", "gap"), [(1, -261), (10, None), (11, None), (19, 261)])
def test_an_early_bill_that_swings_the_expense_reserve_is_warned_of(bill, gap):
    # Claims end at 1,000 and expense at 300, of which a thirtieth is paid in the first year. So
    # 290 is to come for the newest origin, where the factors give 29 times its bill.
    cells = {
        "paid": [[500, 800, 1000], [500, 800], [500]],
        "expense": [[10, 150, 300], [10, 150], [bill]],
    }
    warned = found(selected(**cells).checks, "expense_unstable")
    assert [each.amount for each in warned] == pytest.approx([gap] if gap else [])
    assert all("30.00%, it would be 440" in each.detail for each in warned)
    named = selected("selection.expense = 'chain_ladder'", **cells)
    assert not found(named.checks, "expense_unstable")


def test_the_expense_reserve():
    cells = {"paid": PAID, "expense": [[10, 30, 60], [20, 60], [11]]}
    assert selected(**cells).expense_reserve[0] == pytest.approx([0, 60, 55])
    by_ratio = selected(methods=["expense_ratio"], **cells)
    assert by_ratio.estimates[-1].method == "expense_ratio"
    assert by_ratio.expense_reserve == pytest.approx(by_ratio.estimates[-1].reserve)
    assert not selected("selection.expense = 'paid'", **cells).expense_reserve.any()
    assert not selected().expense_reserve.any()


def test_every_schedule_p_square_gets_a_reserve():
    selection = select(schedule_p(), ["best"])
    assert np.isfinite(selection.unpaid).all()
    assert all(each.status != "failed" for each in selection.checks)


@given(st.integers(0, 999), st.sampled_from(["auto", "chain_ladder:paid", "reported"]))
def test_reserves_add_up_and_do_not_depend_on_the_batch(seed, method):
    cells = {"paid": random_cells(seed), "reported": random_cells(seed + 7)}
    settings = settings_of(f"selection.method = '{method}'")
    batch = from_arrays(cells, incremental=True, settings=settings)
    together = select(batch, [])
    rows = together.reserves
    parts = rows["paid"] + rows["case_reserve"] + rows["ibnr"]
    assert parts.to_numpy() == pytest.approx(rows["ultimate"].to_numpy())
    assert (together.tail >= 0).all()
    alone = select(batch.take(np.arange(4) == 2), [])
    assert alone.ultimate[0] == pytest.approx(together.ultimate[2])


def run_checks(text, segments=("motor",)):
    settings = settings_of(text)
    cells = {"paid": padded(PAID)}
    triangles = [
        from_arrays(cells, segments=[name], settings=settings, first_origin=date(2001 + n, 1, 1))
        for n, name in enumerate(segments)
    ]
    return judgement_checks(settings, triangles)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("segments.motr.tail.factor = 1.1", "Did you mean 'motor'"),
        ("amendments.motr.1.tail.factor = 1.1", "Did you mean 'motor'"),
        ("development.exclude = [{origin = 2001, age = 15}]", "origin 2001, age 15"),
        ("development.exclude = [{diagonal = 1999}]", "diagonal 1999"),
        ("development.factors.3-9 = 1.5", "factors.3-9"),
        ("development.factors.60-72 = 'median'", "factors.60-72"),
        ("segments.motor.selection.origins.2009 = 'paid'", "origins.2009"),
        ("selection.ages.60-ult = 'paid'", "ages.60-ult"),
        ("reinsurance.share.2002Q1 = 0.2", "share.2002Q1"),
    ],
)
def test_a_selection_that_matches_nothing_is_reported(text, words):
    (check,) = run_checks(text)
    assert (check.name, check.status) == ("selection_matches", "warning") and words in check.detail


def test_a_default_need_match_in_one_segment_only():
    assert not run_checks("selection.origins.2001 = 'paid'", ("motor", "young"))
    (check,) = run_checks("segments.young.selection.origins.2001 = 'paid'", ("motor", "young"))
    assert check.segment == "young"


def test_a_typed_ultimate_cannot_serve_two_segments():
    typed = f"selection.origins.2003 = {TYPED % '2003-12-31'}"
    assert [each.status for each in run_checks(typed, ("motor", "home"))] == ["failed"]
    assert not run_checks(f"segments.home.{typed}", ("motor", "home"))


def test_an_emptied_column_is_reported():
    (check,) = run_checks("development.exclude = [{origin = 2001}]")
    assert check.name == "factors_emptied" and "24" in check.detail


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("selection.method = 'chainladder'", "Use one of: .*chain_ladder"),
        ("segments.m.selection.origins.2001 = ['mack', 'nope']", "no method 'nope'"),
        ("selection.method = 'mack:reported_count'", "reported or paid"),
        ("selection.method = 'expense_ratio'", "choose another"),
        ("selection.expense = 'chain_ladder:paid'", "on expense"),
        ("selection.method = 'best:paid:netted'", "booked triangles only"),
    ],
)
def test_a_wrong_method_is_refused_before_any_work(text, message):
    with pytest.raises(SettingsError, match=message):
        validate_judgement(settings_of(text))
