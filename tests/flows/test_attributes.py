"""What is known about each claim, on the ledger's two clocks."""

from datetime import date

import pytest

from flows.project import open_project
from tests.described import Described
from warehouse.database import reading
from warehouse.ledger import claim_states

pytestmark = pytest.mark.slow

NAMED = '[input.attributes]\nregion = "Región"\nevent = "Evento"\n'
HEADER = "claim_id,segment,accident_date,transaction_date,type,amount,Región,Evento,Asegurado\n"
JANUARY = HEADER + (
    "A1,home,2024-01-03,2024-01-15,report,100,Norte,,Ana Pérez\n"
    "A2,home,2024-01-04,2024-01-16,report,200,NA,H1,Luis Mora\n"
    "A3,home,2024-01-05,2024-01-17,report,300, NORTE,,Eva Ríos\n"
)
MARCH = HEADER + (
    "A1,home,2024-01-03,2024-03-15,payment,10,Sur,H1,Ana Pérez\n"
    "A2,home,2024-01-04,2024-03-16,payment,20,NA,,Luis Mora\n"
)
FEBRUARY = date(2024, 2, 29)


@pytest.mark.parametrize(
    "files", [[JANUARY, MARCH], [MARCH, JANUARY], [JANUARY + MARCH[len(HEADER) :]]]
)
def test_a_value_counts_from_its_row_and_a_blank_says_nothing(tmp_path, files):
    project = Described(tmp_path, NAMED)
    for number, text in enumerate(files):
        assert "Claims whose" not in project.ingest(f"{number}.csv", text).err
    assert project.values("region") == {"A1": "Sur", "A2": "NA", "A3": "Norte"}
    assert project.values("event") == {"A1": "H1", "A2": "H1", "A3": None}
    assert project.values("region", FEBRUARY)["A1"] == "Norte"
    assert project.values("event", FEBRUARY) == {"A1": None, "A2": "H1", "A3": None}
    assert "Pérez".encode() not in (tmp_path / "warehouse.duckdb").read_bytes()


def test_a_later_file_corrects_its_own_days_until_it_is_withdrawn(tmp_path):
    project = Described(tmp_path, NAMED)
    project.ingest("january.csv", JANUARY)
    said = project.ingest("again.csv", JANUARY.replace("NA,H1", "Sur,"))
    assert "Claims whose event" in said.err and "Claims whose region" in said.err
    assert (project.values("region")["A2"], project.values("event")["A2"]) == ("Sur", None)
    assert project.values("event", load=1)["A2"] == "H1"
    project.run("withdraw", 2, "--reason", "wrong")
    assert (project.values("region")["A2"], project.values("event")["A2"]) == ("NA", "H1")
    assert project.values("region", load=2)["A2"] == "Sur"


def test_attributes_named_later_are_a_load_of_their_own(tmp_path):
    project = Described(tmp_path)
    project.ingest("january.csv", JANUARY)
    project.ingest("march.csv", MARCH)
    (tmp_path / "march.csv").rename(tmp_path / "moved.csv")
    project.set(NAMED)
    assert "march.csv" in project.run("ingest", tmp_path / "january.csv").err
    assert project.values("region")["A1"] == "Norte"
    project.run("ingest", tmp_path / "moved.csv")
    project.run("ingest", tmp_path / "moved.csv")
    loads = project.sql("SELECT kind, status FROM bi.loads ORDER BY load_id").rows()
    assert loads == [("claims", "active")] * 2 + [("attributes", "active")] * 2
    assert project.values("region")["A1"] == "Sur"
    assert set(project.values("region", load=2).values()) == {None}
    project.run("withdraw", 2, "--reason", "wrong")
    assert project.values("region")["A1"] == "Norte"


def test_a_table_outranks_the_claims_files(tmp_path):
    project = Described(tmp_path, NAMED)
    project.ingest("january.csv", JANUARY)
    table = "Siniestro,Evento,known_from\na1,H2,\nA2,H3,2024-03-20\nA3,,\nB9,H2,\n"
    assert "does not have: 1" in project.ingest("events.csv", table, "--kind", "attributes").err
    project.ingest("march.csv", MARCH)
    assert project.values("event") == {"A1": "H2", "A2": "H3", "A3": None}
    assert project.values("event", FEBRUARY) == {"A1": "H2", "A2": "H1", "A3": None}
    project.run("withdraw", 2, "--reason", "wrong")
    assert project.values("event") == {"A1": "H1", "A2": "H1", "A3": None}
    twice = "claim_id,Evento\nA1,H1\nA1,H2\n"
    refused = project.ingest("twice.csv", twice, "--kind", "attributes", code=None)
    assert refused.code and "more than one event" in refused.err


def test_a_named_column_stops_nothing_and_is_read_in_its_files_format(tmp_path):
    rows = (
        "claim_id;accident_date;transaction_date;paid;Cifra X;Inicio\n"
        "1;15/01/2024;20/01/2024;10,50;1.500.000,25;03/04/2023\n"
        "2;16/01/2024;21/01/2024;20,50;2.000,00;25/04/2023\n"
    )
    project = Described(tmp_path, '[input]\nlayout = "movements"')
    assert "Cifra X" in project.ingest("a.csv", rows, code=None).err
    assert not (tmp_path / "warehouse.duckdb").exists() or project.sql("FROM bi.loads").is_empty()
    project.set(
        '[input]\nlayout = "movements"\n'
        'attributes = {sum_insured = "Cifra X", underwriting_date = "Inicio"}'
    )
    project.ingest("a.csv", rows)
    assert project.values("sum_insured") == {"1": "1500000.25", "2": "2000"}
    assert project.values("underwriting_date") == {"1": "2023-04-03", "2": "2023-04-25"}


def test_a_file_that_loses_the_column_says_so(tmp_path):
    project = Described(tmp_path, NAMED)
    project.ingest("january.csv", JANUARY)
    assert '"Región", which earlier' in project.ingest("m.csv", MARCH.replace("Región", "Otra")).err


def test_rows_with_no_id_and_a_claims_table_have_attributes_too(tmp_path):
    project = Described(tmp_path / "rows", NAMED)
    project.ingest(
        "a.csv", "accident_date,transaction_date,paid,Región\n2024-01-03,2024-01-15,5,Sur\n"
    )
    assert project.values("region") == {None: "Sur"}
    project = Described(tmp_path / "tables", f'[input]\nlayout = "movements"\n{NAMED}')
    claims, payments = project.folder / "claims.csv", project.folder / "payments.csv"
    payments.write_text("claim_id,transaction_date,paid\nA1,2024-01-15,5\n")
    for region in ("Sur", "Norte"):
        claims.write_text(f"claim_id,accident_date,Región\nA1,2024-01-03,{region}\n", "utf-8")
        project.run("ingest", claims, payments)
        assert project.values("region") == {"A1": region}


def test_claims_that_share_an_id_each_have_their_own_attributes(tmp_path):
    project = Described(tmp_path, f"[ledger]\nclaims_by_segment = true\n{NAMED}")
    project.ingest(
        "a.csv",
        "claim_id,segment,currency,accident_date,transaction_date,type,amount,Región\n"
        "A1,home,USD,2024-01-03,2024-01-15,report,100,Norte\n"
        "A1,home,USD,2024-01-03,2024-03-15,payment,10,Sur\n"
        "A1,home,MXN,2024-01-03,2024-01-15,report,100,Este\n"
        "A1,motor,USD,2024-01-04,2024-01-16,report,100,\n",
    )
    opened = open_project(tmp_path)
    with reading(opened) as con:
        claims = claim_states(con, opened.settings)
    for day, latest in ((FEBRUARY, "Norte"), (date.max, "Sur")):
        found = claims.known_at(day).claims["segment", "currency", "attribute_region"].rows()
        assert found == [("home", "MXN", "Este"), ("home", "USD", latest), ("motor", "USD", None)]
