"""Small ledgers for tests, loaded through the real intake into a real warehouse."""

import csv
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

from flows.ingest import ingest
from flows.runner import Progress, Runner
from schemas.project import Project
from schemas.settings import Settings
from warehouse import ledger
from warehouse.database import Connection, rehearsing

TYPED = "claim_id,accident_date,transaction_date,type,amount"
BALANCES = "claim_id,accident_date,transaction_date,paid,reported"
FRAMES = ("cells", "netted", "negatives", "ledger_totals", "findings")


class Heard(Progress):
    def __init__(self):
        self.said, self.warned = [], []

    def say(self, message):
        self.said.append(message)

    def warn(self, message):
        self.warned.append(message)


class Unstored(Runner):
    """Leaves the cells to be worked out when they are read, as a kill after the load would."""

    def step(self, name, work, /, *args, **kwargs):
        return None if name == "Update monthly cells" else work(*args, **kwargs)


@dataclass
class Books:
    project: Project
    con: Connection
    heard: Heard = field(default_factory=Heard)
    files: int = 0
    runner: type[Runner] = Runner

    def set(self, **tables):
        """Replace the settings, as in `set(ledger={"overlap": "replace"})`."""
        self.project = replace(self.project, settings=Settings(**tables))

    def write(self, header, rows, name=None) -> Path:
        """`rows` are lines of CSV, or sequences of values."""
        self.files += 1
        path = self.project.folder / (name or f"file{self.files}.csv")
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", newline="", encoding="utf-8") as file:
            lines = (row.split(",") if isinstance(row, str) else row for row in [header, *rows])
            csv.writer(file).writerows(lines)
        return path

    def ingest(self, *paths, kind="claims", dry_run=False):
        return ingest(self.project, self.con, paths, kind, self.runner(self.heard), dry_run)

    def load(self, header, *rows, kind="claims"):
        return self.ingest(self.write(header, rows), kind=kind)[0]

    def withdraw(self, load_id):
        return ledger.withdraw(self.con, load_id)

    def cells(self, last_load=None):
        return ledger.monthly_cells(self.con, self.project.settings, last_load)

    def frames(self, last_load=None):
        cells = self.cells(last_load)
        return {name: getattr(cells, name).rows() for name in FRAMES}

    def totals(self, last_load=None):
        """Paid and reported to date."""
        return self.cells(last_load).cells.select("paid", "reported").sum().row(0)

    def checks(self, as_of: date | str, last_load=None):
        as_of = date.fromisoformat(str(as_of))
        cells = self.cells(last_load)
        return ledger.ledger_checks(self.con, cells, self.project.settings, as_of, last_load)


@contextmanager
def books_in(folder, runner=Runner, **tables):
    """A project whose warehouse is in memory."""
    project = Project(Path(folder), Settings(**tables))
    with rehearsing(project) as con:
        yield Books(project, con, runner=runner)


def named(checks, name):
    return [check for check in checks if check.name == name]
