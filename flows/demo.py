"""A project with a simulated insurer's files, valued as a real one would be."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from flows.ingest import ingest
from flows.project import write_settings
from flows.refresh import Run, new_run, opened_for_writing, value_and_publish
from flows.runner import Runner
from schemas.errors import SettingsError
from schemas.layers import SETTINGS_FILE
from schemas.messages import Message, spoken
from schemas.messages.language import LANGUAGES
from schemas.project import Project
from schemas.settings.template import settings_template
from transforms.results.inputs import Inputs
from transforms.simulate import DEFAULT_LINES, simulate, with_event
from warehouse.database import Connection
from warehouse.runs import run_before, store_run
from warehouse.valuation_inputs import keep_and_read_inputs

MARK = Message("# A demo: every claim here is simulated.")
START, END = date(2015, 1, 1), date(2024, 12, 31)
# Earlier valuations give the last one its movements and its history.
EARLIER = (date(2023, 12, 31), date(2024, 11, 30))
REGIONS = {"North": 0.5, "Centre": 0.3, "South": 0.2}
# An event: its tag, its line, its first day and its number of claims. They are all in one region.
HURRICANE, HIT = ("H24", DEFAULT_LINES[1], date(2024, 10, 9), 400), "South"
SETTINGS = """
[input.attributes]
region = "region"
event = "event"

[[apart]]
name = "Hurricane"
where = { event = "H24" }

[[treaties]]
name = "Per risk"
kind = "excess_of_loss"
retention = 150_000
limit = 1_850_000

[[treaties]]
name = "Catastrophe"
kind = "excess_of_loss"
segments = ["property"]
per = "event"
retention = 750_000
limit = 4_000_000
premium = 400_000
reinstatements = [1.0]

[allocation]
by = ["region"]
"""


def demo(project: Project, runner: Runner) -> Run:
    files = runner.step(Message("Simulate claims"), _write_files, project.folder)
    with opened_for_writing(project, runner) as con:
        for kind, path in files.items():
            ingest(project, con, [path], kind, runner)
        step = Message("Read monthly cells")
        inputs = runner.step(step, keep_and_read_inputs, con, project.settings)
        for day in EARLIER:
            runner.step(
                Message("Backfill: {day}", day=day), _value_earlier, project, con, inputs, day
            )
        return value_and_publish(project, con, inputs, END, runner)


def claim_folder(folder: Path) -> None:
    """Simulated claims must never get into a real ledger, or over a user's file."""
    settings = folder / SETTINGS_FILE
    marks = tuple(spoken(MARK, language).encode() for language in LANGUAGES)
    if settings.is_file() and settings.read_bytes().startswith(marks):
        return
    taken = (SETTINGS_FILE, "warehouse.duckdb", "claims.csv", "exposure.csv")
    if found := [name for name in taken if (folder / name).exists()]:
        raise SettingsError(
            Message(
                "{folder} already holds {file}. Give the demo a new folder.",
                folder=folder,
                file=found[0],
            )
        )
    write_settings(folder, f"{spoken(MARK)}\n{settings_template()}{SETTINGS}")


def _write_files(folder: Path) -> dict[str, Path]:
    book = simulate(claims=20_000, start=START, end=END, seed=0)
    book = with_event(book, *HURRICANE, END)
    files = {"claims": folder / "claims.csv", "exposure": folder / "exposure.csv"}
    _with_regions(book.transactions).write_csv(files["claims"], float_precision=2)
    _by_region(book.exposure).write_csv(files["exposure"], float_precision=2)
    return files


def _with_regions(rows: pl.DataFrame) -> pl.DataFrame:
    claims = rows["claim_id"].unique(maintain_order=True)
    drawn = np.random.default_rng(0).choice(list(REGIONS), len(claims), p=list(REGIONS.values()))
    region = pl.col("claim_id").replace_strict(claims, drawn)
    return rows.with_columns(
        region=pl.when(pl.col("event").is_null()).then(region).otherwise(pl.lit(HIT))
    )


def _by_region(exposure: pl.DataFrame) -> pl.DataFrame:
    """The parts add up to the cent."""
    whole, edges = pl.col("exposure").round(2), np.cumsum([0, *REGIONS.values()])
    return pl.concat(
        exposure.with_columns(
            (whole * end).round(2) - (whole * start).round(2), region=pl.lit(name)
        )
        for name, start, end in zip(REGIONS, edges, edges[1:], strict=False)
    )


def _value_earlier(project: Project, con: Connection, inputs: Inputs, day: date) -> None:
    store_run(con, new_run(con, inputs, day, project.settings, run_before(con, day), Runner()))
