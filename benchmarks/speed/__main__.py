"""Runs the benchmarks. A whole run at full size rewrites the table in docs/speed.md."""

from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.pages import publish
from benchmarks.speed.bench import SIZES, Bench, compile_packages
from benchmarks.speed.measure import ROOT
from benchmarks.speed.suite import BENCHMARKS
from benchmarks.speed.table import HEAD, table


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, required=True, help="a Python with chainladder")
    parser.add_argument("--size", choices=SIZES, default="full")
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    parser.add_argument("--folder", type=Path, help="keep the input files here, for the next run")
    parser.add_argument("--rows", type=int, help="of the large ledger, instead of the size's")
    asked = parser.parse_args()
    rows = []
    compile_packages(ROOT)
    with TemporaryDirectory(prefix="runoff-bench-") as scratch:
        folder = (asked.folder or Path(scratch)).absolute()
        size = SIZES[asked.size]
        bench = Bench(folder, replace(size, rows=asked.rows or size.rows), asked.peer.absolute())
        print(HEAD)
        for name in asked.only:
            for row in BENCHMARKS[name](bench):
                print(row, flush=True)
                rows.append(row)
    if asked.size == "full" and asked.only == list(BENCHMARKS) and not asked.rows:
        publish("speed.md", "speed", table(rows))


main()
