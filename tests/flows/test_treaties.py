"""Treaties in a project, from its files to its views and reports."""

import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from openpyxl import load_workbook
from polars.testing import assert_frame_equal

from benchmarks.treaties import errors
from flows.project import open_project
from flows.runner import Runner
from flows.valuation import value
from schemas.settings.template import toml_value
from tests.described import Described, regional_book
from tests.plain_treaties import plain_cession
from transforms.results.ceded import ceded_cells
from transforms.simulate import DEFAULT_LINES
from warehouse.database import reading
from warehouse.valuation_inputs import read_inputs

pytestmark = pytest.mark.slow

END = date(2023, 12, 31)
USUAL = """
[input.attributes]
region = "zona"
event = "evento"
[reserving]
methods = ["chain_ladder"]
backtest = 0
"""
LAYER = {"kind": "excess_of_loss", "retention": 20_000, "limit": 60_000}
PROGRAMME = [
    LAYER | {"name": "Risk <b>", "aggregate_limit": 100_000},
    LAYER | {"name": "Upper", "above": "Risk <b>", "retention": 80_000, "share": 0.8},
    LAYER | {"name": "Cat", "per": "event", "premium": 9_000, "reinstatements": [1.0]},
    {"name": "Quota", "kind": "quota_share", "share": 0.3, "segments": ["liability", "property"]},
]
STORM = pl.col("accident_date").is_between(date(2023, 3, 1), date(2023, 3, 31))
ROWS = regional_book()[0].with_columns(evento=pl.when(STORM).then(pl.lit("H23")))
APART = '[[apart]]\nname = "Storm"\nwhere = { event = "H23" }\n'
KEY = ["segment", "currency", "origin"]


def toml(treaties, more=""):
    tables = ("".join(f"{k} = {toml_value(v)}\n" for k, v in each.items()) for each in treaties)
    return USUAL + more + "".join(f"\n[[treaties]]\n{each}" for each in tables)


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    project = Described(tmp_path_factory.mktemp("treaties"), USUAL)
    project.ingest("claims.csv", ROWS)
    return project


@pytest.fixture
def project(loaded, tmp_path):
    return Described(shutil.copytree(loaded.folder, tmp_path / "own"), toml(PROGRAMME))


def valued(project, treaties=PROGRAMME, more="", day=END, altered=lambda inputs: inputs):
    project.set(toml(treaties, more))
    opened = open_project(project.folder)
    with reading(opened) as con:
        inputs = read_inputs(con, opened.settings)
    return value(altered(inputs), day, opened.settings, Runner())


def plain_paid(day):
    """By treaty, segment and year, straight from the file's rows."""
    sign = pl.col("type").replace_strict({"payment": 1, "salvage": -1, "recovery": -1}, default=0)
    rows = (
        ROWS.filter(pl.col("transaction_date") <= day)
        .group_by("claim_id", "segment", event="evento", year=pl.col("accident_date").dt.year())
        .agg(paid=(sign * pl.col("amount")).sum())
    )
    claims = {each["claim_id"]: each for each in rows.to_dicts()}
    ceded, _ = plain_cession(PROGRAMME, claims, dict(rows["claim_id", "paid"].iter_rows()))
    return pl.DataFrame(
        claims[key] | {"treaty": treaty, "paid": float(amount), "event": ""}
        for treaty, taken in ceded.items()
        for key, amount in taken.items()
    )


def sums(rows, keys, column):
    rows = rows.group_by(keys).agg(amount=pl.col(column).sum())
    return {row[:-1]: row[-1] for row in rows.iter_rows() if abs(row[-1]) > 0.001}


def test_ceded_paid_and_its_triangle_are_those_of_the_files_rows(loaded):
    results, year = valued(loaded), pl.col("origin").dt.year()
    assert not results.failed
    ceded, keys = results.table("ceded").with_columns(year=year), ["treaty", "segment", "year"]
    assert sums(ceded, keys, "paid") == pytest.approx(
        sums(plain_paid(END), keys, "paid"), abs=0.005
    )
    cells = results.table("ceded_triangles").with_columns(year=year)
    earlier = cells.filter(year + pl.col("age_months") // 12 == 2022, measure="paid")
    expected = sums(plain_paid(date(2021, 12, 31)), keys[1:], "paid")
    assert sums(earlier, keys[1:], "ceded") == pytest.approx(expected, abs=0.005)
    reserves = results.table("reserves")
    assert sums(reserves, KEY, "ceded_unpaid") == pytest.approx(sums(ceded, KEY, "unpaid"))
    flows = sums(results.table("cashflows"), KEY, "net_payment")
    assert flows == pytest.approx(sums(reserves, KEY, "net_unpaid"))
    assert results.table("balance")["ceded_unpaid"].sum() == pytest.approx(ceded["unpaid"].sum())
    layer = ceded.filter(treaty="Risk <b>").group_by("year").agg(pl.sum("paid") + pl.sum("unpaid"))
    assert layer["paid"].max() == pytest.approx(100_000)


@pytest.mark.parametrize("opening", [date(2023, 4, 30), date(2022, 12, 31), date(2022, 11, 30)])
def test_the_roll_forward_finds_what_was_ceded_by_any_earlier_date(loaded, opening):
    seen = []
    results = valued(loaded, altered=lambda inputs: seen.append(inputs) or inputs)
    cells = ceded_cells(seen[0], [opening, END], open_project(loaded.folder).settings, results)
    by_then = cells.filter(pl.col("known_month") <= opening)
    assert sums(by_then, ["segment"], "paid") == pytest.approx(
        sums(plain_paid(opening), ["segment"], "paid"), abs=0.01
    )


def test_the_reconciliation_fails_where_the_claims_do_not_add_up_to_a_cell(loaded):
    def with_a_claim_lost(inputs):
        states = inputs.claims.states
        lost = states.sort("paid")["claim"][-1]
        claims = replace(inputs.claims, states=states.filter(pl.col("claim") != lost))
        return replace(inputs, claims=claims)

    assert {each.name for each in valued(loaded, altered=with_a_claim_lost).failed} == {
        "ceded_cells"
    }


@pytest.mark.parametrize(
    "more",
    [
        '[triangles]\norigin = "half"\ndevelopment = "quarter"',
        "[triangles]\nhistory_start = 2021-01-01",
        APART + '[ledger]\nlarge_claim_threshold = 25000\n[triangles]\nsplit_by = ["region"]\n'
        'pools = { long = ["liability", "motor_injury"] }',
    ],
)
def test_the_way_of_valuing_changes_no_recovery_on_known_amounts(loaded, more):
    day = date(2023, 8, 31)
    usual, other = (valued(loaded, more=each, day=day) for each in ("", more))
    assert not other.failed
    for column in ("paid", "case_reserve", "reinstatement_paid"):
        expected = sums(usual.table("ceded"), ["treaty"], column)
        assert sums(other.table("ceded"), ["treaty"], column) == pytest.approx(expected)


@pytest.mark.parametrize(
    "more",
    [APART + "[ledger]\nlarge_claim_threshold = 25000", '[triangles]\norigin_basis = "report"'],
)
def test_a_quota_share_is_the_flat_share_and_the_two_combine(loaded, more):
    quota = [{"name": "Q", "kind": "quota_share", "share": 0.25}]
    flat = more + "\n[reinsurance]\nshare = 0.25"
    for treaties, text, kept in ((quota, more, 0.75), ([], flat, 0.75), (quota, flat, 0.75**2)):
        results = valued(loaded, treaties, text)
        assert not results.failed
        reserves = results.table("reserves")
        assert list(reserves["net_unpaid"]) == pytest.approx(reserves["unpaid"] * kept, abs=1e-4)
        assert results.table("ceded")["unpaid"].sum() == pytest.approx(
            reserves["unpaid"].sum() * (1 - kept)
        )


def test_yearly_lists_valued_between_their_dates_still_add_up(loaded, tmp_path):
    sign = pl.col("type").replace_strict({"payment": 1}, default=0)
    lists = pl.concat(
        ROWS.filter(pl.col("transaction_date") <= day)
        .group_by("claim_id", "segment", "accident_date", "zona", "evento")
        .agg(paid=(sign * pl.col("amount")).sum())
        .with_columns(case_reserve=pl.col("paid") / (day.year - 2017), evaluation_date=day)
        for day in (date(2019, 12, 31), date(2020, 12, 31), date(2022, 6, 30), date(2023, 6, 30))
    )
    project = Described(tmp_path, USUAL)
    project.ingest("lists.csv", lists)
    results = valued(project, day=date(2023, 9, 30))
    assert {"interpolated", "not_evaluated", "ceded_cells"} <= {c.name for c in results.checks}
    assert not results.failed


def test_a_named_claims_typed_ultimate_goes_through_the_layer(loaded):
    named = f'[[apart]]\nname = "Fire"\nclaims = ["{ROWS["claim_id"][-1]}"]\nreason = "Adjuster"\n'
    layer = {"name": "X", "kind": "excess_of_loss", "retention": 5e6, "limit": 10e6}
    for ultimate, recovered in ((9e6, 4e6), (40e6, 10e6)):
        results = valued(loaded, [layer], f"{named}as_of = {END}\nultimate = {ultimate}\n")
        assert results.table("reserves")["ceded_unpaid"].sum() == pytest.approx(recovered)


def test_net_unpaid_is_near_the_truth_on_a_book_with_an_event():
    [found] = errors([DEFAULT_LINES[1]], 20_000, 2_000, seed=0).filter(segment="all").to_dicts()
    assert found["share"] > 0.2
    assert abs(found["net_unpaid"]) < 0.07


def test_the_worked_figures_through_the_installed_command(tmp_path):
    layer, losses = {"kind": "excess_of_loss", "retention": 100, "limit": 400}, [80, 250, 700, 450]
    books = {
        "plain": ({}, losses),
        "capped": ({"aggregate_limit": 800}, losses),
        "deductible": ({"aggregate_limit": 800, "aggregate_deductible": 200}, losses),
        "reinstated": ({"premium": 60, "reinstatements": [1.0, 0.5]}, [700, 300]),
    }
    # Each of the plain layer's losses has a year of its own, to show its recovery.
    rows = [
        f"{name}{at},{name},{2020 + at * (name == 'plain')}-02-01,2023-12-01,payment,{loss},N,"
        for name, (_, amounts) in books.items()
        for at, loss in enumerate(amounts)
    ]
    head = "claim_id,segment,accident_date,transaction_date,type,amount,zona,evento"
    (tmp_path / "claims.csv").write_text("\n".join([head, *rows]))
    treaties = [layer | terms | {"name": k, "segments": [k]} for k, (terms, _) in books.items()]
    project = Described(tmp_path, toml(treaties))
    command = [Path(sys.executable).with_name("runoff"), "refresh", "claims.csv", "--direct"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    ceded = project.sql("FROM bi.ceded ORDER BY origin")
    assert ceded.filter(treaty="plain")["paid"].to_list() == [0, 150, 400, 350]
    expected = {("plain",): 900, ("capped",): 800, ("deductible",): 700, ("reinstated",): 600}
    assert sums(ceded, ["treaty"], "paid") == pytest.approx(expected)
    assert ceded["reinstatement_paid"].sum() == pytest.approx(75)


def test_a_run_warns_of_a_tower_with_no_above(loaded):
    def warned(**terms):
        checks = valued(loaded, [PROGRAMME[0], LAYER | {"name": "Upper"} | terms]).checks
        return [each.status for each in checks if each.name == "treaties"]

    assert warned(retention=80_000) == warned() == ["warning"]
    assert warned(retention=80_000, above="Risk <b>") == []


def test_a_layer_on_rows_with_no_claim_id_is_warned_of(loaded, tmp_path):
    def warned(project):
        checks = valued(project, [LAYER | {"name": "X"}]).checks
        return [each.count for each in checks if each.name == "treaties"]

    rows = ROWS.filter(type="payment").drop("claim_id").head(300)
    project = Described(tmp_path, USUAL)
    project.ingest("rows.csv", rows)
    assert (warned(project), warned(loaded)) == ([300], [])


def test_a_project_with_no_treaty_reads_no_claims_and_gets_no_ceded_table(loaded):
    def with_no_claims(inputs):
        assert inputs.claims is None
        return inputs

    tables = valued(loaded, [], altered=with_no_claims).tables
    assert not [name for name, rows in tables.items() if name.startswith("ceded") and rows.height]


def test_a_backfill_equals_monthly_runs_and_replays_match(project, tmp_path):
    days = [date(2023, 2, 28), date(2023, 3, 31), date(2023, 4, 30)]
    project.run("backfill", "--from", days[0], "--to", days[-1])
    monthly, since = Described(tmp_path / "monthly", toml(PROGRAMME)), date.min
    for day in days:
        rows = ROWS.filter(pl.col("transaction_date").is_between(since, day, closed="right"))
        monthly.ingest(f"{day}.csv", rows)
        monthly.run("refresh", "--as-of", day)
        since = day
    for view in ("ceded", "ceded_triangles", "ceded_movements", "reserves", "cashflows"):
        query = f"SELECT * EXCLUDE run_id FROM bi.{view} ORDER BY ALL"
        assert project.sql(query).height
        assert_frame_equal(project.sql(query), monthly.sql(query), abs_tol=1e-4)
    replayed = monthly.run("replay", "2", "--format", "json").rows
    assert {"ceded", "ceded_movements"} <= {each["table"] for each in replayed if each["matches"]}
    moved = project.sql(f"FROM bi.ceded_movements WHERE valuation_date = '{days[-1]}'")
    recovered = plain_paid(days[-1])["paid"].sum() - plain_paid(days[-2])["paid"].sum()
    assert moved.filter(basis="ceded")["paid"].sum() == pytest.approx(recovered)


def test_a_new_treaty_is_a_changed_selection_and_every_screen_shows_the_net(project):
    project.set(USUAL)
    assert "net_unpaid" not in project.run("refresh", "--as-of", "2023-11-30").out
    project.set(toml(PROGRAMME))
    shown = project.run("refresh", "--as-of", END).out
    at_end = f"WHERE valuation_date = '{END}'"
    gross, ceded, net = project.sql(
        f"SELECT sum(unpaid), sum(ceded_unpaid), sum(net_unpaid) FROM bi.reserves {at_end}"
    ).row(0)
    moved = project.sql(f"FROM bi.ceded_movements {at_end} AND basis = 'ceded'")
    assert moved["changed_selections"].sum() == pytest.approx(ceded)
    assert f"{gross:,.2f} {ceded:,.2f} {net:,.2f}" in " ".join(shown.split())
    [page] = project.folder.rglob(f"*{END}*.html")
    text = page.read_text(encoding="utf-8")
    assert f">{net:,.0f}<" in text
    assert "Risk &lt;b&gt;" in text
    [file] = project.folder.rglob(f"*{END}*.xlsx")
    rows = [row[:4] for row in load_workbook(file, data_only=True).worksheets[0].values]
    assert ("Total", *map(pytest.approx, (gross, ceded, net))) in rows
    assert "net_unpaid" not in project.run("refresh", "--what-if", "--format", "csv").out


@pytest.mark.parametrize(
    ("scope", "problem"),
    [
        ({"segments": ["property", "marine"]}, "matches no claim of segment 'marine'"),
        ({"origins": "2030-"}, "'X' matches no claim"),
        ({"currency": "USD"}, "'X' matches no claim"),
    ],
)
def test_a_treaty_that_matches_no_claim_stores_nothing(project, scope, problem):
    project.set(toml([LAYER | {"name": "X"} | scope]))
    for command in (["refresh"], ["backfill", "--from", "2023-11-01", "--to", END]):
        result = project.run(*command, code=None)
        assert result.code
        assert problem in result.err
    assert project.sql("FROM bi.runs").is_empty()


def test_a_date_before_a_treatys_first_claim_is_valued(loaded):
    results = valued(loaded, [LAYER | {"name": "X", "origins": "2023"}], day=date(2022, 12, 31))
    assert not results.failed
    assert "Treaty 'X' covers no claim at this date." in [each.detail for each in results.checks]
    assert results.table("reserves")["ceded_unpaid"].sum() == 0


def test_an_index_clause_tells_a_reversal_from_salvage(tmp_path):
    """Each claim pays at twice the base prices, gets it back, and pays at eight times."""
    rows = ["claim_id,segment,accident_date,transaction_date,type,amount"]
    for name, kind, amount in (("a", "payment", -1000), ("b", "salvage", 1000)):
        steps = [(2021, "payment", 1000), (2022, kind, amount), (2023, "payment", 1000)]
        rows += [f"{name},{name},2021-01-05,{y}-12-31,{what},{x}" for y, what, x in steps]
    project = Described(tmp_path, USUAL)
    project.ingest("claims.csv", "\n".join(rows))
    layer = {"name": "XL", "kind": "excess_of_loss", "retention": 100}
    indexed = [layer | {"index_base": date(2020, 12, 31)}]
    ceded = valued(project, indexed, "[technical]\ninflation = 1.0\n").table("ceded")
    paid = dict(ceded.group_by("segment").agg(pl.col("paid").sum()).rows())
    assert paid == pytest.approx({"a": 200, "b": 1000 - 100 * 2000 / 625}, abs=2)
