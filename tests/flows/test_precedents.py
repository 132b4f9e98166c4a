"""A file too short to show its layout or its period is read as the project's earlier ones were."""

from datetime import date

import pytest

from tests.cli import runoff, sql

pytestmark = pytest.mark.slow

HEADER = "claim_id,accident_date,date,paid,case,region"
# Thirty claims are paid 300, 100 and 200: either as such, or as totals that then stand still.
MOVEMENTS = {1: (300, 700), 2: (100, -100), 3: (200, -200)}
BALANCES = {1: (300, 700), 2: (400, 600), 3: (600, 400), 4: (600, 400)}


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "runoff.toml").write_text("")
    return tmp_path


def ingest(project, name, lines, *more, code=0):
    (project / name).write_text("\n".join(lines))
    result = runoff("ingest", name, "--direct", *more, code=None)
    assert bool(result.code) == bool(code), result.out + result.err
    return " ".join((result.out + result.err).split())


def claims(months, numbers=range(30), header=HEADER):
    return [header] + [
        f"C{n},2024-01-01,2024-{month:02}-28,{paid},{case},north"
        for month, (paid, case) in months.items()
        for n in numbers
    ]


@pytest.mark.parametrize(
    ("history", "may", "layout"),
    [(MOVEMENTS, (50, -50), "movements"), (BALANCES, (650, 350), "balances")],
)
def test_a_short_file_is_read_as_the_last_with_its_columns(project, history, may, layout):
    short = claims({5: may}, range(30) if layout == "balances" else range(3))
    assert "does not show whether" in ingest(project, "may.csv", short, code=1)
    ingest(project, "history.csv", claims(history))
    said = ingest(project, "may.csv", short)
    assert f"{layout}: the file does not show it, so as in load 1 (history.csv)" in said
    assert f"paid {30 * 600 + 50 * (len(short) - 1):,.2f}" in said
    (project / "runoff.toml").write_text('[input.attributes]\nregion = "region"')
    assert "attributes in may.csv are load" in ingest(project, "may.csv", short)


def test_other_columns_or_an_opening_position_settle_nothing(project):
    (project / "runoff.toml").write_text('[input]\nlayout = "balances"')
    ingest(project, "opening.csv", claims({1: (300, 700)}))
    (project / "runoff.toml").write_text("")
    assert "does not show whether" in ingest(project, "b.csv", claims({2: (400, 0)}), code=1)
    ingest(project, "history.csv", claims(BALANCES))
    other = claims({5: (650, 350)}, header=HEADER.replace("paid", "pagado"))
    assert "does not show whether" in ingest(project, "c.csv", other, code=1)


def test_a_file_that_shows_the_other_layout_stops(project):
    ingest(project, "history.csv", claims(MOVEMENTS))
    said = ingest(project, "totals.csv", claims(BALANCES, range(30, 60)), code=1)
    assert "seems to hold totals" in said and "load 1 (history.csv)" in said
    # Here only the ledger shows it.
    assert "at least all" in ingest(project, "april.csv", claims({4: (600, 400)}), code=1)
    assert len(sql(project, "FROM bi.loads")) == 1


@pytest.mark.parametrize(
    ("before", "row", "end"),
    [
        (("2024-11-01", "2024-12-01"), "2025-01-01,110", date(2025, 1, 31)),
        (("2024-11", "2024-12"), "2025-01-31,110", date(2025, 1, 31)),
        (("2024Q3", "2024Q4"), "2025-01-01,110", date(2025, 3, 31)),
        (("2024Q3", "2024Q4"), "2025-02-01,110", None),
        (("2024-11", "2024-12"), "2025-01-01,1200", None),
        (("2023", "2024"), "2025-01-01,9", None),
        ((), "2025-01-01,110", None),
    ],
)
def test_one_date_takes_the_length_of_the_stored_period_that_it_fits(project, before, row, end):
    kind = "--kind", "exposure"
    if before:
        ingest(project, "old.csv", ["period,exposure", *(f"{each},100" for each in before)], *kind)
    said = ingest(project, "new.csv", ["period,exposure", row], *kind, code=end is None)
    if end is None:
        assert "does not show how long" in said
        return
    assert "as in the exposure already loaded" in said
    [new] = sql(project, "FROM inputs.exposure WHERE load_id = 2")
    assert (new["period_start"], new["period_end"]) == ("2025-01-01", end.isoformat())
