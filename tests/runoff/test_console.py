"""What the command prints, byte for byte, in a process of its own."""

import codecs
import subprocess
import sys

import pytest

from tests.cli import runoff
from tests.ledgers import monthly_book, write_ledger

pytestmark = pytest.mark.slow


def test_csv_for_excel_is_marked_as_utf_8_and_nothing_is_said_at_exit(tmp_path):
    claims = write_ledger(tmp_path / "claims.csv", monthly_book(years=1))
    runoff("ingest", claims, "--project", tmp_path, "--direct")
    query = "sql", "SELECT 'Daños' AS ramo", "--project", tmp_path, "--format"
    assert runoff(*query, "csv").out == "ramo\nDaños\n"
    command = [sys.executable, "-m", "runoff", *query, "excel-csv"]
    done = subprocess.run(command, capture_output=True, check=True)
    assert done.stdout.splitlines() == [codecs.BOM_UTF8 + b"ramo", "Daños".encode()]
    assert done.stderr == b""
    runoff(*query, "excel-csv", "--out", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_bytes() == done.stdout
    assert "end in .csv" in runoff(*query, "csv", "--out", tmp_path / "runoff.toml", code=2).err
