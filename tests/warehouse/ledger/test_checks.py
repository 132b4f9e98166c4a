from datetime import date

import polars as pl
import pytest

from schemas.errors import DataError
from schemas.messages import Message, spoken
from tests.manual.how_to_books import LIABILITY
from tests.warehouse.books import TYPED, named
from transforms.diagnostics.ledger_months import calendar_checks
from transforms.simulate import simulate

pytestmark = pytest.mark.slow

SEGMENTS = f"{TYPED},segment"


def test_warnings_come_with_the_load_and_with_each_valuation_that_they_touch(books):
    result = books.load(
        SEGMENTS,
        "early,2020-03-05,2020-02-10,payment,11,auto",
        "moved,2020-01-05,2020-01-10,payment,1,auto",
        "moved,2019-01-05,2020-04-10,payment,2,auto.",
        "minus,2020-01-05,2020-05-10,payment,-30,auto",
        "minus,2020-01-05,2020-06-10,payment,30,auto",
        "below,2020-01-05,2020-06-10,payment,-4,auto",
        "shut,2020-01-05,2020-02-10,close,9,auto",
        "later,2020-01-05,2099-06-10,payment,8,auto",
    )
    at_load = {check.name: check for check in result.checks}
    for name, count, example in [
        ("before_accident", 1, "early"),
        ("accident_date_changed", 1, "moved"),
        ("segment_changed", 1, "moved"),
        ("negative_paid", 1, "below"),
        ("future_dates", 1, "line 9"),
        ("ignored_amounts", 1, "line 8"),
        ("segment_spelling", 1, "auto and auto."),
    ]:
        assert at_load[name].count == count
        assert example in at_load[name].detail
        assert any(at_load[name].detail in warning for warning in books.heard.warned)
    assert not named(books.checks("2020-03-31"), "segment_changed")
    assert named(books.checks("2020-05-31"), "negative_paid")[0].amount == -30
    assert set(books.cells().cells["segment"]) == {"auto"}


def test_a_stored_warning_keeps_its_key_and_one_stored_without_a_key_stays_plain(books):
    books.load(TYPED, "A,2020-01-05,2020-02-10,payment,9", "A,2020-01-05,2020-02-11,close,1234.5")
    [check] = named(books.checks("2020-02-29"), "ignored_amounts")
    assert "file1.csv (load 1): 1 row for 1,234.50 of type close" in check.detail
    assert "file1.csv (carga 1): 1 fila por 1.234,50 de tipo" in spoken(check.detail, "es")

    books.con.execute("UPDATE ledger.load_checks SET message = NULL")
    [plain] = named(books.checks("2020-02-29"), "ignored_amounts")
    assert plain == check and not isinstance(plain.detail, Message)


def test_bad_rows_stop_the_load_or_go_to_quarantine(books):
    rows = ["A,2020-01-05,2020-02-10,payment,100", "B,2020-01-05,=1+1,payment,40"]
    path = books.write(TYPED, rows)
    with pytest.raises(DataError, match=r"(?s)line 3.*max_bad_rows"):
        books.ingest(path)
    assert books.cells().cells.is_empty()
    [errors] = (books.project.folder / "errors").iterdir()
    assert pl.read_csv(errors).select("line", "value").rows() == [(3, "'=1+1")]

    books.set(ledger={"max_bad_rows": 1})
    books.ingest(path)
    assert books.con.sql("SELECT line, value FROM ledger.quarantine").fetchall() == [(3, "=1+1")]
    [check] = named(books.checks("2020-01-31"), "quarantine")
    assert (check.status, check.count, check.amount) == ("warning", 1, 40)
    books.load(TYPED, rows[0], "B,2020-01-05,2020-02-11,payment,40")
    books.withdraw(1)
    assert not named(books.checks("2020-02-29"), "quarantine")
    assert books.totals()[0] == 140


def test_controls_catch_a_truncated_extract(books):
    books.load(
        SEGMENTS,
        "A,2020-01-05,2020-01-10,report,1000,auto",
        "A,2020-01-05,2020-01-20,payment,100,auto",
        "B,2020-01-05,2020-03-20,payment,7,home",
    )
    controls = "auto,2020-01-31,100.40,900", "auto,2020-02-29,0,900", "auto,2020-03-31,250,650"
    books.load("segment,month,paid,case", *controls, kind="controls")
    books.load("month,paid_to_date", "2020-02-29,100", "2020-03-31,357", kind="controls")

    def outcome(as_of):
        checks = named(books.checks(as_of), "controls")
        return {(c.segment, c.measure): (c.status, c.amount, c.expected) for c in checks}

    assert [status for status, *_ in outcome("2020-02-29").values()] == ["passed"] * 3
    assert outcome("2020-03-31") == {
        ("auto", "paid"): ("failed", 0, 250),
        ("auto", "case"): ("failed", 900, 650),
        ("all", "paid_to_date"): ("failed", 107, 357),
    }
    books.set(ledger={"control_tolerance": 0, "control_tolerance_share": 0.5})
    assert [status for status, *_ in outcome("2020-03-31").values()].count("failed") == 2
    books.load(SEGMENTS, "A,2020-01-05,2020-03-25,payment,250,auto")
    assert [status for status, *_ in outcome("2020-03-31").values()] == ["passed"] * 3
    assert named(books.checks("2020-04-30"), "controls_missing")


def totals(paid, segment="a", rows=50, step=1):
    """One month for each amount, from January 2020; None leaves the month out."""
    months = [date(2020 + n * step // 12, n * step % 12 + 1, 1) for n in range(len(paid))]
    frame = pl.DataFrame({"month": months, "paid": paid}).drop_nulls()
    return frame.with_columns(segment=pl.lit(segment), currency=pl.lit("USD"), rows=rows)


@pytest.mark.parametrize(
    ("frame", "expected"),
    [
        (totals([10, 12, 9, 14, 8, 11, 10, 13]), []),
        (totals([10, 12, 9, None, 8, 11, 10, 13]), [("missing_month", None, "2020-04")]),
        (totals([10, 12, 9, 14, 8, 11, 10]), [("missing_month", None, "2020-08")]),
        (totals([10, 12, 9], step=3), []),
        (totals([10, 12, 9, 14, 8, 11, 900, 13]), [("outlying_month", None, "2020-07")]),
        (totals([10, 12, 9, 14, 8, 11, 10, 1]), [("outlying_month", None, "2020-08")]),
        (totals([10, 12, 9, 14, 8, 11, 10, 1], rows=2), []),
        (
            pl.concat([totals([10] * 8), totals([9] * 7, "b"), totals([1] * 3, "run off")]),
            [("missing_month", "b", "2020-08")],
        ),
    ],
)
def test_missing_and_outlying_months(frame, expected):
    checks = calendar_checks(frame, date(2020, 8, 31))
    assert [(check.name, check.segment) for check in checks] == [each[:2] for each in expected]
    assert all(each[2] in check.detail for check, each in zip(checks, expected, strict=True))


def simulated_months(claims, start, last_accident, line):
    rows = simulate(claims, start, date(2024, 12, 31), seed=1, lines=[line]).transactions
    return (
        rows.filter(pl.col("accident_date").dt.year() <= last_accident)
        .group_by(month=pl.col("transaction_date").dt.month_start())
        .agg(paid=pl.col("amount").filter(type="payment").sum().cast(pl.Float64), rows=pl.len())
        .with_columns(segment=pl.lit("a"), currency=pl.lit("USD"))
    )


def is_outlying(months):
    return bool(named(calendar_checks(months, date(2024, 12, 31)), "outlying_month"))


@pytest.mark.parametrize(
    ("claims", "start", "last_accident", "faults"),
    [
        (120, 2024, 2024, [(1000, 1)]),
        (2_000, 2015, 2021, [(1000, 1)]),
        (1_500, 2019, 2024, [(1000, 1), (0.001, 1), (0.1, 0.1), (10, 10)]),
    ],
    ids=["new line", "run-off", "steady"],
)
def test_a_healthy_book_has_no_outlying_month_and_a_faulty_one_has(
    claims, start, last_accident, faults
):
    months = simulated_months(claims, date(start, 1, 1), last_accident, LIABILITY)
    assert not is_outlying(months)
    last = months.filter(month=date(2024, 12, 1))
    for paid, rows in faults:
        faulty = last.with_columns(pl.col("paid") * paid, (pl.col("rows") * rows).cast(pl.UInt32))
        assert is_outlying(months.update(faulty, on="month"))
