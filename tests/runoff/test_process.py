"""What the command line changes in its own process."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys
from runoff.process import tune_process
tune_process()

import polars as pl
from schemas.result_tables import schema_faults

rows = pl.DataFrame({"currency": ["EUR", "EUR", "USD"], "term": 1.0})
print(schema_faults("discount_curves", rows)[1], "pandas" in sys.modules)
print(len(rows.to_pandas()), schema_faults("discount_curves", rows)[1])
"""


@pytest.mark.slow
def test_pandera_checks_without_pandas_which_others_still_get():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.stdout.split() == ["2", "False", "3", "2"], done.stderr
