"""A ledger with no case reserves does not show which claims are open."""

import polars as pl
import pytest

from tests.cli import runoff, sql
from tests.judged import judged
from tests.manual.how_to_books import END, LIABILITY, START, plain, write
from transforms.methods.shared.case_kept import shows_open_claims
from transforms.simulate import simulate

SETTINGS = """
reserving = { methods = ["best", "berquist_sherman"], adjustments = [], backtest = 0 }
report.enabled = false
"""


@pytest.mark.slow
def test_report_dates_change_neither_the_reserve_nor_the_warnings(tmp_path):
    book = simulate(3_000, START, END, seed=1, lines=[LIABILITY])
    rows = plain(book).filter(pl.col("type") == "payment")
    found = []
    for name, claims in (("without", rows.drop("report_date")), ("with", rows)):
        (project := tmp_path / name).mkdir()
        (project / "runoff.toml").write_text(SETTINGS)
        write(project, claims=claims)
        runoff("refresh", project / "claims.csv", "--project", project, "--direct")
        reserves = sql(project, "SELECT origin, unpaid FROM bi.reserves ORDER BY origin")
        warned = sql(project, "SELECT name FROM bi.checks WHERE status = 'warning' ORDER BY name")
        found.append((reserves, warned))
    assert found[0] == found[1]
    assert float(reserves[0]["unpaid"]) > 0, "the oldest origin has only its tail"
    refused = sql(project, "FROM bi.estimates WHERE method = 'berquist_sherman'")
    assert "which claims are open" in refused[0]["reason"]


@pytest.mark.parametrize(
    ("closed", "currency", "shown"),
    [(100, "USD", False), (99, "USD", False), (70, "USD", True), (100, None, True)],
    ids=["payments", "a reopened claim", "a status", "a triangle file"],
)
def test_claims_open_now_or_counts_given_show_which_are_open(closed, currency, shown):
    paid = [[500, 800], [500]]
    counts = {"reported_count": [[100, 100], [100]], "closed_count": [[70, 100], [closed]]}
    triangle = judged("", paid=paid, reported=paid, **counts).with_(currency=currency)
    assert shows_open_claims(triangle).tolist() == [shown]
