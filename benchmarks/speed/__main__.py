"""Runs the benchmarks. A whole run at full size rewrites the table in docs/speed.md."""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.pages import publish
from benchmarks.speed import alone, beside_peer
from benchmarks.speed.bench import SIZES, Bench
from benchmarks.speed.table import HEAD, table

BENCHMARKS = {
    each.__name__: each
    for each in (
        beside_peer.one_triangle,
        beside_peer.many_triangles,
        beside_peer.bootstrap,
        beside_peer.csv_to_reserves,
        alone.ingest,
        alone.new_month,
        alone.backfill,
        alone.every_method,
        alone.start_up,
        alone.more_rows,
        alone.more_segments,
        alone.waiting,
    )
}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--peer", type=Path, required=True, help="a Python with chainladder")
    parser.add_argument("--size", choices=SIZES, default="full")
    parser.add_argument("--only", nargs="+", choices=BENCHMARKS, default=list(BENCHMARKS))
    parser.add_argument("--folder", type=Path, help="keep the input files here, for the next run")
    asked = parser.parse_args()
    rows = []
    with TemporaryDirectory(prefix="runoff-bench-") as scratch:
        folder = (asked.folder or Path(scratch)).absolute()
        bench = Bench(folder, SIZES[asked.size], asked.peer.absolute())
        print(HEAD)
        for name in asked.only:
            for row in BENCHMARKS[name](bench):
                print(row, flush=True)
                rows.append(row)
    if asked.size == "full" and asked.only == list(BENCHMARKS):
        publish("speed.md", "speed", table(rows))


main()
