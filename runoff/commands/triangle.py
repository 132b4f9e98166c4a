"""`runoff triangle` and `runoff methods`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from runoff.commands.report import Language, Noting
from runoff.console import Lines, print_table, say
from runoff.options import Config, Format, Overrides
from schemas.errors import SettingsError

if TYPE_CHECKING:
    import polars as pl

# With more methods than this, a table for the eye keeps only their totals.
MOST_BY_ORIGIN = 5


def triangle(
    file: Annotated[Path, typer.Argument(help="A wide or long table: CSV, Excel or Parquet.")],
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method", metavar="NAME", help="Repeat for several [default: all that can run]."
        ),
    ] = None,
    incremental: Annotated[
        bool, typer.Option("--incremental", help="The cells are increments, not running totals.")
    ] = False,
    development: Annotated[
        Literal["year", "half", "quarter", "month"] | None,
        typer.Option(help="The period that `lag` counts [default: year]."),
    ] = None,
    adjustment: Annotated[
        str, typer.Option(metavar="NAME", help="For negative cells: none, proportional or netted.")
    ] = "none",
    ranges: Annotated[
        bool, typer.Option("--ranges", help="Print percentiles of the unpaid amount instead.")
    ] = False,
    backtest: Annotated[
        int | None,
        typer.Option(min=1, metavar="K", help="Rank the methods on the last K diagonals instead."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a report: .html or .xlsx.")
    ] = None,
    language: Language = None,
    config: Config = None,
    overrides: Overrides = None,
    format: Format = "table",
) -> None:
    """Reserve a ready triangle, with no warehouse and no Prefect."""
    from flows import triangle as steps
    from schemas.settings.read import read_settings

    if ranges and backtest:
        raise SettingsError("--ranges and --backtest print different tables. Give one of them.")
    settings = read_settings([config] if config else [], overrides or ())
    heard = Noting()
    ready = steps.read_ready(file, settings, methods, incremental, development, adjustment, heard)
    if out:
        from flows.report import report_of_triangle

        say(f"Wrote {report_of_triangle(ready, file, out, language, heard.warnings)}")
    if ranges:
        print_table(steps.ranges(ready, Lines()), format, {"percentile": 1})
    elif backtest:
        _print_with_notes(steps.backtests(ready, backtest, Lines()), format)
    elif format == "table" and len(ready.methods) > MOST_BY_ORIGIN:
        _print_with_notes(steps.estimates(ready).filter(origin="total"), format)
        say("These are totals. --method NAME or --format csv shows each origin.")
    else:
        _print_with_notes(steps.estimates(ready, short_origins=format == "table"), format)


def methods(format: Format = "table") -> None:
    """List the reserving methods, with their needs and options."""
    import polars as pl

    from transforms.methods.registry import all_methods

    rows = [
        {
            "name": name,
            "needs": ", ".join(method.needs),
            "options": ", ".join(method.options.model_fields),
            "summary": method.summary,
        }
        for name, method in all_methods().items()
    ]
    if format != "table":
        print_table(pl.DataFrame(rows), format)
        return
    for row in rows:
        print(f"{row['name']:<24}{row['summary']}")
        for part in ("needs", "options"):
            print(f"{'':<24}{part}: {row[part]}\n" if row[part] else "", end="")
    say("Set an option under [options.NAME] in runoff.toml, or with --set options.NAME.KEY=VALUE.")


def _print_with_notes(rows: "pl.DataFrame", format: str) -> None:
    """In a table, reasons are too long for a column, so they go underneath."""
    if format != "table":
        print_table(rows, format)
        return
    print_table(rows.drop("reason"), format)
    notes = rows.select("segment", "measure", "method", "reason").drop_nulls()
    for segment, measure, method, reason in notes.unique(maintain_order=True).iter_rows():
        say(f"{segment}, {measure}, {method}: {reason}")
