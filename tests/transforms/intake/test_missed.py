import pytest

from flows.project import open_project
from schemas.errors import DataError
from schemas.settings.input import InputSettings
from tests.described import Described
from transforms.intake.files.finding import find_sources
from transforms.intake.tables.claim_columns import CLAIM_COLUMNS
from transforms.intake.tables.claims import read_claims
from transforms.intake.tables.headers import Matcher
from transforms.intake.tables.inputs import read_input
from transforms.intake.tables.kinds import input_kinds
from warehouse.database import reading


@pytest.fixture
def read(tmp_path):
    def read(text, kind=None, **settings):
        (tmp_path / "file.csv").write_text(text)
        settings = InputSettings(**settings)
        [source] = find_sources([tmp_path / "file.csv"], settings)
        if kind:
            return read_input(source, input_kinds()[kind], settings, tmp_path)
        return read_claims(source, settings, tmp_path)

    return read


def said(reading, name):
    return [(each.status, each.detail) for each in reading.checks if each.name == name]


def claims(header, values, code="payment"):
    rows = [f"K{n // 2},{values[n // 2 % 2]},2024-01-15,2024-02-2{n},{code},{n}5" for n in range(8)]
    return "\n".join([f"claim_id,{header},accident_date,transaction_date,type,amount", *rows])


@pytest.mark.parametrize(
    ("role", "headers"),
    [
        ("segment", "LOB_CD LOBCD LobCode COD_SEGMENTO CVE_LINEA_NEGOCIO SEGMENT_ID"),
        ("currency", "CCY_CD COD_DIVISA"),
        ("type", "TRN_CD TRANS_TYPE_CD"),
        (None, "CLASS_CODE LINE_ID PAYMENT_CODE TYPE_CD CODE"),
    ],
)
def test_a_code_affix_hides_no_sure_header(role, headers):
    for header in headers.split():
        assert (Matcher(CLAIM_COLUMNS).recognise(header) or (0, None))[1] == role, header


@pytest.mark.parametrize(("kind", "figure"), [("exposure", "premium"), ("controls", "paid")])
def test_rows_told_apart_by_an_unread_column(read, kind, figure):
    text = f"ROW,DIV,period,{figure}\n1,A,202401,5\n2,B,202401,6\n3,A,202402,7\n4,B,202402,8\n"
    with pytest.raises(DataError, match=rf'segment = "DIV" under \[input.columns_of.{kind}\]'):
        read(text, kind)
    rows = read(text, kind, columns={"segment": "DIV"}).rows.collect()
    assert rows["segment"].to_list() == list("ABAB")
    with pytest.raises(DataError, match='currency = "DIV"'):
        read(text.replace("A,", "USD,").replace("B,", "MXN,"), kind)
    assert read(text.replace("B,", "A,"), kind).bad_rows.height == 2


def test_claims_without_a_segment_name_the_likely_column(read):
    [(status, detail)] = said(read(claims("RSV_LOB", "AB")), "no segment")
    assert status == "warning" and 'segment = "RSV_LOB"' in detail
    [(status, detail)] = said(read(claims("DIV", "AB")), "no segment")
    assert status == "info" and 'segment = "DIV"' in detail
    [(status, detail)] = said(read(claims("RSV_LOB", "AA")), "no segment")
    assert status == "info" and "RSV_LOB" not in detail
    assert not said(read(claims("RSV_LOB", "AB"), columns={"segment": ""}), "no segment")


def test_a_control_total_that_is_not_read(read):
    text = "month,paid,RSV_BAL\n2024-01,10.50,700.25\n"
    [(status, detail)] = said(read(text, "controls"), "unread amounts")
    assert status == "warning" and 'case = "RSV_BAL"' in detail
    for key in ("case", "case_reserve"):
        reading = read(text, "controls", columns_of={"controls": {key: "RSV_BAL"}})
        assert reading.rows.collect()["case"].item() == 700.25
        assert not said(reading, "unread amounts")
    [(status, _)] = said(read(text.replace("RSV_BAL", "IBNR"), "controls"), "unread amounts")
    assert status == "info"


def test_an_unknown_code_is_told_what_the_types_mean(read):
    text = claims("segment", "AB", "OSADJ")
    assert "report (a reserve" in read(text).bad_rows["remedy"][0]
    assert set(read(text, types={"OSADJ": "reserve"}).rows.collect()["type"]) == {"report"}


@pytest.mark.slow
def test_a_coded_segment_is_not_slipped_into_a_history_that_has_none(tmp_path):
    (tmp_path / "old.csv").write_text(claims("DIV", "AB"))
    (tmp_path / "new.csv").write_text(claims("LOB_CD", "AB").replace("2024-02", "2024-03"))
    project = Described(tmp_path, "")
    project.run("ingest", tmp_path / "old.csv")
    loaded = project.run("ingest", tmp_path / "new.csv")
    assert '"LOB_CD" was not read as segment' in loaded.err
    with reading(open_project(tmp_path)) as con:
        assert con.sql("SELECT DISTINCT segment FROM ledger.rows").fetchall() == [("all",)]
