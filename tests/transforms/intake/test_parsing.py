"""Bad rows, line numbers, totals, and files that come in many batches."""

from datetime import date
from decimal import Decimal

import pytest

from schemas.errors import DataError
from schemas.settings.input import InputSettings
from tests.exports import CLEAN, HEADER, LEDGER, column, faults, finding, ledger_of, read, write
from transforms.intake import describe_bad_rows, find_sources, limits, read_claims
from transforms.intake.files import decoding, delimited

ROW = "C1,Autos,2024-01-15,2024-02-20,payment,{}\n"


@pytest.fixture
def small_blocks(monkeypatch):
    """A few kilobytes then take the paths that a few gigabytes do."""
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 3001)
    monkeypatch.setattr(delimited, "SMALL_BLOCK", 100)


def test_bad_rows_are_grouped_by_cause_with_their_lines(tmp_path):
    reading = read(
        tmp_path,
        f"Title\n\n{HEADER}\n"
        '"C\n1",Autos,2024-01-15,2024-02-20,payment,1\n'
        "C2,Autos,2024-02-30,2024-03-01,PG,2\n"
        "\n"
        "C3,Autos,2024-01-15,2024-02-20,PG,3\n"
        "C4,Autos,2024-01-15,2024-02-20,payment,1,234.56\n"
        "1.2E+11,Autos,2024-01-15,2024-02-20,payment,5\n"
        "C6,,2024-01-15,2024-02-20,payment,\n"
        "Ramo: Daños\n"
        "C7,Autos,2024-01-15,2024-02-20,close,\n",
    )
    assert column(reading, "line") == [4, 13]
    assert sorted(set(reading.bad_rows["line"])) == [6, 8, 9, 10, 11, 12]
    assert (9, None, "has more cells than the header") in faults(reading)
    assert reading.bad_rows["amount"].sum() == 2 + 3 + 5
    message = describe_bad_rows("claims.csv", reading.bad_rows)
    assert message.startswith("claims.csv has 6 bad rows:")
    assert '"type" is not a known word (found "PG"): lines 6, 8.' in message
    assert "[input.types]" in message


@pytest.mark.parametrize(
    "total", ["Total,,,,,2757188.64", ",,,,GRAN TOTAL:,2757188.64", ",,,,,2757188.64"]
)
def test_a_total_is_checked_and_not_loaded(tmp_path, total):
    for content in (CLEAN + total, CLEAN.replace("amount\n", f"amount\n{total}\n")):
        reading = read(tmp_path, content)
        assert ledger_of(reading) == LEDGER
        assert finding(reading, "total row").amount == 2757188.64


def test_a_total_that_disagrees_stops_the_file(tmp_path):
    with pytest.raises(DataError, match=r"line 8 gives 2,757,189\.64.*add up to 2,757,188\.64"):
        read(tmp_path, CLEAN + "Total,,,,,2757189.64")
    assert set(read(tmp_path, CLEAN + ",,,,,2757189.64").bad_rows["line"]) == {8}


def test_a_total_cannot_be_checked_past_an_unreadable_amount(tmp_path):
    reading = read(tmp_path, CLEAN.replace("120.50", "12O.50") + "Total,,,,,2757188.64")
    assert finding(reading, "total row").status == "warning"
    assert reading.bad_count == 1


@pytest.mark.slow
def test_subtotals_are_checked_across_batches(tmp_path, small_blocks):
    part = ROW.format(2) * 100 + "Subtotal Autos,,,,,200\n"
    reading = read(tmp_path, f"{HEADER}\n{part * 3}Total general,,,,,600\n")
    assert (reading.row_count, reading.bad_count) == (300, 0)
    with pytest.raises(DataError, match="line 203"):
        read(tmp_path, f"{HEADER}\n{part}{part.replace('200', '210')}")


def test_a_claim_is_not_a_total_for_having_the_word(tmp_path):
    rows = ROW.format(1).replace("C1", "Total") + "C2,Pérdida total,,,pago total,7\n"
    reading = read(tmp_path, f"{HEADER}\n{rows}")
    assert column(reading, "claim_id") == ["Total"]
    assert set(reading.bad_rows["line"]) == {3}


def test_a_short_row_is_never_silent(tmp_path):
    reading = read(tmp_path, f"{HEADER},note\n{ROW.format('1,x')}{ROW.format(12)}")
    assert "line 3" in finding(reading, "short rows").detail
    shifted = (
        "accident_date,payment date,paid,n\n2024-01-01,2024-02-01,5,1\n2024-01-01,2024-02-01,1"
    )
    assert faults(read(tmp_path, shifted)) == [(3, None, "has fewer cells than the header")]


@pytest.mark.parametrize("later", ["dent", 'pipe 5"'])
def test_a_stray_quote_cannot_swallow_rows(tmp_path, later):
    rows = [ROW.format('1,"big'), ROW.format("2,x"), ROW.format(f"3,{later}")]
    with pytest.raises(DataError, match="line 2: a quotation mark"):
        read(tmp_path, f"{HEADER},note\n" + "".join(rows))


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_lines_stay_true_across_blocks(tmp_path, small_blocks, encoding):
    notes = {7: '"two\nlines, ñ"', 61: '5" pipe', 97: '"a, ""b"""', 131: ' "c, d"'}
    text, lines = f"{HEADER},note\n", []
    for number in range(1, 700):
        text += "\n" * (number % 211 == 0)
        lines.append(text.count("\n") + 1)
        note = next((note for every, note in notes.items() if number % (3 * every) == 0), "ñ")
        text += ROW.format(f"{number},{note}")
    reading = read(tmp_path, text.replace("\n", "\r\n").encode(encoding))
    assert column(reading, "amount") == list(range(1, 700))
    assert column(reading, "line") == lines


def test_a_long_row_and_a_short_one_do_not_cancel_out(tmp_path, small_blocks):
    rows = [ROW.format(1)] * 200
    rows[100:102] = [ROW.format("1,234"), ROW.format(1).replace("Autos,", "")]
    assert set(read(tmp_path, f"{HEADER}\n" + "".join(rows)).bad_rows["line"]) == {102, 103}


@pytest.mark.slow
def test_the_last_row_can_decide_the_whole_column(tmp_path, small_blocks):
    rows = "C1;01/02/2024;03/04/2024;pago;1.234\n" * 300 + "C1;01/02/2024;03/24/2024;pago;5,5\n"
    path = write(tmp_path, "siniestro;fecha siniestro;fecha;tipo;monto\n" + rows)
    shares = []
    (source,) = find_sources([path], InputSettings())
    reading = read_claims(source, InputSettings(), tmp_path / "scratch", shares.append)
    assert set(column(reading, "accident_date")) == {date(2024, 1, 2)}
    assert column(reading, "amount") == [1234] * 300 + [Decimal("5.5")]
    assert sorted((tmp_path / "scratch").rglob("*.parquet")) == sorted(
        reading.files + reading.claim_files
    )
    assert len(shares) > 3
    assert min(shares) >= 0
    assert sum(shares) == pytest.approx(1)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "a header and no rows"),
        (CLEAN.replace("accident_date", "when"), 'no column for accident_date.*"when"'),
        (CLEAN + "x" * (limits.LINE_BYTES + 1), "line of more than"),
        (HEADER + ",x" * limits.COLUMNS + "\n", "the limit is 2,000"),
        (b"%PDF-1.7", "a PDF document"),
        (bytes(range(256)) * 9, "is not text"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_table_of_claims_is_refused(tmp_path, content, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path, content)


def test_reading_stops_when_nearly_everything_is_bad(tmp_path, small_blocks, monkeypatch):
    monkeypatch.setattr(limits, "BAD_ROWS", 100)
    with pytest.raises(DataError, match=r"(?s)is not an amount.*limit of 100 faults"):
        read(tmp_path, f"{HEADER}\n" + ROW.format("x") * 500)
