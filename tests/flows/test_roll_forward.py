"""The roll-forward, against the files' own rows and books whose truth is known."""

import shutil
from datetime import date
from itertools import pairwise

import polars as pl
import pytest

from flows import roll_forward as flow
from tests.described import Described, regional_book
from tests.ledgers import day, monthly_book, write_ledger
from transforms.core.months import month_number
from transforms.results.roll_forward.spans import COLUMNS
from transforms.results.tables import Results

pytestmark = pytest.mark.slow

LAST_YEAR, SEPTEMBER = date(2022, 12, 31), date(2023, 9, 30)
OCTOBER, NOVEMBER, END = date(2023, 10, 31), date(2023, 11, 30), date(2023, 12, 31)
DAYS = [LAST_YEAR, SEPTEMBER, OCTOBER, NOVEMBER, END]
USUAL = """
[input.attributes]
region = "zona"
event = "evento"
[reserving]
methods = ["chain_ladder"]
backtest = 0
[report]
enabled = false
"""
TYPED = """
[segments.liability.selection.origins]
2021 = { ultimate = 900_000, reason = "Counsel", as_of = 2022-12-31 }
"""
STORM = '[[apart]]\nname = "Storm"\nwhere = { event = "H23" }\n'
QUOTA = '[[treaties]]\nname = "Quota"\nkind = "quota_share"\nshare = 0.3\n'
IN_STORM = pl.col("accident_date").is_between(date(2023, 3, 1), date(2023, 3, 31))
ROWS = regional_book()[0].with_columns(
    pl.col("amount").round(2),
    evento=pl.when(IN_STORM, pl.col("segment") == "property").then(pl.lit("H23")),
    currency=pl.when(pl.col("segment") == "liability").then(pl.lit("USD")).otherwise(pl.lit("MXN")),
)
RATES = dict(zip(DAYS, (19.5, 17.6, 18.1, 17.4, 16.9), strict=True))
SIGN = pl.col("type").replace_strict({"payment": 1, "salvage": -1, "recovery": -1}, default=0)


def paid(after, until, *which, rows=ROWS):
    since = pl.col("transaction_date").is_between(after, until, closed="right")
    return rows.filter(since, *which).select((SIGN * pl.col("amount")).sum()).item()


def cents(amount):
    return pytest.approx(amount, abs=0.005)


def refresh(project, *days):
    for each in days:
        project.run("refresh", "--as-of", each)


def rolled(project, span="latest", basis="gross", day=END, **which):
    rows = project.sql("FROM bi.roll_forward_periods")
    return rows.filter(span=span, basis=basis, valuation_date=day, **which)


def totals(rows):
    return rows.select(pl.col(*COLUMNS, "late_paid").sum()).row(0, named=True)


def unpaid(project, day, column="unpaid"):
    return project.sql("FROM bi.reserves").filter(valuation_date=day)[column].sum()


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """Two currencies, a typed ultimate, an event with one of its own, and a quota share."""
    typed = 'ultimate = 400_000\nreason = "Adjusters"\nas_of = 2023-09-30\n'
    settings = USUAL + '[reporting]\ncurrency = "MXN"\n' + TYPED + STORM + typed + QUOTA
    project = Described(tmp_path_factory.mktemp("year"), settings)
    project.ingest("claims.csv", ROWS)
    rates = "".join(f"USD,{day},{rate}\n" for day, rate in RATES.items())
    project.ingest("rates.csv", "currency,month,rate\n" + rates, "--kind", "rates")
    refresh(project, LAST_YEAR)
    project.run("backfill", "--from", SEPTEMBER, "--to", END)
    return project


def test_paid_is_the_files_to_the_cent(year):
    rows = year.sql("FROM bi.roll_forward").filter(valuation_date=END)
    for segment, origin, ours in rows.filter(segment_currency="USD")[
        "segment", "origin", "paid"
    ].rows():
        own = pl.col("segment") == segment, pl.col("accident_date").dt.year() == origin.year
        assert ours == cents(paid(NOVEMBER, END, *own) * RATES[END])
    for span, after in (("month", NOVEMBER), ("quarter", SEPTEMBER), ("year", LAST_YEAR)):
        ours = totals(rolled(year, span, segment_currency="MXN"))["paid"]
        assert ours == cents(paid(after, END, pl.col("currency") == "MXN")) and ours > 0


def test_an_unchanged_typed_ultimate_does_not_develop(year):
    for span in ("month", "quarter", "year"):
        own = totals(rolled(year, span, segment="liability", origin=date(2021, 1, 1)))
        assert own["prior_development"] == cents(0) and own["exchange_rates"] != 0
    storm = totals(rolled(year, "quarter", segment="property [Storm]"))
    assert (storm["prior_development"], storm["new_accidents"]) == (cents(0), 0)


@pytest.mark.parametrize("basis", ["gross", "ceded", "net"])
def test_the_steps_chain_up_to_the_year(year, basis):
    steps = [totals(rolled(year, basis=basis, day=day)) for day in DAYS[1:]]
    for before, after in pairwise(steps):
        assert after["opening_unpaid"] == cents(before["closing_unpaid"])
    for span, own in (("year", steps), ("quarter", steps[1:])):
        whole = totals(rolled(year, span, basis))
        assert whole["opening_unpaid"] == cents(own[0]["opening_unpaid"])
        for names in (["paid"], ["exchange_rates"], ["new_accidents", "prior_development"]):
            added = sum(step[name] for step in own for name in names)
            assert sum(whole[name] for name in names) == cents(added)


def test_the_years_accidents_are_all_new_in_the_year_to_date(year):
    rows = rolled(year, "year", segment_currency="MXN")
    booked = year.sql("FROM bi.reserves").filter(
        valuation_date=END, currency="MXN", origin=date(2023, 1, 1)
    )
    assert rows["new_accidents"].sum() == cents(booked["ultimate"].sum())
    assert not rows.filter(origin=date(2023, 1, 1))["prior_development"].abs().sum()


def test_exchange_is_the_opening_amount_times_the_change_of_rate(year):
    dollars = year.sql("FROM bi.reserves").filter(valuation_date=NOVEMBER, currency="USD")
    moved = dollars["unpaid"].sum() * (RATES[END] - RATES[NOVEMBER])
    assert totals(rolled(year))["exchange_rates"] == cents(moved)


@pytest.mark.parametrize("span", ["month", "quarter", "year"])
def test_a_quota_share_takes_its_share_of_every_step(year, span):
    gross, ceded, net = (totals(rolled(year, span, each)) for each in ("gross", "ceded", "net"))
    assert ceded == pytest.approx({name: 0.3 * each for name, each in gross.items()}, abs=0.1)
    assert net == pytest.approx({name: 0.7 * each for name, each in gross.items()}, abs=0.1)


def test_a_run_replays_after_an_earlier_date_is_valued_again(year, tmp_path):
    project = Described(shutil.copytree(year.folder, tmp_path / "own"), USUAL)
    last = project.sql("SELECT max(run_id) FROM bi.runs").item()
    refresh(project, LAST_YEAR)
    project.run("approve", last + 1, "--by", "Ana", "--reason", "Restated")
    assert "roll_forward_periods" in project.run("replay", last).out


def test_a_steady_book_has_a_months_cost_each_month_and_no_development(tmp_path):
    project = Described(tmp_path, USUAL + "[reinsurance]\nshare = 0.25\n")
    project.run("ingest", write_ledger(tmp_path / "claims.csv", monthly_book(delays=(0, 2))))
    may = date(2024, 5, 31)
    refresh(project, date(2023, 12, 31), date(2024, 3, 31), date(2024, 4, 30), may)
    for span, months in (("month", 1), ("quarter", 2), ("year", 5)):
        for basis, share in (("gross", 1), ("ceded", 0.25)):
            own = totals(rolled(project, span, basis, may))
            assert own["new_accidents"] == pytest.approx(2000 * months * share, rel=1e-3)
            assert own["paid"] == cents(2000 * months * share)
            assert abs(own["prior_development"]) < 5


PESOS = ROWS.drop("currency")


@pytest.fixture(scope="module")
def valued_in_november(tmp_path_factory):
    project = Described(tmp_path_factory.mktemp("november"), USUAL + TYPED)
    project.ingest("claims.csv", PESOS)
    refresh(project, NOVEMBER)
    return project


@pytest.fixture
def november(valued_in_november, tmp_path):
    return Described(shutil.copytree(valued_in_november.folder, tmp_path / "own"), USUAL + TYPED)


def test_an_unchanged_typed_ultimate_of_an_origin_under_way_does_not_develop(november):
    november.set(USUAL + TYPED.replace("2021", "2023"))
    refresh(november, NOVEMBER)
    refresh(november, END)
    own = totals(rolled(november, segment="liability", origin=date(2023, 1, 1)))
    assert (own["prior_development"], own["new_accidents"]) == (cents(0), 0) and own["paid"] > 0


def test_a_payment_booked_late_is_paid_once_and_named(november):
    liability = PESOS.filter(pl.col("accident_date").dt.year() == 2021, segment="liability")
    late = liability.filter(type="payment").head(1)
    late = late.with_columns(transaction_date=date(2023, 10, 5), amount=12_345.67)
    november.ingest("late.csv", late.drop("transaction_id", strict=False))
    refresh(november, END)
    whole = totals(rolled(november))
    assert whole["paid"] == cents(paid(NOVEMBER, END) + 12_345.67)
    assert whole["late_paid"] == cents(12_345.67)
    own = totals(rolled(november, segment="liability", origin=date(2021, 1, 1)))
    assert own["prior_development"] == cents(0)


@pytest.mark.parametrize("share", [0.3, 0.5])
def test_late_paid_is_only_what_is_dated_before_the_span(year, tmp_path, share):
    """Whatever the exchange rate and the treaty have done since."""
    project = Described(shutil.copytree(year.folder, tmp_path / "own"))
    project.set((year.folder / "runoff.toml").read_text().replace("= 0.3", f"= {share}"))
    dollars = ROWS.filter(pl.col("accident_date").dt.year() == 2021, currency="USD", type="payment")
    late = dollars.head(2).with_columns(
        transaction_date=pl.Series([date(2022, 11, 5), date(2023, 10, 5)]),
        amount=pl.Series([700.0, 5000.0]),
    )
    project.ingest("late.csv", late.drop("transaction_id", strict=False))
    refresh(project, END)
    for span, amount in (("year", 700), ("quarter", 700), ("month", 5700)):
        gross, ceded = (totals(rolled(project, span, each)) for each in ("gross", "ceded"))
        assert gross["late_paid"] == cents(amount * RATES[END])
        assert ceded["late_paid"] == pytest.approx(share * amount * RATES[END], abs=0.05)
    assert ceded["paid"] == pytest.approx(share * gross["paid"], abs=0.1)


@pytest.mark.parametrize(
    "change",
    [
        '[triangles]\nsplit_by = ["region"]\n',
        '[triangles]\norigin = "quarter"\n',
        '[triangles.pools]\nmotor = ["motor_damage", "motor_injury"]\n',
        "[ledger]\nlarge_claim_threshold = 15_000\n" + QUOTA,
        '[ledger]\ncurrency = "MXN"\n' + STORM,
    ],
)
def test_a_change_of_cut_opens_on_todays_rows(november, change):
    november.set(USUAL + change)
    refresh(november, END)
    rows = rolled(november)
    booked = november.sql("FROM bi.reserves").filter(valuation_date=END)
    assert set(rows["segment", "origin"].rows()) == set(booked["segment", "origin"].rows())
    whole = totals(rows)
    assert whole["opening_unpaid"] == cents(unpaid(november, NOVEMBER))
    assert whole["closing_unpaid"] == cents(unpaid(november, END))
    assert whole["paid"] == cents(paid(NOVEMBER, END))
    assert not rows["late_paid"].abs().sum()
    assert "split among today's" in rows["note"][0]
    own = rows.filter(pl.col("segment").str.starts_with("liability"))
    before = november.sql("FROM bi.reserves").filter(valuation_date=NOVEMBER, segment="liability")
    assert own["opening_unpaid"].sum() == cents(before["unpaid"].sum())


def test_a_new_treaty_recovers_only_its_share_of_the_periods_payments(november):
    november.set(USUAL + TYPED + QUOTA)
    refresh(november, END)
    rows = rolled(november, basis="ceded")
    assert totals(rows)["opening_unpaid"] == 0
    assert totals(rows)["paid"] == pytest.approx(0.3 * paid(NOVEMBER, END), abs=0.05)
    assert "treaties have changed" in rows["note"][0]


def warns_of_treaties(project):
    return "[changed_treaties]" in project.run("refresh", "--as-of", END).err


def test_treaties_entered_late_warn_until_the_remedy_is_followed(november):
    november.set(USUAL + TYPED + QUOTA)
    said = november.run("refresh", "--as-of", END).err
    assert f"`runoff backfill --from {NOVEMBER} --to {NOVEMBER}`" in " ".join(said.split())
    november.run("backfill", "--from", NOVEMBER, "--to", NOVEMBER)
    assert not warns_of_treaties(november)
    renewal = QUOTA.replace("Quota", "Renewed").replace("0.3", "0.5") + 'origins = "2023-12-"\n'
    november.set(USUAL + TYPED + QUOTA + 'origins = "-2023-11"\n' + renewal)
    assert not warns_of_treaties(november)
    november.set(USUAL + TYPED)
    assert warns_of_treaties(november)


def test_a_new_layer_that_no_claim_reaches_gives_no_warning(november):
    layer = '[[treaties]]\nname = "High"\nkind = "excess_of_loss"\nretention = 1e9\n'
    november.set(USUAL + TYPED + layer)
    assert not warns_of_treaties(november)


@pytest.mark.parametrize(
    ("wrong", "said"),
    [(["new_accidents"], "Rows that break closing_unpaid"), (["paid", "new_accidents"], "ledger")],
)
def test_a_roll_forward_that_is_wrong_blocks_the_run(november, monkeypatch, wrong, said):
    right = flow.roll_forward

    def spoilt(*given):
        tables = right(*given).tables
        return Results({k: rows.with_columns(pl.col(wrong) + 1) for k, rows in tables.items()})

    monkeypatch.setattr(flow, "roll_forward", spoilt)
    result = november.run("refresh", "--as-of", END, code=None)
    assert result.code and said in result.err
    assert november.sql("FROM bi.roll_forward").is_empty()


def test_the_claims_that_moved_most_are_the_files(tmp_path):
    """A release on closing, a late row and a new accident are all moves. A payment alone is not."""
    project, march, april = Described(tmp_path, USUAL), date(2024, 3, 31), date(2024, 4, 30)
    old, now = date(2023, 6, 1), date(2024, 4, 10)
    rows = [(name, "all", old, old, "report", 90_000) for name in ("shut", "late", "paying")]
    rows += [("shut", "all", old, now, "close", ""), ("paying", "all", old, now, "payment", 80_000)]
    rows += [("new", "all", now, now, "report", 50_000), *monthly_book(years=3)]
    project.run("ingest", write_ledger(tmp_path / "claims.csv", rows))
    refresh(project, march)
    late = [("late", "all", old, date(2024, 2, 1), "report", 70_000)]
    project.run("ingest", write_ledger(tmp_path / "late.csv", late))
    refresh(project, april)
    moves = project.sql("FROM bi.claim_moves WHERE span = 'month' ORDER BY rank")
    assert moves["claim_id", "opening_reported", "change"].head(3).rows() == [
        ("shut", 90_000, -90_000),
        ("late", 90_000, 70_000),
        ("new", 0, 50_000),
    ]
    assert pl.read_parquet(tmp_path / "published" / "claim_moves.parquet").is_empty()


def test_a_backfill_mends_a_year_to_date_whose_opening_was_restated(year, tmp_path):
    project = Described(shutil.copytree(year.folder, tmp_path / "own"))
    shutil.copy(year.folder / "runoff.toml", project.folder)
    project.run("approve", 4, "--by", "Ana", "--reason", "November")
    project.run("refresh", "--as-of", LAST_YEAR, "--set", "tail.factor=1.1")
    project.run("backfill", "--from", END, "--to", END)
    booked = project.sql("FROM bi.converted_reserves").filter(valuation_date=LAST_YEAR)
    assert totals(rolled(project, "year"))["opening_unpaid"] == cents(booked["unpaid"].sum())


def test_late_reports_and_savings_that_cancel_leave_a_new_month_its_cost(tmp_path):
    """Half of a month's claims come a month late, and each closes for less than its reserve."""
    rows = []
    for month in range(month_number(date(2019, 1, 1)), month_number(date(2025, 1, 1))):
        for delay in (0, 1):
            claim = f"{month}-{delay}", "all", day(month)
            rows.append((*claim, day(month + delay), "report", 1000))
            rows += [
                (*claim, day(month + 4), "payment", 860),
                (*claim, day(month + 4), "close", ""),
            ]
    project = Described(tmp_path, USUAL)
    project.run("ingest", write_ledger(tmp_path / "claims.csv", rows))
    refresh(project, NOVEMBER, END)
    assert abs(unpaid(project, END, "ibnr")) < 150
    own = totals(rolled(project))
    assert (own["new_accidents"], own["prior_development"]) == pytest.approx((1720, 0), abs=5)
