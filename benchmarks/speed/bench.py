"""The workbench: the sizes, the input files, and how each tool is started."""

import json
import os
import shutil
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.speed.measure import ROOT, Measure, run

DATA = Path(os.environ.get("RUNOFF_DATA", ROOT.parent / "shared" / "data"))
RELEASE = "c4889d0"
PACKAGES = "runoff", "flows", "warehouse", "transforms", "schemas"


@dataclass(frozen=True)
class Size:
    rows: int
    segments: int  # of the triangles that every method runs on
    few_segments: int  # of the book that is set beside one with ten times as many
    months: int  # of the backfill
    grain: str  # of the triangles that every method runs on
    times: int  # runs of each short program
    long_times: int  # runs of each that reads the large file


SIZES = {
    "full": Size(10_000_000, 20, 200, 120, "month", 7, 3),
    "tiny": Size(30_000, 2, 1, 2, "year", 1, 1),
}


@dataclass(frozen=True)
class Bench:
    folder: Path
    size: Size
    peer_python: Path

    def runoff(self, *arguments: object) -> Measure:
        return run(Path(sys.executable).with_name("runoff"), *arguments, env=self._env())

    def released(self, *arguments: object) -> Measure:
        """The last release's code, on today's libraries."""
        env = self._env() | {"PYTHONPATH": str(_checked_out(self.folder / RELEASE))}
        return run(sys.executable, "-P", "-m", "runoff", *arguments, env=env)

    def ours(self, *arguments: object) -> Measure:
        return run(sys.executable, "-m", "benchmarks.speed.ours", *arguments, env=self._env())

    def peer(self, *arguments: object) -> Measure:
        return run(self.peer_python, "-m", "benchmarks.speed.peer", *arguments)

    def sql(self, project: Path, query: str) -> list[dict]:
        return json.loads(self.runoff("sql", query, "--project", project, "--format=json").output)

    def ledger(self, rows: int, segments: int = 3) -> Path:
        """A folder with claims.csv, month.csv and exposure.csv."""
        return _written(self.folder / f"ledger-{rows}-{segments}", "ledger", rows, segments)

    def described(self, rows: int) -> Path:
        """A folder with that ledger's claims.csv and month.csv, and three attributes in each."""
        return _written(self.folder / f"described-{rows}", "described", self.ledger(rows))

    def squares(self) -> Path:
        """Schedule P where it is at hand, and else simulated triangles of its shape."""
        source = DATA / "schedule_p_1988_1997.csv"
        if self.size.segments == SIZES["full"].segments and source.exists():
            return _written(self.folder / "squares", "squares", 0, source)
        return _written(self.folder / "squares", "squares", self.size.segments, "")

    def empty(self, name: str) -> Path:
        """A project folder that does not exist yet."""
        shutil.rmtree(self.folder / name, ignore_errors=True)
        return self.folder / name

    def copy(self, project: Path) -> Path:
        copied = Path(shutil.copytree(project, self.empty("copy")))
        # Or the run that is timed would wait for the disk to take the copy.
        os.sync()
        return copied

    def _env(self) -> dict[str, str]:
        """Prefect runs embedded, with a database apart from the user's."""
        env = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
        return env | {"PREFECT_HOME": str(self.folder / "prefect")}


@cache
def _checked_out(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    run("git", "archive", f"--output={folder}.zip", RELEASE)
    shutil.unpack_archive(f"{folder}.zip", folder)
    compile_packages(folder)
    return folder


def compile_packages(root: Path) -> None:
    """As an installation does. Python may be set not to keep the bytecode of what it imports."""
    run(sys.executable, "-m", "compileall", "-q", *(root / name for name in PACKAGES))


@cache
def _written(folder: Path, kind: str, *arguments: object) -> Path:
    done = folder / "written"
    if not done.exists():
        run(sys.executable, "-m", "benchmarks.speed.files", kind, folder, *arguments)
        done.touch()
        os.sync()
    return folder
