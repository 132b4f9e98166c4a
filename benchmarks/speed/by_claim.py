"""What valuing claim by claim adds to a run with the default settings."""

from collections.abc import Iterator
from functools import partial

from benchmarks.speed.alone import MEMORY_CAP
from benchmarks.speed.bench import Bench
from benchmarks.speed.measure import Measure, in_turn
from benchmarks.speed.table import Row

DATES = 12


def claim_level(bench: Bench) -> Iterator[Row]:
    rows, files = bench.size.rows, bench.ledger(bench.size.rows)

    def first_run(by_claim: str) -> Measure:
        options = (
            "--project",
            bench.empty(by_claim),
            "--direct",
            f"--set=reserving.by_claim={by_claim}",
        )
        return bench.runoff("refresh", files / "claims.csv", *options)

    ours, plain = in_turn(
        bench.size.long_times, *(partial(first_run, x) for x in ("true", "false"))
    )
    work = f"First run on {rows:,} rows with every method"
    yield Row(work, ours, "the same, not claim by claim", plain, 1.5, MEMORY_CAP)

    def on_copy(*command: str) -> Measure:
        return bench.runoff(*command, "--project", bench.copy(bench.folder / "true"), "--direct")

    months = min(DATES, bench.size.months)
    dates = f"--from=2024-{13 - months:02}-01", "--to=2024-12-31"
    ours, single = on_copy("backfill", *dates), on_copy("refresh")
    work = f"Backfill of {months} month ends on that ledger, every method"
    yield Row(work, ours, "one refresh, with no file", single, 10)
