"""The speed benchmarks work at a tiny size. Their times are not judged."""

import subprocess

import pytest

from benchmarks.speed.bench import RELEASE, SIZES, Bench
from benchmarks.speed.beside_peer import agree
from benchmarks.speed.measure import Measure
from benchmarks.speed.suite import BENCHMARKS
from benchmarks.speed.table import Row
from tests.cli import runoff
from tests.paths import ROOT

PEER = ROOT / ".venv-peer" / "bin" / "python"


class QuickBench(Bench):
    """Forty start-ups would take minutes, so commands on a project run in this process."""

    def runoff(self, *arguments):
        if "--project" not in arguments:
            return super().runoff(*arguments)
        direct = [] if arguments[0] == "sql" else ["--direct"]
        return Measure(1.0, 1.0, runoff(*arguments, *direct).out)


def has_release():
    return subprocess.run(["git", "cat-file", "-e", RELEASE], cwd=ROOT).returncode == 0


@pytest.fixture(scope="module")
def bench(tmp_path_factory):
    if not PEER.exists():
        pytest.skip("needs chainladder-python: run `make peer`")
    return QuickBench(tmp_path_factory.mktemp("bench"), SIZES["tiny"], PEER)


# `waiting` and `review_edit` are all start-up. test_schedule.py runs the demo through Prefect.
@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [each for each in BENCHMARKS if each not in ("waiting", "review_edit")]
)
def test_each_benchmark_gives_its_rows(bench, name):
    if BENCHMARKS[name].__module__.endswith("release") and not has_release():
        pytest.skip("needs the history of the repository")
    rows = [str(row) for row in BENCHMARKS[name](bench)]
    assert rows and all(row.count("|") == 8 for row in rows)


def test_a_missed_target_shows():
    row = Row("work", Measure(3, 100, ""), "other", Measure(2, 400, ""), 1, memory_target=0.5)
    assert str(row).endswith(
        "| 1.50 times as long | 25% as much | no slower, 50% of the memory | **no**, yes |"
    )


@pytest.mark.parametrize("ours", [{"a": 100.01}, {"a": float("nan")}, {"b": 100.0}])
def test_answers_that_differ_stop_the_benchmark(ours):
    with pytest.raises(SystemExit):
        agree(ours, {"a": 100.0})
