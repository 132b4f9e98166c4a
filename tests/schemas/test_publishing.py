"""The result tables are checked before they are stored, and each kind of rule can fail."""

from datetime import date

import polars as pl
import pytest

from flows import refresh
from flows.project import open_project
from schemas.messages import spoken
from schemas.publishing import SUITES, are_sound, check_tables
from schemas.result_tables import SHAPES, table_schema
from schemas.suites import run_suite
from tests.cli import runoff, sql
from tests.ledgers import monthly_book, write_ledger
from warehouse.database import writing
from warehouse.runs import read_table, result_tables

RESERVE = {
    **{"segment": "a", "currency": "EUR", "origin": date(2024, 1, 1)},
    **{"paid": 10.0, "case_reserve": 5.0, "reported": 15.0, "ibnr": 2.0, "ultimate": 17.0},
    **{"unpaid": 7.0, "ceded_unpaid": 3.0, "net_unpaid": 4.0, "reason": None},
}


def faults(name, *rows):
    checks = check_tables({name: pl.DataFrame(list(rows))}, run_suite)
    assert all(each.status == "failed" for each in checks)
    # Beside two sound runs that have the same keys, it is still found.
    sound = {"reserves": pl.DataFrame([RESERVE])}
    runs = {1: sound, 2: {name: pl.DataFrame(list(rows))}, 3: sound}
    assert are_sound(runs, run_suite) == (not checks)
    return [each.detail for each in checks]


def test_sound_rows_give_no_check_even_with_the_dust_of_floats():
    huge = {name: value * 1e15 for name, value in RESERVE.items() if isinstance(value, float)}
    dusty = RESERVE | huge | {"segment": "b", "ultimate": 17e15 + 4}
    assert faults("reserves", RESERVE | {"ultimate": 17.004}, dusty) == []


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"segment": "a"}, "share their key: 2. The first is a, EUR, 2024-01-01."),
        ({"ibnr": None}, "no ibnr: 1. The first is b,"),
        ({"ultimate": float("nan")}, "no ultimate: 1"),
        ({"ultimate": 17.01}, "ultimate = paid + case_reserve + ibnr: 1. The first is b,"),
        ({"ultimate": float("inf")}, "ultimate = paid + case_reserve + ibnr: 1"),
        ({"net_unpaid": 10.0}, "net_unpaid = unpaid - ceded_unpaid: 1"),
        ({"currency": None}, "currency: not_nullable"),
        ({"surprise": 1.0}, "surprise"),
    ],
)
def test_each_kind_of_rule_can_fail(change, said):
    [fault] = faults("reserves", RESERVE, RESERVE | {"segment": "b"} | change)
    assert fault.startswith("bi.reserves: ") and said in fault
    assert "Runoff" in spoken(fault, "es") and "fault" not in spoken(fault, "es")


def test_a_wrong_type_and_a_repeated_key_break_a_schema():
    assert "paid: dtype" in faults("reserves", RESERVE | {"paid": "10"})[0]
    row = {"segment": "a", "currency": "EUR", "origin": date(2024, 1, 1), "period": 1}
    assert faults("cashflows", row, row | {"period": 2}) == []
    assert "appears once" in faults("cashflows", row, row)[0]


@pytest.mark.parametrize("name", SUITES)
def test_every_identity_can_fail(name):
    identities = tuple(rule for rule in SUITES[name] if rule.kind == "adds_up")
    names = {column for rule in identities for column in (*rule.columns, *rule.less)}
    for rule in identities:
        rows = pl.DataFrame({each: [0.0, 0.01 * (each == rule.columns[0])] for each in names})
        assert [each.rows for each in run_suite(rows, (rule,))] == [[1]]


@pytest.mark.slow
def test_the_schemas_are_those_of_the_warehouse(tmp_path):
    with writing(open_project(tmp_path)) as con:
        stored = {name: read_table(con, 0, name).schema for name in result_tables(con)}
    assert set(stored) - {"checks", "messages"} == set(SHAPES)
    for name in SHAPES:
        types = {
            each: pl.Int64 if kind.is_integer() else kind for each, kind in stored[name].items()
        }
        assert {each: c.dtype.type for each, c in table_schema(name).columns.items()} == types


@pytest.mark.slow
def test_a_broken_table_is_not_published_and_the_earlier_run_stands(tmp_path, monkeypatch):
    claims = write_ledger(tmp_path / "claims.csv", monthly_book(years=3))
    quick = "--set=reserving.methods=['chain_ladder']", "--set=report.enabled=false"
    command = "refresh", "--project", tmp_path, "--direct", "--as-of=2024-12-31", *quick
    runoff(*command, claims)
    assert sql(tmp_path, "SELECT * FROM bi.checks WHERE name = 'result_tables'") == []
    published = {path: path.read_bytes() for path in (tmp_path / "published").rglob("*.*")}
    sound = refresh.value

    def damaged(*arguments):
        results = sound(*arguments)
        # The reconciliation is by segment, so it cannot see amounts that change places.
        reserves = results.table("reserves")
        results.tables["reserves"] = reserves.with_columns(pl.col("case_reserve").reverse())
        return results

    monkeypatch.setattr(refresh, "value", damaged)
    said = runoff(*command, code=1).err
    assert "nothing was published" in said and "ultimate = paid + case_reserve + ibnr" in said
    assert sql(tmp_path, "SELECT DISTINCT run_id FROM results.reserves") == [{"run_id": 1}]
    assert published and all(path.read_bytes() == was for path, was in published.items())
