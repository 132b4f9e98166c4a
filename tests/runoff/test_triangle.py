"""`runoff triangle` and `runoff methods`."""

import re
import subprocess
import sys
from collections import Counter

import fastexcel
import pytest

import runoff as api
from tests.cli import runoff
from tests.paths import WORKED, outside
from transforms.methods import estimate


def triangle(path, *arguments):
    return runoff("triangle", path, *arguments, "--format", "json")


def totals(path, *arguments):
    return [row for row in triangle(path, *arguments).rows if row["origin"] == "total"]


def table(tmp_path, text):
    (tmp_path / "triangle.csv").write_text(text.replace(" ", "\n"))
    return tmp_path / "triangle.csv"


@pytest.mark.parametrize(
    ("name", "arguments", "column", "exact"),
    [
        ("raa", "chain_ladder", "reserve", 52_135.23),
        ("verrall", "chain_ladder", "reserve", 9_467_347.42),
        ("credit", "chain_ladder", "reserve", 145.69),
        ("raa", "mag", "reserve", 54_431.86),
        # FA by its formula, to the five places at which the figure was worked out.
        ("raa", "mag --adjustment netted --set options.mag.fa=0.99936", "reserve", 54_388.57),
        ("raa", "mag --adjustment netted --set options.mag.fa=0.9969", "reserve", 54_254.69),
        ("verrall", "mag", "reserve", 12_381_342.31),
        ("raa", "mack", "std_error", 26_909.01),
    ],
)
def test_published_figures(name, arguments, column, exact):
    path = WORKED / f"{name}_incremental.csv"
    [total] = totals(path, "--incremental", "--method", *arguments.split())
    assert total[column] == pytest.approx(exact, abs=0.005)


def test_a_long_table_gives_the_columns_of_the_estimates_view():
    rows = api.triangle(outside("triangles/raa.csv"), methods=["mack"])
    assert rows.columns[:5] == ["segment", "measure", "adjustment", "method", "origin"]
    assert rows["origin"].gather([0, -1]).to_list() == ["1981-01-01", "total"]
    assert rows["reserve"][-1] == pytest.approx(52_135.23, abs=0.005)


def test_a_first_cell_of_zero_counts_in_the_volume_average(tmp_path):
    path = table(tmp_path, "origin,12,24 2021,0,50 2022,100,150 2023,80,")
    assert totals(path, "--method", "chain_ladder")[0]["reserve"] == pytest.approx(80)


def test_premium_that_is_not_positive_gives_a_status(tmp_path):
    cells = [
        f"{segment},{origin},{lag},{100 * lag},{premium}"
        for segment, premium in (("good", 400), ("bad", 0))
        for origin, lag in ((2022, 1), (2022, 2), (2023, 1))
    ]
    path = table(tmp_path, " ".join(["segment,origin,lag,paid,premium", *cells]))
    bad, good = totals(path, "--method", "bornhuetter_ferguson")
    assert (good["status"], good["reserve"]) == ("ok", pytest.approx(100))
    assert (bad["status"], bad["reserve"]) == ("not_applicable", None)
    assert "no origin has any above 0" in bad["reason"]


def test_an_absent_increment_is_a_period_with_no_transactions(tmp_path):
    path = table(tmp_path, "origin,lag,value 2021,1,10 2021,3,5 2022,1,20 2023,1,30")
    done = triangle(path, "--incremental", "--method", "chain_ladder")
    assert done.rows[-1]["reserve"] == pytest.approx(25) and "read as 0" in done.err


def test_a_gap_in_running_totals_is_unknown(tmp_path):
    path = table(tmp_path, "origin,12,24,36 2020,10,,30 2021,10,20,30 2022,10,20, 2023,10,,")
    done = triangle(path, "--method", "chain_ladder")
    assert done.rows[-1]["reserve"] == pytest.approx(30) and "unknown" in done.err


def test_annual_origins_with_quarterly_ages_project_flat_data_flat(tmp_path):
    cells = [f"{2020 + year},{lag},100" for year in range(3) for lag in range(1, 13 - 4 * year)]
    path = table(tmp_path, " ".join(["origin,lag,value", *cells]))
    assert totals(path, "--development", "quarter", "--method", "mack")[0]["reserve"] == 0


def test_ranges_and_backtests_print_their_own_tables():
    path = WORKED / "credit_incremental.csv"
    rows = triangle(path, "--incremental", "--ranges", "--method", "mack").rows
    assert list(rows[0]) == ["segment", "method", "percentile", "unpaid"]
    assert [row["percentile"] for row in rows] == [*range(1, 100), 99.5]
    methods = ("--method", "de_vylder", "--method", "chain_ladder")
    first, _ = triangle(path, "--incremental", "--backtest", 1, *methods).rows
    assert (first["method"], first["absolute_error"]) == (
        "chain_ladder",
        pytest.approx(4.30532, abs=1e-5),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--method mac", "mack"),
        ("--adjustment claim", "ledger"),
        ("--ranges --method mag", "bootstrap"),
        ("--backtest 20", "nothing to backtest"),
    ],
)
def test_bad_usage(arguments, message):
    path = WORKED / "raa_incremental.csv"
    assert message in runoff("triangle", path, "--incremental", *arguments.split(), code=2).err


def test_methods_lists_needs_and_options():
    rows = {row["name"]: row for row in runoff("methods", "--format", "json").rows}
    assert rows["cape_cod"]["needs"] == "exposure" and "sigma" in rows["mack"]["options"]


@pytest.mark.slow
def test_a_triangle_loads_no_heavy_library():
    arguments = [
        "triangle",
        str(WORKED / "raa_incremental.csv"),
        "--incremental",
        "--method",
        "mack",
    ]
    command = [sys.executable, "-X", "importtime", "-m", "runoff", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "polars" in imported
    assert not imported & {"prefect", "duckdb", "pandas", "scipy", "pandera", "great_expectations"}


@pytest.mark.slow
def test_increments_read_as_totals_or_the_reverse_get_a_warning(tmp_path):
    def doubts(path, *flags):
        return "If so," in runoff("triangle", path, "--method=chain_ladder", *flags).err

    increments, totals = WORKED / "raa_incremental.csv", tmp_path / "totals.csv"
    totals.write_text("origin,1,2,3,4\n2020,10,18,20,20\n2021,11,19,22,\n2022,9,17,,\n2023,12,,,\n")
    assert doubts(increments) and not doubts(increments, "--incremental")
    assert doubts(totals, "--incremental") and not doubts(totals)


YOUNG = (
    "origin,lag,paid,reported 2021,1,100,300 2021,2,180,330 2021,3,220,350 "
    "2022,1,110,330 2022,2,200,365 2023,1,120,360"
)


def last_row(text):
    header, _, *rows = text.split("\n\n")[-1].splitlines()
    return dict(zip(header.split(), rows[-1].split(), strict=True))


@pytest.mark.slow
def test_the_terminal_the_workbook_and_the_page_show_one_selected_reserve(tmp_path, monkeypatch):
    path, made, work = table(tmp_path, YOUNG), Counter(), estimate._estimate

    def counted(view, method):
        made[method.name, view.measure, view.adjustment] += 1
        return work(view, method)

    monkeypatch.setattr(estimate, "_estimate", counted)
    best = "--method=best", "--set=reserving.backtest=0"
    done = runoff("triangle", path, *best, "--out", tmp_path / "r.xlsx")
    assert set(made.values()) == {1}
    shown = last_row(done.out)
    unpaid, tail = (float(shown[name].replace(",", "")) for name in ("unpaid", "tail"))
    # The oldest origin alone still has 130 of case reserves at the last age.
    [own] = totals(path, *best)
    assert tail > 130 and unpaid == pytest.approx(own["reserve"] + tail, abs=0.011)
    assert runoff("triangle", path, *best).out == done.out

    summary = fastexcel.read_excel(tmp_path / "r.xlsx").load_sheet(0, header_row=None).to_polars()
    cells = [each for row in summary.rows() for each in row if re.fullmatch(r"[\d.]+", str(each))]
    assert unpaid in {round(float(each), 2) for each in cells}
    page = triangle(path, *best, "--out", tmp_path / "r.html")
    assert f">{unpaid:,.2f}<" in (tmp_path / "r.html").read_text("utf-8")
    assert f"{unpaid:,.2f}, with a tail of {tail:,.2f}" in page.err and page.rows[-1] == own


def test_a_file_with_no_selected_reserve_still_prints_its_methods(tmp_path):
    counts = table(tmp_path, "origin,lag,reported_count 2022,1,10 2022,2,15 2023,1,20")
    out = runoff("triangle", counts, "--method=chain_ladder").out
    assert "45.00" in out and "selected_method" not in out
    no_figure = "--method=chain_ladder", "--set=selection.method=cape_cod"
    done = runoff("triangle", table(tmp_path, YOUNG), *no_figure)
    assert "has no figure" in done.err and "selected_method" not in done.out


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_a_shift_in_case_reserves_is_warned_of_in_every_format(tmp_path, format):
    cells = []
    for origin in range(10):
        for lag in range(1, 11 - origin):
            paid = 1000 * (1 - 0.6**lag) * (1 + 0.01 * ((origin * lag) % 3))
            case = 800 * 0.6**lag * (1.6 if origin + lag == 10 else 1)
            cells.append(f"{2015 + origin},{lag},{paid:.2f},{paid + case:.2f}")
    path = table(tmp_path, " ".join(["origin,lag,paid,reported", *cells]))
    said = runoff("triangle", path, "--method", "chain_ladder", "--format", format).err
    assert said.count("Berquist-Sherman") == 1
