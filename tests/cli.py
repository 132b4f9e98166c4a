"""The `runoff` command as a user runs it, but in this process, which spares the start-up."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

from runoff.cli import main


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return json.loads(self.out)


def runoff(*arguments, code=0):
    """Run the command and check its exit code; `code=None` takes any."""
    out, err, got = io.StringIO(), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(each) for each in arguments])
        except SystemExit as stop:
            got = stop.code or 0
    assert code is None or got == code, f"exit {got}\n{out.getvalue()}\n{err.getvalue()}"
    return Result(got, out.getvalue(), err.getvalue())


def sql(project, query):
    return runoff("sql", query, "--project", project, "--format", "json").rows
