"""What finance and the auditor read: the roll-forward, signed copies, restatements, the tie-out."""

import shutil

import openpyxl
import pytest
from pytest import approx

from tests.described import Described
from tests.ledgers import monthly_book, write_ledger
from tests.transforms.report.test_files import text_of

pytestmark = pytest.mark.slow

SETTINGS = """
[reserving]
methods = ["chain_ladder"]
backtest = 0
[reporting]
currency = "MXN"
[reinsurance]
share = 0.2
"""
RATES = "currency,month,rate\nUSD,2024-11-30,20\nUSD,2024-12-31,21\n"
CONTROLS = "segment,currency,month,paid\nhome,MXN,2024-12-31,100000\n"
NAME = "reserves-2024-12-31"


@pytest.fixture(scope="module")
def signed(tmp_path_factory):
    """Each month costs 100,000 pesos and 1,000 dollars, and 5.5 months' cost is unpaid."""
    project = Described(tmp_path_factory.mktemp("close"), SETTINGS)
    books = {
        "MXN": monthly_book(lambda _: 100_000, years=4, segment="home"),
        "USD": monthly_book(years=4, segment="marine"),
    }
    lines = []
    for currency, rows in books.items():
        header, *rest = write_ledger(project.folder / "claims.csv", rows).read_text().splitlines()
        lines += [f"{each},{currency}" for each in rest]
    project.ingest("claims.csv", "\n".join([f"{header},currency", *lines]))
    project.ingest("rates.csv", RATES, "--kind", "rates")
    project.ingest("controls.csv", CONTROLS, "--kind", "controls")
    project.run("backfill", "--from", "2024-11-30", "--to", "2024-12-31")
    project.run("approve", 2, "--by", "Ana", "--reason", "Close")
    return project


def test_two_currencies_have_one_headline_and_the_roll_forward(signed):
    path = signed.folder / "reports" / f"{NAME}.html"
    assert path.read_text(encoding="utf-8").count('class="headline"') == 1
    text = text_of(path)
    assert "665,500 MXN" in text and "532,400 net of reinsurance" in text
    for line in (
        "Opening unpaid 660,000 132,000 528,000",
        "Paid −121,000 −24,200 −96,800",
        "Exchange rates +5,500 +1,100 +4,400",
        "runoff backfill --from 2023-12-31 --to 2024-12-31",
        "Paid in the month 2024-12 Passed 100,000.00 100,000.00 0.00",
    ):
        assert line in text


def test_the_sheet_adds_up_by_formula_and_prints_without_the_workings(signed):
    path = signed.folder / "reports" / f"{NAME}.xlsx"
    formulas, values = (openpyxl.load_workbook(path, data_only=each) for each in (False, True))
    rows = [row[:7] for row in values["Roll-forward"].values if row[0] == "Total"]
    assert rows[0][1:] == approx((660_000, 121_000, 0, -121_000, 5_500, 665_500), abs=20)
    sheet = formulas["Roll-forward"]
    net = next(row[0].row for row in sheet if "· Net" in (row[0].value or "")) + 2
    assert (sheet[f"B{net}"].value, sheet[f"G{net}"].value) == ("=B5-B11", f"=SUM(B{net}:F{net})")
    home = formulas["home (MXN)"]
    assert home.max_row > 50 and home.print_area.endswith("$10")


def test_a_later_report_says_that_its_opening_figure_was_restated(signed, tmp_path):
    project = Described(shutil.copytree(signed.folder, tmp_path / "own"), SETTINGS)
    page = project.folder / "reports" / f"{NAME}.html"
    assert "restated after sign-off" not in text_of(page)
    project.run("approve", 1, "--by", "Ana", "--reason", "November")
    project.run("refresh", "--as-of", "2024-11-30", "--set", "tail.factor=1.01")
    project.run("approve", 3, "--by", "Luis", "--reason", "A tail was left out")
    project.run("refresh", "--as-of", "2024-12-31")
    text = text_of(page.with_stem(f"{NAME}-run-4"))
    assert "was restated after sign-off, by Luis" in text
    # The tail adds 1% to 47 months' cost.
    assert "were 550,000 MXN, and are 597,000 MXN (+47,000 MXN)" in text
    assert "Net of reinsurance, they were 440,000 MXN, and are 477,600 MXN (+37,600 MXN)" in text


def test_a_restatement_shows_what_it_replaces_and_overwrites_nothing_signed(signed, tmp_path):
    project = Described(shutil.copytree(signed.folder, tmp_path / "own"), SETTINGS)
    reports = project.folder / "reports"
    before = {path: path.read_bytes() for path in (reports / "signed").iterdir()}
    assert sorted(path.name for path in before) == [f"{NAME}-run-2.html", f"{NAME}-run-2.xlsx"]
    # The release kept no copies, so these must be made again before its files are replaced.
    shutil.rmtree(reports / "signed")
    project.run("refresh", "--as-of", "2024-12-31", "--set", "tail.factor=1.01")
    assert "If signed, this restates run 2" in text_of(reports / f"{NAME}-run-3.html")
    project.run("approve", 3, "--by", "Luis", "--reason", "A tail was left out")
    # The tail adds 1% to 48 months' cost.
    text = text_of(reports / f"{NAME}.html")
    assert "were 665,500 MXN, and are 723,580 MXN (+58,080 MXN). Net of reinsurance" in text
    assert "were 532,400 MXN, and are 578,864 MXN (+46,464 MXN). Reason: A tail was left" in text
    assert "550,000 598,000 +48,000 440,000 478,400 +38,400" in text
    sheets = openpyxl.load_workbook(reports / f"{NAME}.xlsx", data_only=True)
    amounts = approx((55e4, 598e3, 48e3, 44e4, 478_400, 38_400))
    assert any(row[1:7] == amounts for sheet in sheets for row in sheet.values)
    assert "Setting tail.factor: default → 1.01" in text
    home = project.sql("FROM bi.restatements WHERE segment = 'home'")
    assert home["replaced_run_id", "replaced_unpaid", "unpaid"].row(0) == approx((2, 55e4, 598e3))
    project.run("approve", 2, "--by", "Ana", "--reason", "No tail after all")
    refused = project.run("report", "--out", next(iter(before)), code=None)
    assert refused.code and "as they were signed" in refused.err
    assert {path: path.read_bytes() for path in before} == before
    assert "restates run 3" in text_of(reports / "signed" / f"{NAME}-run-2-2.html")


def test_a_restatement_of_the_reinsurance_alone_shows_in_net(signed, tmp_path):
    project = Described(shutil.copytree(signed.folder, tmp_path / "own"), SETTINGS)
    project.set(SETTINGS.replace("[reinsurance]\nshare = 0.2\n", ""))
    project.run("refresh", "--as-of", "2024-12-31")
    text = text_of(project.folder / "reports" / f"{NAME}-run-3.html")
    assert "they were 532,400 MXN, and are 665,500 MXN (+133,100 MXN)" in text
    lines = [" ".join(each.split()) for each in project.run("diff", 2, 3).out.splitlines()]
    assert "figure net_unpaid home MXN 440,000.00 550,000.00 110,000.00" in lines
    assert "figure ceded_unpaid home MXN 110,000.00 0.00 -110,000.00" in lines
