"""Each how-to page is followed on a small simulated book, and must print what it shows."""

import re
from datetime import date

import polars as pl
import pytest

from tests.cli import runoff, sql
from tests.manual import how_to_books as books
from tests.manual.pages import BLOCK, check, edit
from tests.paths import ROOT

pytestmark = pytest.mark.slow

PAGES = ROOT / "docs" / "how-to"
# This leaves out only work that no page shows.
QUICK = """
[reserving]
methods = ["best", "chain_ladder"]
adjustments = []
backtest = 0

[report]
enabled = false
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runoff.toml").write_text(QUICK)
    return tmp_path


def text(name):
    return (PAGES / f"{name}.md").read_text("utf-8")


def follow(name, project, *quoted):
    check(PAGES / f"{name}.md", project, quoted)


def load(*arguments):
    runoff("ingest", *arguments, "--direct")


def warnings(project):
    return {row["name"] for row in sql(project, "FROM bi.checks WHERE status = 'warning'")}


def test_hurricane(project):
    truth = books.true_unpaid(books.hurricane(project), date(2024, 10, 31))
    follow("hurricane", project, "2,143,034.67")
    assert f"{truth / 1e6:.2f} million" in text("hurricane")
    assert warnings(project) == set()


def test_large_claim(project):
    books.large_claim(project)
    follow("large-claim", project, "144,627.05")
    assert warnings(project) == set()


def test_treaties(project):
    books.large_claim(project)
    load("claims.csv")
    [fire] = [each["body"] for each in BLOCK.finditer(text("large-claim")) if each["edit"]]
    edit(project / "runoff.toml", "add to", fire)
    follow("treaties", project, "1,500,000", "240,000")


def test_wrong_extract(project):
    books.wrong_extract(project)
    runoff("refresh", "history.csv", "december.csv", "--direct")
    runoff("approve", 1, "--reason", "December close")
    load("january.csv")
    follow("wrong-extract", project, "TEST-1")
    [query] = re.findall(r'runoff sql "(.*rows_at.*) LIMIT \d+"', text("wrong-extract"))
    wrong, right = (
        dict(pl.read_csv(name).group_by("claim_id").agg(pl.col("amount").sum()).rows())
        for name in ("december.csv", "december-corrected.csv")
    )
    errors = {claim: round(right.get(claim, 0) - amount, 2) for claim, amount in wrong.items()}
    found = {row["claim_id"]: float(row["change"]) for row in sql(project, query)}
    assert found == pytest.approx({claim: error for claim, error in errors.items() if error})
    [restated] = sql(project, "FROM bi.restatements")
    assert restated["unpaid"] < restated["replaced_unpaid"]


def test_new_line(project):
    books.new_line(project)
    follow("new-line", project, "2,362,593.82", "531,583.61")
    assert not warnings(project) & {"selection_fallback", "still_developing", "outlying_month"}


def test_run_off(project):
    books.run_off(project)
    load("claims.csv")
    load("premium.csv", "--kind", "exposure")
    follow("run-off", project)
    assert warnings(project) == set()


def test_inflation(project):
    truth = books.true_unpaid(books.inflation(project))
    load("claims.csv")
    follow("inflation", project)
    assert f"{truth / 1e6:.1f} million" in text("inflation")


def test_year_end(project):
    books.year_end(project)
    load("claims.csv")
    follow("year-end", project)
