"""`runoff report`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from runoff.console import Lines, say
from runoff.options import HERE, AsOf, ProjectFolder
from schemas.dates import valuation_date

Language = Annotated[
    Literal["en", "es", "es-MX"] | None,
    typer.Option(help="Of the report [default: report.language in the settings, else en]."),
]


class Noting(Lines):
    """Keeps the warnings that it prints, for the report."""

    def __init__(self) -> None:
        super().__init__()
        self.warnings: list[str] = []

    def warn(self, message: str) -> None:
        super().warn(message)
        self.warnings.append(message)


def report(
    as_of: AsOf = None,
    run: Annotated[
        int | None, typer.Option(metavar="ID", help="A run from `runoff runs`, current or not.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="An .html or .xlsx file [default: both, in reports/]."),
    ] = None,
    language: Language = None,
    project: ProjectFolder = HERE,
) -> None:
    """Write a stored run as a page and a workbook. The default run is the latest date's."""
    from flows.project import open_project
    from flows.report import report_of_run

    day = valuation_date(as_of) if as_of else None
    for path in report_of_run(open_project(project, create=False), day, run, out, language):
        say(f"Wrote {path}")
