"""Work that the peer does not do, measured against a floor or against other work of Runoff's."""

import sys
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from benchmarks.speed.bench import Bench
from benchmarks.speed.beside_peer import CHAIN_LADDER
from benchmarks.speed.measure import Measure, in_turn, run
from benchmarks.speed.table import Row

MEMORY_CAP = 4_000


def ingest(bench: Bench) -> Iterator[Row]:
    ours, bare = _ingest_and_bare_load(bench)
    yield Row("Ingest of that file", ours, "a bare DuckDB load", bare, 2)


def backfill(bench: Bench) -> Iterator[Row]:
    project, months = bench.folder / "first", bench.size.months
    if not project.exists():
        _refresh(bench, project, bench.ledger(bench.size.rows) / "claims.csv")
    year, month = divmod(2025 * 12 - months, 12)
    dates = f"--from={year}-{month + 1:02}-01", "--to=2024-12-31"
    ours, single = in_turn(
        bench.size.long_times,
        lambda: bench.runoff("backfill", *dates, "--project", bench.copy(project), *CHAIN_LADDER),
        lambda: _refresh(bench, bench.copy(project)),
    )
    work = f"Backfill of {months} month ends on that ledger, chain ladder"
    yield Row(work, ours, "one refresh, with no file", single, 10)


def every_method(bench: Bench) -> Iterator[Row]:
    size, loaded = bench.size, _ingest_and_bare_load(bench)[0]
    files, project = bench.ledger(size.rows // 10, size.segments), bench.empty("monthly")
    for name in ("claims", "exposure"):
        path = files / f"{name}.csv"
        bench.runoff("ingest", path, f"--kind={name}", "--project", project, "--direct")
    alone = bench.ours("every_method", project, size.grain)
    work = f"Every method alone, on {size.segments} segments of ten years by {size.grain}"
    yield Row(work, alone, "that ingest", loaded, 1)


def start_up(bench: Bench) -> Iterator[Row]:
    ours, polars = in_turn(
        3 * bench.size.times,
        lambda: bench.runoff("--help"),
        lambda: run(sys.executable, "-c", "import polars"),
    )
    yield Row("`runoff --help`", ours, "`import polars`", polars, 1)


def more_rows(bench: Bench) -> Iterator[Row]:
    rows = bench.size.rows
    sizes = rows, 10 * rows, rows
    before, large, after = (_first_run(bench, bench.ledger(each)) for each in sizes)
    # A slow spell on the short run would flatter the ratio.
    small = min(before, after, key=lambda each: each.seconds)
    yield Row(f"First run on {10 * rows:,} rows", large, f"{rows:,} rows", small, 12, MEMORY_CAP)


def more_segments(bench: Bench) -> Iterator[Row]:
    rows, few = bench.size.rows // 10, bench.size.few_segments
    small, large = (_first_run(bench, bench.ledger(rows, each), []) for each in (few, 10 * few))
    work = f"First run on {10 * few:,} segments, every method"
    yield Row(work, large, f"{few:,} segments", small, 12, MEMORY_CAP)


def waiting(bench: Bench) -> Iterator[Row]:
    """What Prefect adds. The first flow builds its database, which no later one has to."""
    building, project = bench.ours("empty_flow"), bench.folder / "demo"
    demo, direct_demo, refresh, direct, empty = in_turn(
        bench.size.long_times,
        lambda: bench.runoff("demo", bench.empty("demo")),
        lambda: bench.runoff("demo", bench.empty("demo"), "--direct"),
        lambda: bench.runoff("refresh", "--project", bench.copy(project)),
        lambda: bench.runoff("refresh", "--project", bench.copy(project), "--direct"),
        lambda: bench.ours("empty_flow"),
    )
    yield Row("`runoff demo`", demo, "our work alone (`--direct`)", direct_demo)
    yield Row("A default refresh of the demo", refresh, "our work alone (`--direct`)", direct)
    yield Row("An empty flow on a new machine", building, "an empty flow after that", empty)


@cache
def _ingest_and_bare_load(bench: Bench) -> list[Measure]:
    path = bench.ledger(bench.size.rows) / "claims.csv"

    def bare_load() -> Measure:
        (folder := bench.empty("bare")).mkdir()
        return bench.ours("bare_load", path, folder / "claims.duckdb")

    return in_turn(
        bench.size.long_times,
        lambda: bench.runoff("ingest", path, "--project", bench.empty("ingested"), *CHAIN_LADDER),
        bare_load,
    )


def _refresh(bench: Bench, project: Path, *files: Path) -> Measure:
    return bench.runoff("refresh", *files, "--project", project, *CHAIN_LADDER)


def _first_run(bench: Bench, files: Path, options: Sequence[str] = CHAIN_LADDER) -> Measure:
    project = bench.empty("scale")
    return bench.runoff("refresh", files / "claims.csv", "--project", project, "--direct", *options)
