"""A project with a simulated insurer's files, valued as a real one would be."""

from datetime import date
from pathlib import Path

from flows.launch import launch
from flows.project import write_settings
from flows.refresh import Run
from flows.runner import Progress
from schemas.errors import SettingsError
from schemas.settings.template import settings_template
from transforms.simulate import simulate

MARK = "# A demo: every claim here is simulated.\n"
START, END = date(2015, 1, 1), date(2024, 12, 31)


def run_demo(folder: Path, direct: bool, progress: Progress) -> Run:
    _claim_folder(folder)
    progress.start("Simulate claims")
    book = simulate(claims=20_000, start=START, end=END, seed=0)
    claims, exposure = folder / "claims.csv", folder / "exposure.csv"
    book.transactions.write_csv(claims, float_precision=2)
    book.exposure.write_csv(exposure, float_precision=2)
    where = {"project": str(folder), "config": None, "overrides": []}
    return launch(
        "refresh", direct, progress, **where, files=[str(claims)], exposure=[str(exposure)]
    )


def _claim_folder(folder: Path) -> None:
    """Simulated claims must never get into a real ledger, or over a user's file."""
    settings = folder / "runoff.toml"
    if settings.is_file() and settings.read_bytes().startswith(MARK.strip().encode()):
        return
    taken = ("runoff.toml", "warehouse.duckdb", "claims.csv", "exposure.csv")
    if found := [name for name in taken if (folder / name).exists()]:
        raise SettingsError(f"{folder} already holds {found[0]}. Give the demo a new folder.")
    write_settings(folder, MARK + settings_template())
