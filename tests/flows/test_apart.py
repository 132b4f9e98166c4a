"""Events and named claims held apart, against the same book without them and against the truth."""

from datetime import date

import polars as pl
import pytest
from openpyxl import load_workbook
from polars.testing import assert_frame_equal

from flows.project import open_project
from flows.runner import Runner
from flows.valuation import value
from schemas.errors import DataError
from tests.described import Described
from transforms.simulate import DEFAULT_LINES, simulate, with_event
from warehouse.database import reading
from warehouse.valuation_inputs import read_inputs

pytestmark = pytest.mark.slow

END, DAY, PROPERTY = date(2024, 12, 31), date(2024, 9, 20), DEFAULT_LINES[1]
USUAL = """
[input.attributes]
event = "event"
[reserving]
methods = ["best", "chain_ladder"]
backtest = 0
"""
STORM = '[[apart]]\nname = "Storm"\nwhere = { event = "h24" }\n'
TYPED = 'ultimate = 20_000_000\nas_of = 2024-12-31\nreason = "Adjusters"\n'
PLAIN = simulate(6000, date(2019, 1, 1), END, 1, [PROPERTY])
BOOK = with_event(PLAIN, "H24", PROPERTY, DAY, 1500, END)


def loaded(folder, rows, exposure=None):
    project = Described(folder, USUAL + "[report]\nenabled = false\n")
    project.ingest("claims.csv", rows)
    if exposure is not None:
        project.ingest("exposure.csv", exposure, "--kind", "exposure")
    return project


@pytest.fixture(scope="module")
def stormy(tmp_path_factory):
    return loaded(tmp_path_factory.mktemp("stormy"), BOOK.transactions, BOOK.exposure)


@pytest.fixture(scope="module")
def calm(tmp_path_factory):
    rows = BOOK.transactions.filter(pl.col("event").is_null())
    return loaded(tmp_path_factory.mktemp("calm"), rows, BOOK.exposure)


def valued(project, more="", day=END, usual=USUAL):
    project.set(usual + more)
    opened = open_project(project.folder)
    with reading(opened) as con:
        inputs = read_inputs(con, opened.settings)
    results = value(inputs, day, opened.settings, Runner())
    assert not results.failed
    return results


def found(results, name):
    return [each for each in results.checks if each.name == name]


def storm(results, table="reserves"):
    return results.table(table).filter(segment="property [Storm]")


@pytest.mark.parametrize(
    "more", ["", '[ledger]\nlarge_claim_threshold = 30000\n[triangles]\norigin = "quarter"\n']
)
def test_the_other_claims_are_valued_as_on_the_book_without_the_event(stormy, calm, more):
    tagged, without = valued(stormy, more + STORM), valued(calm, more)
    for table in ("reserves", "cashflows"):
        others = tagged.table(table).filter(pl.col("segment") != "property [Storm]")
        assert_frame_equal(others, without.table(table), check_row_order=False)
    assert not found(tagged, "claim_cluster") and not found(without, "claim_cluster")


@pytest.mark.parametrize("day", [date(2024, 9, 30), date(2024, 10, 31), END])
def test_an_events_estimate_is_near_the_truth(stormy, day):
    truth = BOOK.truth(day)["unpaid"].sum() - PLAIN.truth(day)["unpaid"].sum()
    results = valued(stormy, STORM, day)
    assert storm(results)["unpaid"].sum() == pytest.approx(
        truth, rel=0.1 if day.month > 9 else 0.25
    )
    assert storm(results, "cashflows")["payment"].sum() == pytest.approx(
        storm(results)["unpaid"].sum()
    )
    assert 0.2 < storm(results, "balance")["duration_years"].item() < 0.6
    spread = storm(results, "ranges").filter(method="best")
    assert spread["unpaid"].is_sorted() and spread.height


def test_an_estimate_that_is_largely_pattern_warns_until_it_matures_or_is_typed(stormy):
    day = date(2024, 9, 30)
    early = valued(stormy, STORM, day)
    [warning], row = found(early, "apart"), storm(early).row(0, named=True)
    assert warning.status == "warning"
    assert all(f"{row[each]:,.2f}" in warning.detail for each in ("reported", "ibnr"))
    assert not found(valued(stormy, STORM + TYPED, day), "apart")
    assert not found(valued(stormy, STORM), "apart")


def test_a_typed_ultimate_is_booked_and_waits_for_its_event(stormy):
    row = storm(valued(stormy, STORM + TYPED)).row(0, named=True)
    assert (row["ultimate"], row["selected_method"]) == (pytest.approx(20_000_000), "typed")
    before = valued(stormy, STORM + TYPED, date(2024, 6, 30))
    assert storm(before).is_empty() and found(before, "apart")[0].status == "info"
    low = valued(stormy, STORM + TYPED.replace("20_000_000", "20"), date(2024, 11, 30))
    assert "whole cost" in found(low, "apart")[0].detail and found(low, "typed_ultimate_date")


@pytest.mark.parametrize(
    ("groups", "said"),
    [
        (STORM.replace("h24", "H25"), "Did you mean 'H24'"),
        (STORM.replace("event", "evento"), "needs the attribute 'evento'"),
        ('[[apart]]\nname = "A"\nclaims = ["C5", "X9"]\n', "names the claim 'X9'"),
        (STORM + '[[apart]]\nname = "B"\nclaims = ["c6001"]\n', "'Storm' and 'B': 1 (C6001)"),
        (STORM + 'currency = "USD"\n', "matches no claim"),
        (STORM + "ultimate = 5\n", "needs its reason"),
        (STORM + STORM, "name of its own"),
        (STORM + 'segments = ["fire"]\n', "names the segment 'fire'"),
    ],
)
def test_a_group_that_does_not_fit_is_refused(stormy, groups, said):
    stormy.set(USUAL + groups)
    refused = stormy.run("refresh", code=None)
    assert refused.code and said in " ".join(refused.err.split())
    stormy.set(USUAL)
    assert stormy.sql("FROM bi.runs").is_empty()


HEADER = "claim_id,segment,accident_date,transaction_date,type,amount\n"
NAMED = '[[apart]]\nname = "N"\nultimate = 1900\nas_of = 2024-12-31\nreason = "Adjuster"\n'


@pytest.mark.parametrize(
    "wrong",
    [
        STORM.replace("event", "evento"),
        STORM + STORM.replace("Storm", "Again").replace("h24", "H24"),
        '[[apart]]\nname = "A"\nclaims = [7]\n[[apart]]\nname = "B"\nclaims = [8, 7]\n',
        '[[treaties]]\nname = "T"\nkind = "excess_of_loss"\nretention = 1\nper = "evento"\n',
    ],
)
def test_a_fault_in_the_settings_alone_is_refused_before_a_file_is_loaded(tmp_path, wrong):
    project = Described(tmp_path, USUAL + wrong)
    (tmp_path / "c.csv").write_text(HEADER + "7,fire,2024-02-15,2024-02-15,report,700\n")
    assert project.run("refresh", tmp_path / "c.csv", code=None).code
    assert not (tmp_path / "warehouse.duckdb").exists()


def test_a_typed_ultimate_puts_no_ibnr_on_a_claim_that_is_paid(tmp_path):
    rows = [f"A,fire,2021-02-15,2021-02-15,{kind},900\n" for kind in ("report", "payment")]
    project = loaded(tmp_path, HEADER + "".join(rows) + "B,fire,2024-02-15,2024-02-15,report,100")
    layer = '[[treaties]]\nname = "XL"\nkind = "excess_of_loss"\nretention = 500\nlimit = 400\n'
    reserves = valued(project, NAMED + 'claims = ["A", "B"]\n' + layer).table("reserves")
    assert reserves["ultimate"].to_list() == pytest.approx([900, 0, 0, 1000])
    assert reserves["ceded_unpaid"].sum() == pytest.approx(400)


def test_an_id_that_two_segments_have_needs_its_segment(tmp_path):
    usual = USUAL + "[ledger]\nclaims_by_segment = true\n"
    project, table = Described(tmp_path, usual), ("--kind", "attributes")
    project.ingest("fire.csv", HEADER + "77,fire,2024-02-15,2024-02-15,report,700\n")
    project.ingest("early.csv", "claim_id,event\n77,H\n", *table)
    project.ingest("motor.csv", HEADER + "77,motor,2023-05-15,2023-05-15,report,300\n")
    with pytest.raises(DataError, match=r"early.csv, line 2: fire, motor .* withdraw 2"):
        project.values("event")
    project.run("withdraw", "2", "--reason", "No segment")
    refused = project.ingest("late.csv", "claim_id,event\n5,Q\n077,H\n", *table, code=1)
    assert "line 3" in refused.err and not project.sql("FROM bi.loads WHERE load_id > 4").height
    project.ingest("whole.csv", "claim_id,segment,event\n77,fire,H\n", *table)
    with pytest.raises(DataError, match=r'as segments = \["fire"\]'):
        valued(project, NAMED + "claims = [77]\n", usual=usual)
    reserves = valued(project, NAMED + 'claims = [77]\nsegments = ["fire"]\n', usual=usual)
    reported = reserves.table("reserves").group_by("segment").agg(pl.col("reported").sum())
    assert dict(reported.rows()) == {"fire [N]": 700, "motor": 300}


def test_an_event_is_whole_in_an_allocation_and_under_a_treaty(stormy):
    more = (
        '[ledger]\nlarge_claim_threshold = 30000\n[allocation]\nby = ["event"]\n'
        '[[treaties]]\nname = "Cat"\nkind = "excess_of_loss"\nper = "event"\n'
        "retention = 12_000_000\nlimit = 50_000_000\n"
    )
    results = valued(stormy, more + STORM + TYPED)
    assert [each.status for each in found(results, "allocation")] == ["passed"]
    assert storm(results, "allocated")["unpaid"].item() == pytest.approx(
        storm(results)["unpaid"].item()
    )
    ceded = results.table("ceded").select(pl.sum_horizontal("paid", "unpaid").sum())
    assert ceded.item() == pytest.approx(8_000_000)


def test_an_underwriting_pattern_is_not_applied_to_an_event(tmp_path):
    """It would add the accidents that the policies have still to bring."""
    book = with_event(
        simulate(600, date(2020, 1, 1), END, 3, [PROPERTY]), "H24", PROPERTY, DAY, 99, END
    )
    written = pl.col("accident_date").dt.truncate("1y")
    project = Described(
        tmp_path, USUAL.replace("[reserving]", 'underwriting_date = "written"\n[reserving]')
    )
    project.ingest("claims.csv", book.transactions.with_columns(written=written))
    more = '[triangles]\norigin_basis = "underwriting"\n'
    results = valued(project, more + STORM, usual=(tmp_path / "runoff.toml").read_text("utf-8"))
    assert storm(results)["selected_method"].to_list() == ["claim_growth"]
    assert "late reports" in found(results, "apart")[0].detail


def test_a_backfill_equals_month_by_month_as_claims_are_tagged(tmp_path):
    """The event's claims carry their tag only on rows from November on."""
    book = with_event(
        simulate(500, date(2022, 1, 1), END, 4, [PROPERTY]), "H24", PROPERTY, DAY, 80, END
    )
    day = pl.col("transaction_date")
    is_tagged = (day.dt.month() > 10) | (pl.col("claim_id") < "C540")
    rows = book.transactions.with_columns(pl.when(is_tagged).then("event"))
    days = [date(2024, 10, 31), date(2024, 11, 30)]
    text = USUAL + "[report]\nenabled = false\n" + STORM
    monthly, at_once = Described(tmp_path / "monthly", text), Described(tmp_path / "at_once", text)
    for since, until in zip([date.min, days[0]], days, strict=True):
        monthly.ingest(f"{until}.csv", rows.filter(day > since, day <= until))
        monthly.run("refresh", "--as-of", until)
    at_once.ingest("claims.csv", rows)
    at_once.run("backfill", "--from", days[0], "--to", days[1])
    for view in ("reserves", "cashflows", "movements"):
        query = f"SELECT COLUMNS(lambda c: c NOT LIKE '%run_id') FROM bi.{view}"
        assert_frame_equal(monthly.sql(query), at_once.sql(query), check_row_order=False)
    assert at_once.sql("FROM bi.reserves WHERE segment = 'property [Storm]'").height == 2
    monthly.run("replay")


def test_judgement_written_for_a_group_is_said_to_be_unused(stormy):
    results = valued(stormy, '[segments."property [Storm]".tail]\nfactor = 1.5\n' + STORM)
    assert "held apart" in found(results, "selection_matches")[0].detail


def test_an_untagged_event_is_pointed_out(stormy):
    [check] = found(valued(stormy), "claim_cluster")
    assert "2024-09" in check.detail


def test_named_claims_grow_as_open_claims_have_and_take_no_late_reports(tmp_path):
    """Every claim is raised by half after three months. As many again are reported a year late."""
    lines = ["claim_id,accident_date,transaction_date,type,amount"]
    claims = [(f"{y}-{n}", y, y + n % 2, 100) for y in range(2018, 2025) for n in range(30)]
    for name, year, booked, size in [*claims, ("007", 2024, 2024, 90_000), ("8", 2020, 2020, 200)]:
        steps = (("02", "report", 1), ("05", "report", 0.5), ("08", "payment", 1.5))
        lines += [f"{name},{year}-01-10,{booked}-{m}-10,{kind},{size * x}" for m, kind, x in steps]
    project, day = loaded(tmp_path, "\n".join(lines)), date(2024, 3, 31)
    [warning] = found(valued(project, day=day), "large_reserve")
    assert warning.amount == 90_000
    results = valued(project, '[[apart]]\nname = "Big"\nclaims = [7, 8]\n', day)
    ultimates = results.table("reserves").filter(segment="all [Big]")["ultimate"].to_list()
    assert ultimates == pytest.approx([300, 0, 0, 0, 135_000], rel=0.02)
    assert not found(results, "large_reserve")


def test_an_event_held_apart_in_its_own_month_is_a_new_accident(tmp_path):
    book = simulate(600, date(2021, 1, 1), END, 2, [PROPERTY])
    project = loaded(tmp_path, with_event(book, "H24", PROPERTY, DAY, 100, END).transactions)
    project.run("refresh", "--as-of", "2024-08-31")
    project.set(USUAL + "[report]\nenabled = false\n" + STORM)
    project.run("refresh", "--as-of", "2024-09-30")
    moved = project.sql("FROM bi.movements").group_by("segment").agg(pl.col(pl.Float64).sum())
    usual, storm = moved.sort("segment").to_dicts()
    assert storm["new_accidents"] == pytest.approx(storm["closing_reserve"])
    assert storm["changed_selections"] == pytest.approx(0, abs=0.01)
    # The roll-forward has the whole cost of the month's accidents, with what is already paid.
    cost = project.sql("SELECT sum(new_accidents) FROM bi.roll_forward WHERE segment = 'property'")
    assert 0.7 < usual["new_accidents"] / cost.item() <= 1
    assert abs(usual["changed_selections"]) < storm["new_accidents"] / 10


def test_an_event_goes_through_a_whole_close(tmp_path):
    book = simulate(1200, date(2021, 1, 1), END, 2, DEFAULT_LINES[:2])
    for line in DEFAULT_LINES[:2]:
        book = with_event(book, "H24", line, DAY, 100, END)
    project = loaded(tmp_path, book.transactions)
    paid = book.truth(END).group_by("segment").agg(pl.col("paid").sum().round(2))
    totals = paid.with_columns(month=END).rename({"paid": "paid_to_date"})
    project.ingest("controls.csv", totals, "--kind", "controls")
    project.set(USUAL.replace("= 0", "= 1") + STORM)
    project.run("refresh", "--as-of", "2024-08-31", "--set", "report.enabled=false")
    project.run("refresh", "--as-of", "2024-10-31", "--set", "report.enabled=false")
    project.set(USUAL + STORM + TYPED)
    project.run("refresh")
    project.run("replay")
    project.run("explain", "--segment", "property [Storm]", "--origin", "2024")
    tied = project.sql(f"FROM bi.checks WHERE name = 'controls' AND valuation_date = '{END}'")
    assert sorted(tied["segment", "status"].rows()) == [
        ("motor_damage", "passed"),
        ("property", "passed"),
    ]
    mine = "segment LIKE '%[Storm]' AND valuation_date ="
    booked = project.sql(f"SELECT sum(ultimate) FROM bi.reserves WHERE {mine} '{END}'")
    assert booked.item() == pytest.approx(20_000_000)
    moved = project.sql(f"FROM bi.movements WHERE {mine} '2024-10-31'")
    assert moved["new_accidents"].to_list() == pytest.approx(moved["closing_reserve"].to_list())
    moved = project.sql(f"FROM bi.movements WHERE {mine} '{END}'")
    assert moved["new_accidents"].sum() == 0 > moved["expected_payments"].sum()
    page, workbook = (max(tmp_path.rglob(f"*{END}*.{each}")) for each in ("html", "xlsx"))
    assert "property [Storm]" in page.read_text(encoding="utf-8")
    summary, *_, own = load_workbook(workbook).worksheets
    assert any("property [Storm]" in row for row in summary.values)
    assert any("Adjusters" in str(row[0]) for row in own.values)
    shown = list(load_workbook(workbook, data_only=True).worksheets[0].values)
    start = next(at for at, row in enumerate(shown) if str(row[0]).startswith("Live methods"))
    live = {row[0]: row[1] for row in shown[start + 2 : start + 7]}
    unpaid = project.sql(f"SELECT sum(unpaid) FROM bi.reserves WHERE {mine} '{END}'").item()
    assert live["Total"] == pytest.approx(live["motor_damage"] + live["property"] + unpaid)
