"""The same work in Runoff and in chainladder-python. Each row first checks that they agree."""

import json
import sys
from collections.abc import Iterator, Mapping
from statistics import median

from benchmarks.speed.bench import Bench
from benchmarks.speed.measure import Measure, in_turn, inside
from benchmarks.speed.table import Row

CHAIN_LADDER = ("--direct", "--set", 'reserving.methods=["chain_ladder"]')
PAID_RESERVES = """
    SELECT segment, sum(reserve - tail) AS reserve FROM bi.estimates
    WHERE method = 'chain_ladder' AND measure = 'paid' AND adjustment = 'none' GROUP BY segment
"""


def one_triangle(bench: Bench) -> Iterator[Row]:
    path = bench.squares() / "one.csv"
    ours, peer = in_turn(
        bench.size.times,
        lambda: bench.runoff("triangle", path, "--method=chain_ladder", "--format=json"),
        lambda: bench.peer("one", path),
    )
    [total] = [row for row in json.loads(ours.output) if row["origin"] == "total"]
    agree({"all": total["reserve"]}, json.loads(peer.output))
    yield Row("One triangle, whole process", ours, "the peer", peer, 1 / 3)


def many_triangles(bench: Bench) -> Iterator[Row]:
    folder = bench.squares()
    for name, title in (("chain_ladder", "Chain ladder"), ("mack", "Mack")):
        agree(*map(_answer, _both(bench, name, folder / "regular.csv", 1)))
        ours, peer = _both(bench, name, folder / "all.csv", 3 * bench.size.times)
        work = f"{title} on {len(_answer(ours))} triangles, in process"
        yield Row(work, ours, "the peer", peer, 1 / 10)


def bootstrap(bench: Bench) -> Iterator[Row]:
    ours, peer = _both(bench, "bootstrap", bench.squares() / "largest.csv", bench.size.long_times)
    means, peers = _answer(ours), _answer(peer)
    # Both are means of random draws, and the peer's residuals are adjusted another way.
    if (gap := median(abs(means[name] / peers[name] - 1) for name in peers)) > 0.02:
        sys.exit(f"The bootstraps' means differ by a median of {gap:.1%}.")
    work = f"Bootstrap, {len(means)} triangles × 1,000 draws, in process"
    yield Row(work, ours, "the peer", peer, 1 / 25)


def csv_to_reserves(bench: Bench) -> Iterator[Row]:
    path = bench.ledger(bench.size.rows) / "claims.csv"
    ours, peer, tuned = in_turn(
        bench.size.long_times,
        lambda: bench.runoff("refresh", path, "--project", bench.empty("first"), *CHAIN_LADDER),
        lambda: bench.peer("ledger", path),
        lambda: bench.peer("tuned_ledger", path),
    )
    stored = bench.sql(bench.folder / "first", PAID_RESERVES)
    for each in (peer, tuned):
        agree({row["segment"]: row["reserve"] for row in stored}, json.loads(each.output))
    work = f"CSV of {bench.size.rows:,} rows to chain ladder reserves, stored and checked"
    yield Row(work, ours, "pandas and the peer", peer, 1, memory_target=1 / 2)
    yield Row("That same run", ours, "pandas tuned by hand, and the peer", tuned)


def agree(ours: Mapping[str, float], peer: Mapping[str, float]) -> None:
    if not peer or ours.keys() != peer.keys():
        sys.exit(f"The two tools valued different segments: {sorted(ours.keys() ^ peer.keys())}.")
    for name, figure in peer.items():
        if not abs(ours[name] - figure) <= 1e-6 * max(abs(figure), 1):
            sys.exit(f"The two tools disagree on {name}: {ours[name]} against {figure}.")


def _both(bench: Bench, name: str, path: object, times: int) -> list[Measure]:
    return [inside(tool("method", name, path, times)) for tool in (bench.ours, bench.peer)]


def _answer(measure: Measure) -> dict[str, float]:
    return json.loads(measure.output)["answer"]
