"""The same refresh by this Runoff and by the last release, each on a project that it loaded."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.speed.bench import Bench
from benchmarks.speed.beside_peer import CHAIN_LADDER, PAID_RESERVES, agree
from benchmarks.speed.measure import Measure, in_turn
from benchmarks.speed.table import Row

Tool = Callable[..., Measure]
BESIDE = "the last release"


def new_month(bench: Bench) -> Iterator[Row]:
    files = bench.ledger(bench.size.rows)
    projects = _loaded(bench, [("refresh", files / "claims.csv", *CHAIN_LADDER)])
    ours, released = _refreshed(bench, projects, files / "month.csv", *CHAIN_LADDER)
    yield Row("A new month on that ledger, loaded and valued", ours, BESIDE, released, 0.8)


def default_refresh(bench: Bench) -> Iterator[Row]:
    size = bench.size
    files = bench.ledger(size.rows // 10, size.segments)
    kinds = "claims", "exposure"
    projects = _loaded(
        bench, [("ingest", files / f"{k}.csv", f"--kind={k}", "--direct") for k in kinds]
    )
    for grain in dict.fromkeys(("year", size.grain)):
        sides = _refreshed(bench, projects, "--direct", "--set", f'triangles.origin="{grain}"')
        work = f"A refresh with every method, on {size.segments} segments of ten years by {grain}"
        yield Row(work, sides[0], BESIDE, sides[1], 1.25)


def _loaded(bench: Bench, commands: Sequence[Sequence[object]]) -> list[tuple[Tool, Path]]:
    sides = [(bench.runoff, bench.empty("ours")), (bench.released, bench.empty("theirs"))]
    for tool, project in sides:
        for command in commands:
            tool(*command, "--project", project)
    return list(sides)


def _refreshed(bench: Bench, projects: list[tuple[Tool, Path]], *options: object) -> list[Measure]:
    answers = {}

    def refresh(tool: Tool, project: Path) -> Measure:
        copy = bench.copy(project)
        measure = tool("refresh", *options, "--project", copy)
        if project not in answers:
            answers[project] = {r["segment"]: r["reserve"] for r in bench.sql(copy, PAID_RESERVES)}
        return measure

    measures = in_turn(bench.size.long_times, *(partial(refresh, *each) for each in projects))
    agree(*answers.values())
    return measures
