import pytest

from benchmarks.validation import published, worked
from benchmarks.validation.figures import Figure
from benchmarks.validation.outside import berquist_sherman, classic
from benchmarks.validation.page import page
from tests.paths import ROOT
from transforms.methods.berquist_sherman import settlement_rates

CASES = [*worked.CASES, *published.CASES.values()]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.title)
def test_each_figure_is_reproduced_or_its_difference_is_explained(case):
    figures = case.figures()
    assert figures
    assert [each for each in figures if not each.holds] == []
    departs = any(each.difference or each.ours is None for each in figures)
    assert departs == bool(case.note)


def test_every_published_entry_has_a_case():
    assert set(published.CASES) == set(published.entries())


def test_r_restates_the_second_age_from_the_curve_of_the_next_two():
    measures = ("paid", "reported_count", "closed_count")
    triangle = classic({measure: f"bs_autobi_{measure}" for measure in measures})
    target = settlement_rates(triangle)[1][0, :6, 1]
    paid, closed = (triangle.of(each).cumulative[0, :6] for each in ("paid", "closed_count"))

    def on_the_curve_from(age):
        way = (target - closed[:, age]) / (closed[:, age + 1] - closed[:, age])
        return paid[:, age] * (paid[:, age + 1] / paid[:, age]) ** way

    assert ((closed[:, 0] < target) & (target < closed[:, 1])).all()
    assert berquist_sherman()["adjusted_lag2"][:6] == pytest.approx(on_the_curve_from(0))
    in_r = published.entries()["bs_paid_autobi"]["adjusted_lag2"][:6]
    assert on_the_curve_from(1) == pytest.approx([float(each) for each in in_r])


def test_the_page_is_up_to_date():
    written = (ROOT / "docs" / "validation.md").read_text("utf-8")

    def settled(text):
        # Simulated figures, and so the opening count, may move with the processor.
        return [each for each in text.split("\n### ")[1:] if "random run" not in each]

    assert settled(page()) == settled(written), "run `make validation`"


@pytest.mark.parametrize(
    ("ours", "holds"), [(1234.504, True), (1234.506, False), (float("nan"), False)]
)
def test_a_figure_must_agree_to_the_last_digit(ours, holds):
    assert Figure("reserve", "1,234.50", ours).holds == holds
