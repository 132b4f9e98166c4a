"""The copies for BI tools, read by real clients."""

import os
import shutil
import subprocess
import sys
import threading

import duckdb
import polars as pl
import pytest

from tests.cli import runoff, sql
from tests.ledgers import QUICK, monthly_book, write_ledger
from tests.paths import ROOT

pytestmark = pytest.mark.slow

NAME = 'a, "b"\\N; ñ'
ROWS = [row for row in monthly_book(years=3, segment=NAME) if row[3].year < 2025]
TAIL = ("--set", "tail.factor=1.1")
UNPAID = "SELECT round(sum(unpaid)) FROM bi.reserves"
OLD_DUCKDB = ROOT / ".venv" / "duckdb-1.1"
READER = f"""
import sys, duckdb
con = duckdb.connect(sys.argv[1], read_only=True)
for _ in range(2):
    print(duckdb.__version__[:3], con.sql("{UNPAID}").fetchall()[0][0], flush=True)
    sys.stdin.readline()
"""


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("publish")
    runoff("refresh", write_ledger(folder / "claims.csv", ROWS), "--project", folder, *QUICK)
    return folder


@pytest.fixture
def project(refreshed, tmp_path):
    return shutil.copytree(refreshed, tmp_path / "project")


def to_postgres(server, schema, port=None):
    table = (
        f"{{host = '{server.host}', port = {port or server.port}, database = '{server.database}', "
        f"user = '{server.user}', schema = '{schema}'}}"
    )
    return "--set", f"publish.postgres={table}"


def test_every_view_is_published_with_its_comments_and_no_claim(refreshed):
    views = {
        row["view_name"] for row in sql(refreshed, "FROM duckdb_views() WHERE schema_name = 'bi'")
    }
    files = {path.name for path in (refreshed / "published").iterdir()}
    assert files == {f"{view}.parquet" for view in views} | {"runoff.duckdb"}
    assert pl.read_parquet(refreshed / "published" / "reserves.parquet")["segment"][0] == NAME
    with duckdb.connect(refreshed / "published" / "runoff.duckdb", read_only=True) as con:
        columns = con.sql("FROM duckdb_columns() WHERE NOT internal").to_arrow_table().to_pydict()
    assert set(columns["table_name"]) == views and set(columns["schema_name"]) == {"bi"}
    assert all(columns["comment"])
    # The tests of these two show that their copies are empty.
    pairs = zip(columns["table_name"], columns["column_name"], strict=True)
    naming = {table for table, column in pairs if column == "claim_id"}
    assert naming == {"claim_moves", "claim_review"}


def test_an_old_client_reads_on_while_a_refresh_publishes(project):
    if not OLD_DUCKDB.exists():
        pytest.skip("`make test` installs DuckDB 1.1 for this")
    command = [sys.executable, "-c", READER, project / "published" / "runoff.duckdb"]
    options = {"env": os.environ | {"PYTHONPATH": str(OLD_DUCKDB)}, "text": True}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options
    ) as reader:
        assert reader.stdout.readline() == "1.1 5500.0\n"
        runoff("refresh", "--project", project, *QUICK, *TAIL)
        assert reader.communicate("\n\n")[0] == "1.1 5500.0\n"
    assert subprocess.check_output(command, input="\n\n", **options).startswith("1.1 9100.0")


def test_a_postgres_reader_never_sees_half_and_keeps_a_view(project, postgres, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", postgres.password)
    target = to_postgres(postgres, "bi")
    runoff("publish", "--project", project, *target)
    seen, stop = set(), threading.Event()
    with postgres.connect() as server:
        server.execute(
            "CREATE VIEW mine AS SELECT (SELECT round(sum(unpaid)) FROM bi.reserves) a, "
            "(SELECT round(sum(payment)) FROM bi.cashflows) b, (SELECT count(*) FROM bi.runs) c, "
            "(SELECT min(segment) FROM bi.triangles) d"
        )

        def read():
            while not stop.wait(0.002):
                seen.add(server.execute("SELECT * FROM mine").fetchone())

        reader = threading.Thread(target=read)
        reader.start()
        try:
            runoff("refresh", "--project", project, *QUICK, *TAIL, *target)
        finally:
            stop.set()
            reader.join()
        seen.add(server.execute("SELECT * FROM mine").fetchone())
    assert seen == {(5500, 5500, 1, NAME), (9100, 9100, 2, NAME)}


def test_a_failed_publish_is_repeated_without_valuing(project, postgres, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", "not the password")
    target = to_postgres(postgres, 'Re"serves')
    failed = runoff("refresh", "--project", project, *QUICK, *TAIL, *target, code=2)
    assert "PGPASSWORD" in failed.err and "runoff publish" in failed.err
    assert "not the password" not in failed.err
    monkeypatch.setenv("PGPASSWORD", postgres.password)
    runoff("publish", "--project", project, *target)
    with postgres.connect() as server:
        assert server.execute('SELECT count(*) FROM "Re""serves".runs').fetchone() == (2,)


def test_a_users_own_table_is_left_alone(project, postgres, monkeypatch):
    monkeypatch.setenv("PGPASSWORD", postgres.password)
    with postgres.connect() as server:
        server.execute("CREATE SCHEMA theirs; CREATE TABLE theirs.reserves AS SELECT 7 AS figure")
        assert (
            "did not make"
            in runoff("publish", "--project", project, *to_postgres(postgres, "theirs"), code=2).err
        )
        assert server.execute("SELECT * FROM theirs.reserves").fetchall() == [(7,)]
        assert server.execute("SELECT to_regclass('theirs.balance')").fetchone() == (None,)


@pytest.mark.parametrize("is_from_the_release", [False, True])
def test_a_schema_belongs_to_one_project(project, postgres, monkeypatch, is_from_the_release):
    monkeypatch.setenv("PGPASSWORD", postgres.password)
    schema, other = f"owned_{is_from_the_release}".lower(), project.with_name("other")
    target = to_postgres(postgres, schema)
    runoff("publish", "--project", project, *target)
    with postgres.connect() as server:
        if is_from_the_release:
            server.execute(f"COMMENT ON TABLE {schema}.loads IS 'Loads. Published by Runoff.'")
            (project / "project-id.txt").unlink()

        def unpaid():
            return server.execute(UNPAID.replace("bi.", f"{schema}.")).fetchone()[0]

        files = "refresh", project / "claims.csv", "--project", other
        assert "another project" in runoff(*files, *QUICK, *TAIL, *target, code=2).err
        assert unpaid() == 5500
        runoff("publish", "--project", project, *target)
        runoff("publish", "--project", other, "--take-over", *target)
        assert unpaid() == 9100
        assert str(other) in runoff("publish", "--project", project, *target, code=2).err


def test_a_moved_project_keeps_its_schema_and_a_copy_does_not_get_it(
    project, postgres, monkeypatch
):
    monkeypatch.setenv("PGPASSWORD", postgres.password)
    target = to_postgres(postgres, "moved")
    runoff("publish", "--project", project, *target)

    def backup():
        return runoff("backup", project.parent, "--project", project).out.strip()

    def publish(folder, *more, code=0):
        return runoff("publish", "--project", folder, *target, *more, code=code).err

    older = backup()
    runoff("approve", 1, "--by", "Ana", "--reason", "Close", "--project", project)
    assert "Warning" not in publish(project)
    copy = backup()
    assert "another project" in publish(copy, code=2)
    moved = project.rename(project.with_name("moved"))
    assert "another project" in publish(copy, code=2)
    assert "lacks that run or its sign-off" in publish(older, code=2)
    assert f"held the figures of {project}. It now holds those of {moved}," in publish(moved)
    shutil.copy(f"{older}/warehouse.duckdb", moved)
    assert "held run 1" in publish(moved)
    assert f"held the figures of {moved}." in publish(copy, "--take-over")
