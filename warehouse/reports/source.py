"""What a report is made from: a stored run, or the results for a ready triangle."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from schemas.settings import Settings
from transforms.grid import Grid
from transforms.months import origin_label
from transforms.report import overview
from transforms.report.segments import FACTORS, PARAMETERS, Segment, Tables, segments
from warehouse.database import Connection
from warehouse.reports.words import Words
from warehouse.runs import StoredRun, read_table, result_tables

HISTORY_DATES = 24
WHOLE_TABLES = (
    *("checks", "reserves", "ranges", "balance", "movements", "converted_reserves", "negatives"),
    *("technical_reserves", "fund_movements", "earthquake_curve", "credit_premiums"),
)
BOOKED_CLAIMS = "adjustment = 'none' AND measure IN ('paid', 'reported')"


@dataclass(frozen=True)
class Report:
    tables: Tables  # only those that have rows
    settings: Settings
    grain: tuple[int, int]  # months in an origin, and in a development period
    valuation_date: date | None  # None where a ready triangle's origins are only numbered
    run: StoredRun | None = None
    file_name: str | None = None  # of a ready triangle
    numbered: Mapping[date, str] = field(default_factory=dict)
    omitted: tuple[str, ...] = ()  # keys of the words that say what a refresh left out

    @cached_property
    def segments(self) -> list[Segment]:
        return segments(self.tables, self.grain)

    @cached_property
    def books(self) -> list[overview.Book]:
        return overview.books(self.tables)

    @cached_property
    def has_currencies(self) -> bool:
        return len({each.currency for each in self.books}) > 1

    @cached_property
    def decimals(self) -> int:
        """Whole units, unless the figures are so small that they must be thousands or millions."""
        sizes = [abs(book.total["ultimate"] or 0) for book in self.books]
        return 2 if sizes and max(sizes) < 10_000 else 0

    def label(self, origin: date) -> str:
        return self.numbered.get(origin) or origin_label(origin, self.grain[0])

    def title(self, segment: Segment, words: Words) -> str:
        name = words.segment(segment.name)
        return f"{name} ({segment.currency})" if self.has_currencies else name

    def words(self, language: str) -> Words:
        named = [self.tables.get(name) for name in ("reserves", "technical_reserves", "checks")]
        names = {name for rows in named if rows is not None for name in rows["segment"] if name}
        return Words(language, names, set(_reasons(self.settings.model_dump(exclude_unset=True))))


def _reasons(settings: Any) -> Iterator[str]:
    if isinstance(settings, dict):
        if isinstance(reason := settings.get("reason"), str) and reason:
            yield reason
        settings = list(settings.values())
    if isinstance(settings, list | tuple):
        for each in settings:
            yield from _reasons(each)


def ready_report(
    tables: Tables,
    settings: Settings,
    grids: Sequence[Grid],
    file_name: str,
    numbered: Mapping[date, str],
) -> Report:
    shown = pl.col("adjustment").is_in(["none", *settings.reserving.adjustments])
    tables = {**tables, "triangles": tables["triangles"].filter(shown)}
    unnamed = pl.lit(settings.ledger.currency).alias("currency")
    filled = {name: rows.with_columns(unnamed) for name, rows in tables.items() if rows.height}
    day = None if numbered else max(grid.valuation_date for grid in grids)
    grain = grids[0].origin_months, grids[0].development_months
    return Report(filled, settings, grain, day, None, file_name, numbered)


def stored_report(con: Connection, run: StoredRun, most_cells: int | None = None) -> Report:
    settings = run.read_settings()
    stored = result_tables(con)
    tables = {name: read_table(con, run.run_id, name) for name in WHOLE_TABLES if name in stored}
    shown = ", ".join(f"'{name}'" for name in ["none", *settings.reserving.adjustments])
    views, omitted = _within(con, run.run_id, f"adjustment IN ({shown})", most_cells)
    wanted = {
        "triangles": views,
        "estimates": views,
        "backtests": views,
        "parameters": f"{views} AND name IN {(*PARAMETERS, 'total_std_error')}",
        "factors": f"{views} AND (kind IN {FACTORS} OR kind = 'link_ratio' AND NOT used)",
        "diagnostics": "true",
        "cashflows": "true",
    }
    for name, condition in wanted.items():
        query = f"SELECT * EXCLUDE run_id FROM results.{name} WHERE run_id = $run AND {condition}"
        tables[name] = con.sql(f"{query} ORDER BY rowid", params={"run": run.run_id}).pl()
    tables["history"] = _history(con, run)
    tables["loads"] = con.sql(
        "FROM bi.loads WHERE load_id <= ? ORDER BY load_id", params=[run.last_load]
    ).pl()
    tables = {name: rows for name, rows in tables.items() if rows.height}
    grain = run.origin_months, run.development_months
    return Report(tables, settings, grain, run.valuation_date, run, omitted=omitted)


def _within(
    con: Connection, run_id: int, views: str, most_cells: int | None
) -> tuple[str, tuple[str, ...]]:
    """The condition on rows that keeps within a number of cells, and what it leaves out."""
    [(cells, booked)] = con.sql(
        f"SELECT count(*) FILTER ({views}), count(*) FILTER ({BOOKED_CLAIMS}) "
        "FROM results.triangles WHERE run_id = ?",
        params=[run_id],
    ).fetchall()
    if most_cells is None or cells <= most_cells:
        return views, ()
    if booked <= most_cells:
        return BOOKED_CLAIMS, ("omitted_views",)
    largest = f"""
        SELECT (segment, currency)
        FROM (SELECT segment, currency, count(*) AS cells FROM results.triangles
              WHERE run_id = $run AND {BOOKED_CLAIMS} GROUP BY ALL)
        JOIN (SELECT segment, currency, sum(unpaid) AS unpaid FROM results.reserves
              WHERE run_id = $run GROUP BY ALL) USING (segment, currency)
        QUALIFY sum(cells) OVER (ORDER BY unpaid DESC, segment, currency) - cells < {most_cells}
    """
    both = "omitted_views", "omitted_segments"
    return f"{BOOKED_CLAIMS} AND (segment, currency) IN ({largest})", both


def _history(con: Connection, run: StoredRun) -> pl.DataFrame:
    """This run's reserves, after those that stand for earlier dates at the same origin length."""
    return con.sql(
        """
        WITH shown AS (
            SELECT run_id, valuation_date FROM bi.runs
            WHERE run_id = $run OR is_current AND valuation_date < $day AND origin_months = $months
            ORDER BY valuation_date DESC LIMIT $most
        )
        SELECT valuation_date, segment, currency, origin, ultimate, case_reserve, ibnr, unpaid
        FROM shown JOIN results.reserves USING (run_id)
        """,
        params={
            "run": run.run_id,
            "day": run.valuation_date,
            "months": run.origin_months,
            "most": HISTORY_DATES,
        },
    ).pl()
