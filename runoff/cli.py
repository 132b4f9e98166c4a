"""The `runoff` command. Commands import what they need when they run, to start fast."""

import os
import sys
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import typer

from flows.language import choose_language
from runoff import __version__
from runoff.commands import audit, ingest, operate, project, refresh, report, review, triangle
from runoff.console import say
from runoff.process import tune_process
from runoff.usage import Command, Group, usage_error
from schemas.errors import RunoffError
from schemas.layers import settings_files
from schemas.messages import Message
from schemas.messages.foreign import SYSTEM, recognised

app = typer.Typer(
    cls=Group,
    help=Message("Loss reserves from claim transactions. Start with `runoff demo`."),
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
for command in (
    project.demo,
    project.init,
    ingest.ingest,
    refresh.refresh,
    review.review,
    operate.backfill,
    report.report,
    project.sql,
    triangle.triangle,
    triangle.methods,
    audit.runs,
    audit.approve,
    audit.diff,
    audit.replay,
    audit.explain,
    operate.publish,
    operate.serve,
    operate.alert,
    ingest.withdraw,
    ingest.backup,
):
    app.command(cls=Command)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"runoff {__version__}")
        raise typer.Exit


@app.callback()
def runoff(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help=Message("Print the version."))
    ] = False,
) -> None:
    """The options that come before a command."""


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        tune_process()
    for stream in (sys.stdout, sys.stderr):
        # Windows would write redirected output in a code page that lacks many letters.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _choose_language(sys.argv[1:] if arguments is None else arguments)
        sys.exit(app(arguments, prog_name="runoff", standalone_mode=False) or 0)
    except typer.TyperException as error:
        say(usage_error(error))
        sys.exit(error.exit_code)
    except RunoffError as error:
        say(Message("Error: {problem}", problem=error))
        sys.exit(error.exit_code)
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        cause = recognised(error, SYSTEM)
        say(
            Message(
                "Error: {cause}. Check the path, its permissions and the free disk space.",
                cause=cause,
            )
        )
        sys.exit(1)


def _choose_language(arguments: list[str]) -> None:
    """Help and usage errors come before Typer hands over any option, so look at them here."""
    folder = Path(*_values_of("--project", arguments)[-1:])
    configs = _values_of("--config", arguments)
    files = settings_files(folder, configs[-1] if configs else None)
    choose_language(files, _values_of("--set", arguments))


def _values_of(option: str, arguments: list[str]) -> list[str]:
    return [
        word if before == option else word.partition("=")[2]
        for before, word in pairwise(["", *arguments])
        if before == option or word.startswith(f"{option}=")
    ]
