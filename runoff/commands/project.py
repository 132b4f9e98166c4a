"""`runoff demo`, `init` and `sql`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from runoff import api
from runoff.commands.refresh import show_run
from runoff.console import print_table, progress, say, write_table
from runoff.options import HERE, Direct, Format, ProjectFolder
from schemas.messages import Message
from schemas.messages.language import current_language


def demo(
    folder: Annotated[
        Path | None, typer.Argument(help=Message("Where to make it [default: runoff-demo]."))
    ] = None,
    project: Annotated[Path | None, typer.Option("--project", hidden=True)] = None,
    tutorial: Annotated[
        Literal["en", "es"] | None,
        typer.Option(help=Message("Only write the tutorial's files, in this language.")),
    ] = None,
    direct: Direct = False,
    format: Format = "table",
) -> None:
    """Simulate a realistic ledger and run the whole pipeline on it."""
    from flows.launch import launch

    folder = folder or project or Path("runoff-demo")
    if tutorial:
        from flows.tutorial import write_tutorial

        for path in write_tutorial(folder.expanduser(), tutorial):
            print(path.name)
        return
    with progress() as shown:
        run = launch("demo", direct, shown, **api.located(folder, None, None))
    show_run(run, folder, format)


def init(
    sample: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FILE", help=Message("A claims file to guess the columns from.")
        ),
    ] = None,
    project: ProjectFolder = HERE,
    prefect: Annotated[
        bool,
        typer.Option(
            "--prefect", help=Message("Write prefect.yaml, to deploy to a Prefect server.")
        ),
    ] = False,
) -> None:
    """Write a commented runoff.toml."""
    from flows.project import init_project, write_prefect_yaml

    if sample or not prefect:
        for line in init_project(project, sample):
            say(line)
    if prefect:
        say(Message("Wrote {path}.", path=write_prefect_yaml(project)))


def sql(
    query: Annotated[str, typer.Argument(help=Message('Such as "SELECT * FROM bi.reserves".'))],
    project: ProjectFolder = HERE,
    format: Format = "table",
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help=Message("Write to this file, in UTF-8, and not print.")),
    ] = None,
) -> None:
    """Run a read-only query on the warehouse."""
    from flows.project import open_project
    from warehouse.stored_messages import messages_in

    rows = api.sql(query, project=project)
    is_translated = format == "table" and current_language() != "en"
    messages = messages_in(open_project(project, create=False), rows) if is_translated else None
    if out:
        write_table(out, rows, format, messages)
    else:
        print_table(rows, format, messages=messages)
