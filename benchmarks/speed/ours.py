"""The programs that no `runoff` command stands for: methods alone, and what we measure against."""

import sys
from pathlib import Path

from benchmarks.speed.measure import timed


def method(name: str, path: str, times: str) -> None:
    from schemas.settings import Settings
    from transforms.estimate import estimate
    from transforms.intake import read_triangle
    from transforms.ready_table import batches

    settings = Settings.model_validate({"options": {"mack": {"sigma": "mack"}}})
    triangles, _ = batches(read_triangle(Path(path)), False, settings)

    def work() -> dict[str, float]:
        answer = {}
        for triangle in triangles:
            # A copy remembers nothing of the last round.
            result = estimate(triangle.with_(), name)
            figures = result.total_std_error if name == "mack" else result.reserve.sum(axis=1)
            answer.update(zip(triangle.segments, figures.tolist(), strict=True))
        return answer

    work()
    timed(work, int(times))


def bare_load(path: str, database: str) -> None:
    import duckdb

    with duckdb.connect(database) as con:
        con.execute("SET enable_progress_bar = false")
        con.read_csv(path).to_table("claims")


def empty_flow() -> None:
    from flows.prefect_defaults import set_defaults

    set_defaults(quiet=True)
    from prefect import flow

    flow(lambda: None, name="empty")()


if __name__ == "__main__":
    programs = {each.__name__: each for each in (method, bare_load, empty_flow)}
    programs[sys.argv[1]](*sys.argv[2:])
