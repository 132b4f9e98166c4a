"""The tutorial's files: what a small simulated insurer would export for two month ends."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from flows.project import write_settings
from schemas.errors import SettingsError
from schemas.messages import Message
from transforms.simulate import DEFAULT_LINES, simulate

START, DECEMBER, JANUARY = date(2018, 1, 1), date(2024, 12, 31), date(2025, 1, 31)
CUT_SHORT = date(2025, 1, 24)
LINES = (
    replace(DEFAULT_LINES[2], name="injury", weight=1, settlement_delay=380, large_chance=0),
    replace(DEFAULT_LINES[0], name="damage", weight=1.5, large_chance=0),
)
# One claim to find: a court award, far above its reserve, that distorts a link ratio.
CLAIM = 90001, "injury", date(2021, 5, 9), date(2021, 6, 2)
AWARD = (
    (*CLAIM, date(2021, 6, 2), 0, 60_000_00),
    (*CLAIM, date(2023, 9, 14), 0, 2_340_000_00),
    (*CLAIM, date(2024, 9, 12), 2_400_000_00, -2_400_000_00),
)


@dataclass(frozen=True)
class Export:
    """How each language's insurer writes its files. These are data, and not messages."""

    files: tuple[str, ...]
    lines: dict[str, str]
    headers: dict[str, str]
    style: dict[str, Any]


EXPORTS = {
    "en": Export(
        ("claims", "premium", "accounts", "complete"),
        {"injury": "Injury", "damage": "Damage"},
        {
            "claims": "Claim No,Line,Crash,Report Date,Transaction Date,Paid,Reserve Change",
            "premium": "Line,Month,Earned Premium",
            "accounts": "Line,Month,Paid,Case Reserve",
        },
        {},
    ),
    "es": Export(
        ("siniestros", "primas", "contabilidad", "completo"),
        {"injury": "Lesiones", "damage": "Daños"},
        {
            "claims": "No. Siniestro,Ramo,Choque,Fecha de Aviso,Fecha Movimiento,Pagado,"
            "Variación de Reserva",
            "premium": "Ramo,Mes,Prima Devengada",
            "accounts": "Ramo,Mes,Pagado,Reserva",
        },
        {"separator": ";", "decimal_comma": True, "date_format": "%d/%m/%Y", "include_bom": True},
    ),
}


def write_tutorial(folder: Path, language: str) -> list[Path]:
    """Simulated claims must never get into a real project, so the folder has to be a new one."""
    if held := next(folder.glob("*"), None):
        raise SettingsError(
            Message(
                "{folder} already holds {file}. Give the demo a new folder.",
                folder=folder,
                file=held.name,
            )
        )
    write_settings(folder, f'language = "{language}"\n')
    export = EXPORTS[language]
    return [
        _write(folder / f"{name}.csv", export, kind, table) for name, kind, table in _tables(export)
    ]


def _tables(export: Export) -> list[tuple[str, str, pl.DataFrame]]:
    claims, premium, accounts, complete = export.files
    book = simulate(6_000, START, JANUARY, seed=1, lines=LINES)
    rows, earned = _movements(book.lifetime), book.exposure
    day, month = pl.col("day"), pl.col("period").dt.strftime("%Y-%m")
    before, after = (earned.filter(pl.col("period").le(DECEMBER) == old) for old in (True, False))
    january = rows.filter(day > DECEMBER, day <= JANUARY)
    return [
        (f"{claims}-2024-12", "claims", rows.filter(day <= DECEMBER)),
        (f"{premium}-2024-12", "premium", before.with_columns(month)),
        (f"{accounts}-2024-12", "accounts", _accounts(rows, DECEMBER)),
        (f"{claims}-2025-01", "claims", january.filter(day <= CUT_SHORT)),
        (f"{claims}-2025-01-{complete}", "claims", january),
        (f"{premium}-2025-01", "premium", after.with_columns(month)),
        (f"{accounts}-2025-01", "accounts", _accounts(rows, JANUARY)),
    ]


def _movements(lifetime: pl.DataFrame) -> pl.DataFrame:
    """A row for each claim and day, with what was paid and how the case reserve moved."""
    kind, cents = pl.col("type"), pl.col("cents")
    payment = cents * (kind == "payment")
    estimate = cents * (kind == "report") - cents * (kind == "cancellation")
    reserve, paid = pl.col("reserve"), payment - cents * kind.is_in(["salvage", "recovery"])
    # A close releases whatever reserve is left.
    released = pl.when(kind == "close").then(reserve).forward_fill().over("claim").fill_null(0)
    keys = "claim", pl.col("segment").cast(pl.String), "accident_date", "report_date"
    rows = (
        lifetime.with_columns(reserve=(estimate - payment).cum_sum().over("claim"))
        .with_columns(reserve - released)
        .group_by(*keys, day="transaction_date", maintain_order=True)
        .agg(paid=paid.sum(), reserve=reserve.last())
        .with_columns(reserve - reserve.shift(fill_value=0).over("claim"))
        .filter((pl.col("paid") != 0) | (reserve != 0))
    )
    rows = rows.vstack(pl.DataFrame(AWARD, rows.schema, orient="row"))
    return rows.sort("day", "claim").with_columns(pl.col("paid", "reserve") / 100)


def _accounts(rows: pl.DataFrame, end: date) -> pl.DataFrame:
    day = pl.col("day")
    return (
        rows.filter(day <= end)
        .group_by("segment", month=pl.lit(end))
        .agg(pl.col("paid").filter(day >= end.replace(day=1)).sum(), pl.col("reserve").sum())
        .sort("segment")
    )


def _write(path: Path, export: Export, kind: str, table: pl.DataFrame) -> Path:
    table = table.with_columns(pl.col("segment").replace(export.lines))
    table.columns = export.headers[kind].split(",")
    table.write_csv(path, float_precision=2, **export.style)
    return path
