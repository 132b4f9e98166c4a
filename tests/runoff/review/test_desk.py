"""Edits: their figures are a refresh's, they change nothing else, and they last."""

import tomllib
from datetime import date

import polars as pl
import pytest
from pytest import approx

from flows.project import open_project
from flows.review import closing, loading, screens
from flows.review.desk import Desk
from flows.runner import Progress
from flows.valuation import selected_reserves
from schemas.checks import Check
from schemas.errors import RunoffError
from schemas.settings import Settings
from schemas.settings.review import Acknowledged
from tests.cli import sql
from tests.runoff.review.insurer import END, SCRIPT, book, of
from transforms.results.acknowledged import facts, quietened
from transforms.review.answers import Answers
from transforms.review.claims_view import Behind
from transforms.review.overview import warnings
from transforms.selection.aged import aged_checks
from warehouse.database import reading
from warehouse.valuation_inputs import read_inputs

pytestmark = pytest.mark.slow
MOTOR, JANUARY = ("motor", "local"), date(2025, 1, 31)
LAYERED = """
[ledger]
large_claim_threshold = 20_000

[development.factors]
10-22 = 2.0

[[apart]]
name = "Storm"
where = { region = "R1" }

[amendments.motor.1.paid.development]
last = 4
"""
TYPED = """
[[apart]]
name = "Typed"
where = { region = "R2" }
ultimate = 9_000_000
as_of = 2024-12-31
reason = "In both segments"
"""


def desk_of(project, more="", day=END):
    path = project / "runoff.toml"
    path.write_text(path.read_text() + more)
    desk = Desk(project)
    desk.value_at(day)
    return desk


def unpaid(desk):
    return {key: each.sums["unpaid"] for key, each in desk.valued().figures.items()}


def factors(desk):
    return screens.factors(desk, MOTOR, "paid", "cumulative")


@pytest.mark.parametrize("more", ["", LAYERED, LAYERED + TYPED], ids=["best", "layers", "typed"])
def test_one_family_valued_alone_is_as_in_the_whole_book(project, more):
    path = project / "runoff.toml"
    if not more:
        path.write_text(path.read_text().replace('["chain_ladder"', '["best", "chain_ladder"'))
    desk = desk_of(project, more)
    before = unpaid(desk)
    for edit in (
        of(edit="exclude", origin="2021", age=12),
        of(edit="factor", age=24, value=1.4, measure="reported"),
        of(edit="tail", factor=1.03, measure="reported"),
        of(edit="expected", origin="2024", ratio=0.9),
        of(edit="band", span="0-24", source="bornhuetter_ferguson:reported"),
        of(SCRIPT, edit="factor", age=12, value=3.1),
        of(SCRIPT, edit="weights", origin="2022", shares={"chain_ladder:paid": 1, "reported": 3}),
        of(SCRIPT, edit="ultimate", origin="2020", amount=777_777, reason="Ruling"),
    ):
        desk.edit([edit])
    shown, checks = unpaid(desk), desk.valued().checks
    desk.save(desk.version)
    opened = open_project(project)
    with reading(opened) as con:
        whole = selected_reserves(read_inputs(con, opened.settings), END, opened.settings)
    rows = whole.table("reserves").group_by("segment", "currency").agg(pl.col("unpaid").sum())
    assert shown == approx(
        {(name, currency): each for name, currency, each in rows.rows()}, abs=1e-4
    )
    assert shown[MOTOR] != before[MOTOR]
    assert set(map(facts, checks)) == set(map(facts, desk_of(project).valued().checks))


def test_undo_redo_and_clicking_twice_leave_nothing_behind(project):
    desk = desk_of(project)
    start = unpaid(desk)
    for there, back in (
        (of(edit="exclude", origin="2021", age=12), of(edit="include", origin="2021", age=12)),
        (of(edit="factor", age=12, value=2), of(edit="factor", age=12)),
        (of(edit="average", name="median", age=24), of(edit="average", name="volume", age=24)),
        (of(edit="window", setting="last", count=2), of(edit="window", setting="last", count=0)),
        (of(edit="tail", curve="exponential"), of(edit="tail")),
        (of(edit="method", source="reported"), of(edit="method", source="auto")),
        (of(edit="expected", origin="2024", ratio=1), of(edit="expected", origin="2024")),
        ({"edit": "set_apart", "name": "A", "claims": ["C5"]}, {"edit": "put_back", "name": "A"}),
    ):
        desk.edit([there])
        changed = desk.draft
        desk.undo()
        assert not desk.has_changes
        desk.redo()
        assert desk.draft == changed != desk.file.draft
        desk.edit([back])
        assert not desk.has_changes and unpaid(desk) == start


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (of(edit="ultimate", origin="2020", amount=5, reason=" "), "needs a reason"),
        (of(edit="weights", origin="2020", shares={"paid": 0}), "above 0"),
        (of(edit="method", source="expense_ratio"), "no such ultimate"),
        (of(edit="tail", factor=0.05), "0.05 cannot be used"),
        (of(edit="exclude", origin="2024", age=12), "no link ratio"),
        (of(edit="include", origin="2021", age=12), "diagonal 2022"),
        (of(edit="tail_fit", setting="fit_from", age=60, measure="reported"), "two or more"),
        ({"edit": "set_apart", "name": "A", "claims": ["none"]}, "ledger does not have"),
    ],
)
def test_a_bad_edit_is_refused_with_its_cause(project, edit, cause):
    more = (
        '[development]\nexclude = [{ diagonal = "2022" }]\n[selection]\nmethod = "chain_ladder"\n'
    )
    desk = desk_of(project, more + '[tail]\ncurve = "weibull"\n')
    with pytest.raises(RunoffError, match=cause):
        desk.edit([of(edit="factor", age=12, value=2), edit])
    assert not desk.has_changes


def test_next_month_the_choices_hold_and_one_factor_changes_alone(project):
    desk = desk_of(project)
    desk.edit([of(edit="factor", age=age, value=value) for age, value in ((24, 1.5), (36, 1.2))])
    desk.edit([of(edit="exclude", origin="2021", age=12), of(edit="tail", factor=1.04)])
    desk.edit([of(edit="average", name="median", age=48)])
    desk.value_at(JANUARY)
    before = factors(desk)
    # The development of 2022 now lies in the ratios from 1 and from 13 months.
    assert before["states"][2].startswith("eei")
    assert list(before["chosen"][1:4]) == ["typed"] * 3 and before["chosen"][4] == "median"
    assert not [each for each in desk.checks() if each.name == "selection_matches"]
    desk.edit([of(edit="factor", age=25, value=1.45)])
    expected = before["selected"].copy()
    expected[2] = 1.45
    assert factors(desk)["selected"] == approx(expected)
    desk.edit([of(edit="average", name="simple", age=49), of(edit="include", origin="2021", age=1)])
    assert factors(desk)["chosen"][4] == "simple" and "e" not in factors(desk)["states"][2]


def test_a_factor_typed_for_every_segment_stays_for_the_others(project):
    desk = desk_of(project, "[development.factors]\n12-36 = 4.0\n")
    before, others = factors(desk)["selected"], unpaid(desk)[SCRIPT, "local"]
    desk.edit([of(edit="factor", age=12, value=2.5)])
    assert factors(desk)["selected"] == approx([2.5, *before[1:]])
    assert unpaid(desk)[SCRIPT, "local"] == others


def test_an_expected_ratio_moves_its_own_origin_alone(project):
    desk = desk_of(
        project, '[selection]\nmethod = "bornhuetter_ferguson:paid"\n[tail]\nfactor = 1\n'
    )
    before = screens.ultimates(desk, MOTOR, [])
    desk.edit([of(edit="expected", origin="2024", ratio=0.9)])
    after, to_come = screens.ultimates(desk, MOTOR, []), 1 - 1 / factors(desk)["toUltimate"][0]
    assert after["ultimate"][:-1] == approx(before["ultimate"][:-1])
    assert after["unpaid"][-1] == approx(0.9 * after["exposure"][-1] * to_come)


def test_the_claims_behind_a_cell_are_the_file_s_and_add_up_to_it(project):
    desk = desk_of(project, "[ledger]\nlarge_claim_threshold = 20_000\n")
    asked = Behind("paid", "2021", 24, increment=True)
    layers = [screens.claims(desk, (name, "local"), asked) for name in ("motor", "motor (excess)")]
    rows = book()[0].filter(
        pl.col("accident_date").dt.year() == 2021,
        pl.col("transaction_date").dt.year() == 2022,
        pl.col("type").is_in(["payment", "salvage", "recovery"]),
        segment="motor",
    )
    sign = pl.when(pl.col("type") == "payment").then(1).otherwise(-1)
    assert sum(each["total"] for each in layers) == approx(
        rows.select(pl.col("amount") * sign).sum().item()
    )
    for each in layers:
        sizes = [abs(claim["amount"]) for claim in each["claims"]]
        assert each["total"] == approx(each["cell"]) and sizes == sorted(sizes, reverse=True) != []


def test_a_review_mark_lapses_when_the_figure_or_the_date_moves(project):
    desk = desk_of(project)
    desk.edit([{"edit": "reviewed", "name": "motor", "currency": "local", "done": True}])
    marks = [(each["name"], each["reviewed"]) for each in screens.overview(desk)["segments"]]
    assert marks == [(SCRIPT, "no"), ("motor", "yes")]
    desk.edit([of(edit="method", source="reported")])
    assert screens.segment(desk, MOTOR)["reviewed"] == "moved"
    desk.value_at(JANUARY)
    assert screens.segment(desk, MOTOR)["reviewed"] == "no"


def test_an_acknowledged_warning_returns_with_new_facts_and_an_old_month_is_no_news():
    def odd(month, status="warning"):
        return Check("outlying_month", status, f"Far out of line: {month} (paid 5.00).")

    known = [
        Acknowledged(check="outlying_month", facts=facts(odd("2024-03")), reason="A large claim")
    ]
    checks = [odd("2024-03"), odd("2024-04"), odd("2019-04"), odd("2024-03", "failed")]
    quiet = quietened(checks, known)
    assert [each.status for each in quiet] == ["info", "warning", "warning", "failed"]
    assert quiet[0].detail.endswith("Acknowledged: A large claim")
    shown = warnings(checks, {"acknowledged": [known[0].model_dump()]}, END)
    assert [each["state"] for each in shown] == ["open", "acknowledged", "open", "old"]


def test_a_table_without_a_digest_leaves_its_warning_open_and_is_told_the_digest():
    checks = [Check("apart", "warning", "Early.", name) for name in ("fire", "motor")]
    table = {"check": "apart", "segment": "fire", "reason": "Seen"}
    told, other = quietened(checks, [Acknowledged(**table)])
    assert told.status == "warning" and other == checks[1]
    assert warnings(checks, {"acknowledged": [table]}, END)[0]["state"] == "open"
    whole = Acknowledged(**table, facts=told.detail.split('"')[1])
    assert [each.status for each in quietened(checks, [whole])] == ["info", "warning"]


def test_a_run_keeps_an_acknowledged_warning_quiet_and_is_signed_only_while_up_to_date(project):
    desk = desk_of(project)
    desk.edit([of(edit="ultimate", origin="2020", amount=5, reason="Recovered in full")])
    [warning] = [
        facts(each)
        for each in desk.checks()
        if (each.name, each.segment) == ("negative_unpaid", "motor")
    ]
    desk.edit([{"edit": "acknowledge", "warning": warning, "reason": "Subrogation"}])
    with pytest.raises(RunoffError, match="Save the changes first"):
        closing.refresh(desk, Progress())
    desk.save(desk.version)
    closing.refresh(desk, Progress())
    [stored] = sql(project, "FROM bi.checks WHERE name = 'negative_unpaid' AND segment = 'motor'")
    assert stored["status"] == "info" and stored["detail"].endswith("Acknowledged: Subrogation")
    desk.edit([{"edit": "reviewed", "name": "motor", "currency": "local", "done": True}])
    desk.save(desk.version)
    assert desk.standing.is_up_to_date
    desk.edit([of(edit="ultimate", origin="2020", amount=6, reason="Recovered in full")])
    desk.save(desk.version)
    raised = screens.segment(desk, MOTOR)["warnings"]
    assert [each["state"] for each in raised if each["name"] == "negative_unpaid"] == ["open"]
    with pytest.raises(RunoffError, match="not of today's settings"):
        closing.approve(desk, 1, "Ana", "Close", Progress())


@pytest.mark.parametrize(
    ("own", "then", "now", "moves"),
    [({}, END, JANUARY, 1), ({}, date(2024, 11, 30), END, 0), ({"2023": "paid"}, END, JANUARY, 0)],
)
def test_an_origin_that_leaves_its_band_is_named(own, then, now, moves):
    rules = {"ages": {"0-24": "bornhuetter_ferguson"}, "method": "mack", "origins": own}
    origins = [date(year, 1, 1) for year in (2022, 2023, 2024, 2025)]
    rows = pl.DataFrame({"segment": "a", "currency": "c", "origin": origins, "unpaid": 100.0})
    checks = aged_checks(rows, Settings.model_validate({"selection": rules}), then, now)
    said = "selection for 2023 has moved from bornhuetter_ferguson to mack"
    assert [said in each.detail for each in checks] == [True] * moves


def test_a_load_asks_what_the_command_line_would_and_keeps_the_answers(tmp_path):
    rows = ["claim_id,accident_date,transaction_date,paid,Bono"]
    rows += [
        f"A{n},01/02/2024,0{day}/03/2024,{100 * day},{n}50.25" for n in (1, 2) for day in (4, 5)
    ]
    (path := tmp_path / "a.csv").write_text("\n".join(rows))
    desk, answers, asked = Desk(tmp_path), Answers(roles={"Bono": "ignored"}), []
    assert "Bono" in loading.rehearse(desk, [path], Answers(), Progress())["problem"]
    while "problem" in (trial := loading.rehearse(desk, [path], answers, Progress())):
        [name] = {each["name"] for each in trial["questions"] if each["isAsked"]} - {"changes"}
        assert name not in asked
        asked.append(name)
        answers.settings[name] = {"date_order": "dmy", "layout": "balances"}[name]
    assert trial["totals"][0]["paid"] == 1000 and [*tmp_path.iterdir()] == [path]
    loading.load(desk, [path], answers, Progress())
    assert tomllib.loads((tmp_path / "runoff.toml").read_text())["input"] == {
        "ignore_columns": ["Bono"],
        "date_order": "dmy",
        "layout": "balances",
    }
    assert [each["rows_read"] for each in loading.loads(desk)] == [4]


def test_a_typed_ultimate_is_stale_next_month_until_it_is_confirmed(project):
    def row(desk):
        return screens.ultimates(desk, MOTOR, [])["chosen"][2]

    desk = desk_of(project)
    desk.edit([of(edit="ultimate", origin="2021", amount=900_000.5, reason="Counsel")])
    assert not row(desk)["isStale"]
    desk.save(desk.version)
    later = desk_of(project, day=JANUARY)
    typed = row(later)
    assert typed["isStale"]
    later.edit([of(edit="ultimate", origin="2021", amount=typed["amount"], reason=typed["reason"])])
    assert (row(later)["isStale"], row(later)["amount"]) == (False, 900_000.5)


def test_exposure_can_be_taken_as_the_whole_periods(project):
    desk = desk_of(project)
    desk.edit([{"edit": "whole_exposure"}])
    desk.save(desk.version)
    assert open_project(project).settings.triangles.open_exposure == "whole"
