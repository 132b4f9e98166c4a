"""`runoff triangle` and `runoff methods`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from runoff.commands.report import Language
from runoff.console import Lines, print_table, say
from runoff.options import Config, Format, Overrides
from schemas.errors import SettingsError
from schemas.messages import Message, spoken, verbatim

if TYPE_CHECKING:
    import polars as pl

# With more methods than this, a table for the eye keeps only their totals.
MOST_BY_ORIGIN = 5


def triangle(
    file: Annotated[
        Path, typer.Argument(help=Message("A wide or long table: CSV, Excel or Parquet."))
    ],
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            metavar="NAME",
            help=Message("Repeat for several [default: all that can run]."),
        ),
    ] = None,
    incremental: Annotated[
        bool,
        typer.Option(
            "--incremental", help=Message("The cells are increments, not running totals.")
        ),
    ] = False,
    development: Annotated[
        Literal["year", "half", "quarter", "month"] | None,
        typer.Option(help=Message("The period that `lag` counts [default: year].")),
    ] = None,
    adjustment: Annotated[
        str,
        typer.Option(
            metavar="NAME", help=Message("For negative cells: none, proportional or netted.")
        ),
    ] = "none",
    ranges: Annotated[
        bool,
        typer.Option("--ranges", help=Message("Print percentiles of the unpaid amount instead.")),
    ] = False,
    origin_ranges: Annotated[
        bool,
        typer.Option("--origin-ranges", help=Message("As --ranges, for each origin.")),
    ] = False,
    backtest: Annotated[
        int | None,
        typer.Option(
            min=1, metavar="K", help=Message("Rank the methods on the last K diagonals instead.")
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=Message("Also write a report: .html or .xlsx.")),
    ] = None,
    language: Language = None,
    config: Config = None,
    overrides: Overrides = None,
    format: Format = "table",
) -> None:
    """Reserve a ready triangle, with no warehouse and no Prefect."""
    from flows import triangle as steps
    from flows.triangle_warnings import warn_of_shifts
    from schemas.settings.read import read_settings

    ranges = ranges or origin_ranges
    if ranges and backtest:
        raise SettingsError(
            Message("--ranges and --backtest print different tables. Give one of them.")
        )
    settings = read_settings([config] if config else [], overrides or ())
    shown, for_the_eye = Lines(), format == "table"
    read = steps.read_file(file, settings, methods, incremental, development, adjustment, shown)
    # These rows come first: the valuation then finds their estimates made, and makes none again.
    if ranges:
        rows = steps.ranges(read, shown, origin_ranges, for_the_eye)
    elif backtest:
        rows = steps.backtests(read, backtest, shown, for_the_eye)
    else:
        rows = steps.estimates(read, for_the_eye)
    selected = None
    if out or (for_the_eye and not backtest):
        from flows.triangle_valuation import value_file

        selected = value_file(read, out, language, shown)
    else:
        warn_of_shifts(read, shown)
    if ranges:
        print_table(rows, format, {"percentile": 1})
    elif for_the_eye and not backtest and len(read.methods) > MOST_BY_ORIGIN:
        _print_with_notes(rows.filter(origin="total"), format)
        say(Message("These are totals. --method NAME or --format csv shows each origin."))
    else:
        _print_with_notes(rows, format)
    if selected is not None:
        _print_selected(selected, format)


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
        print(f"{row['name']:<24}{spoken(row['summary'])}")
        for part, label in (("needs", Message("needs")), ("options", Message("options"))):
            if row[part]:
                print(f"{'':<24}{spoken(label)}: {row[part]}")
    say(
        Message(
            "Set an option under [options.NAME] in runoff.toml, "
            "or with --set options.NAME.KEY=VALUE."
        )
    )


def _print_selected(rows: "pl.DataFrame", format: str) -> None:
    """CSV and JSON hold each method's own rows and nothing else, so there it is only said."""
    if format == "table":
        print(flush=True)
        say(
            Message(
                "The selected reserve, as in the report. It includes its tail, "
                "which a method's own figures above may lack."
            )
        )
        print_table(rows, format, dict.fromkeys(rows.columns, 2))
        return
    total = rows.row(-1, named=True)
    say(
        Message(
            "The report's selected reserve is {reserve:z,.2f}, with a tail of {tail:z,.2f}.",
            reserve=total["ibnr"] if total["unpaid"] is None else total["unpaid"],
            tail=total["tail"],
        )
    )


def _print_with_notes(rows: "pl.DataFrame", format: str) -> None:
    """In a table, reasons are too long for a column, so they go underneath."""
    if format != "table":
        print_table(rows, format)
        return
    print_table(rows.drop("reason"), format)
    notes = rows.select("segment", "measure", "method", "reason").drop_nulls()
    for segment, measure, method, reason in notes.unique(maintain_order=True).iter_rows():
        say(verbatim(f"{segment}, {measure}, {method}: {reason}"))
