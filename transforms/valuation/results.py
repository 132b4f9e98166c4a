"""What a step of the valuation adds to the run."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import polars as pl

from schemas.checks import Check
from transforms.frames import stack


@dataclass(frozen=True)
class Results:
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)  # by the name of their bi view
    checks: list[Check] = field(default_factory=list)

    def table(self, name: str) -> pl.DataFrame:
        return self.tables.get(name, pl.DataFrame())

    def packed(self, names: Collection[str]) -> "Results":
        """With the repeated texts of those tables as codes, which take a quarter of the room."""
        coded = pl.col(pl.String).cast(pl.Categorical)
        packed = {name: self.table(name).with_columns(coded) for name in names}
        return Results(self.tables | packed, self.checks)

    def without(self, names: Collection[str]) -> "Results":
        kept = {name: rows for name, rows in self.tables.items() if name not in names}
        return Results(kept, self.checks)

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if check.status == "failed"]


def combine(parts: Iterable[Results]) -> Results:
    frames, checks = defaultdict(list), []
    for part in parts:
        checks += part.checks
        for name, frame in part.tables.items():
            frames[name].append(frame)
    tables = {name: stack(each) for name, each in frames.items()}
    return Results(tables, list(dict.fromkeys(checks)))
