"""A project: one folder with its settings, warehouse and outputs."""

from dataclasses import dataclass
from pathlib import Path

from schemas.settings import Settings


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: Settings

    @property
    def warehouse(self) -> Path:
        return self.folder / "warehouse.duckdb"

    @property
    def published(self) -> Path:
        return self.folder / "published"

    @property
    def reports(self) -> Path:
        return self.folder / "reports"

    @property
    def inbox(self) -> Path:
        return self.folder / "inbox"
