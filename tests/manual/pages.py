"""Does what a page of the manual tells its reader to do, and compares the output that it shows.

A test calls `check(page, folder)`, with whatever the page takes for granted already in the folder.
The page's blocks are then followed in order:

- In a `console` block, a line that starts with `$ ` is a command: `runoff ...` or `cd FOLDER`. It
  must read the same in PowerShell as in sh, so quote with double quotes only. The lines under it
  are what a terminal shows: data and warnings in their order, without the passing progress bar.
- A line of `...` stands for any lines left out, and ` ...` in a line for any words left out. Blank
  lines, the widths of columns and times of day with their dates are not compared.
- A command must succeed, unless the output shown has a line that starts with `Error:`.
- Any other block is left alone, unless one of these comments stands on the line above it:
  `<!-- save as claims.csv -->` writes the block as that file.
  `<!-- add to runoff.toml -->` puts it at the end of the file, which must still be valid.
  `<!-- change in runoff.toml -->` sets its keys in the file, in place of any that are there.

Commands run in this process and without Prefect. `make manual` rewrites the output shown from real
runs, and keeps each `...`; a command with nothing under it gets all its output. It does not rewrite
the figures that a page's sentences quote, so name those: `check(page, folder, quoted=["1,234"])`
fails unless each is both in the sentences and in the output shown.
"""

import io
import os
import re
import shlex
import tomllib
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from difflib import SequenceMatcher
from pathlib import Path
from unittest.mock import patch

import tomlkit

from flows.launch import launch
from flows.runner import Progress
from runoff.cli import main
from runoff.console import Lines

GAP = "..."
BLOCK = re.compile(
    r"^(?:<!-- (?P<edit>save as|add to|change in) (?P<file>\S+) -->\n+)?"
    r"```(?P<kind>\w*)[^\n]*\n(?P<body>.*?)^```$",
    re.DOTALL | re.MULTILINE,
)
MOMENT = re.compile(r"(\d{4}-\d\d-\d\d|\d\d/\d\d/\d{4})[ T]\d\d:\d\d[\d:.+]*")


def check(page, folder, quoted=(), instead=None):
    """`instead` maps a command that cannot run as it is to a function that returns its output."""
    text, wrong = page.read_text("utf-8"), []

    def follow(block):
        if block["edit"]:
            edit(Path(block["file"]), block["edit"], block["body"])
        if block["kind"] != "console":
            return block[0]
        body = "".join(replay(*step, instead or {}, wrong) for step in steps(block["body"]))
        return text[block.start() : block.start("body")] + body + "```"

    with chdir(folder):
        rewritten = BLOCK.sub(follow, text)
    if os.environ.get("REWRITE_MANUAL"):
        page.write_text(rewritten, "utf-8", newline="\n")
    else:
        assert not wrong, f"{page.name} is out of date: `make manual`\n\n" + "\n\n".join(wrong)
    sentences = BLOCK.sub("", rewritten)
    shown = "".join(each["body"] for each in BLOCK.finditer(rewritten))
    stale = [figure for figure in quoted if figure not in sentences or figure not in shown]
    assert not stale, f"{page.name} no longer both quotes and shows {stale}"


def steps(body):
    """Each command of a block, with the lines shown under it."""
    before, *parts = re.split(r"^\$ ", body, flags=re.MULTILINE)
    assert not before, f"a console block starts with a command, not with {before!r}"
    return [(part.splitlines()[0], part.splitlines()[1:]) for part in parts]


def replay(command, shown, instead, wrong):
    """The command and its output, as the page should show them."""
    fails = any(line.startswith("Error:") for line in shown)
    output = instead[command]() if command in instead else run(command, fails)
    printed = output.strip("\n").splitlines()
    if not matches(shown, printed):
        wrong.append("\n".join([f"$ {command}", *shown, "--- but it prints ---", *printed]))
        shown = refreshed(shown, printed)
    return "".join(f"{line}\n" for line in [f"$ {command}", *shown])


def run(command, fails=False):
    """What a terminal shows of one command."""
    bare = re.sub(r'(?<!\S)"[^"$`\\!]+"(?!\S)', "", command)
    assert re.fullmatch(r"[\w =./:-]+", bare), f"PowerShell and sh may differ on: {command}"
    program, *arguments = shlex.split(command)
    if program == "cd":
        os.chdir(*arguments)
        return ""
    assert program == "runoff", f"only `runoff` and `cd` can be run: {command}"
    screen, code = io.StringIO(), 0
    with redirect_stdout(screen), redirect_stderr(screen), _direct_and_without_progress():
        try:
            main(arguments)
        except SystemExit as stop:
            code = stop.code
    assert bool(code) == fails, f"$ {command}\nexit {code}\n{screen.getvalue()}"
    return screen.getvalue().replace(f"{Path.cwd()}{os.sep}", "")


@contextmanager
def _direct_and_without_progress():
    def directly(name, _direct, progress, **parameters):
        return launch(name, True, progress, **parameters)

    with (
        patch("flows.launch.launch", directly),
        patch.multiple(Lines, start=Progress.start, advance=Progress.advance),
    ):
        yield


def edit(file, how, text):
    old = "" if how == "save as" or not file.exists() else file.read_text("utf-8")
    if how == "change in":
        document = tomlkit.parse(old)
        _set_keys(document, tomllib.loads(text))
        new = tomlkit.dumps(document)
    else:
        new = f"{old}\n{text}" if old else text
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(new, "utf-8")


def _set_keys(table, changes):
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(table.get(key), dict):
            _set_keys(table[key], value)
        else:
            table[key] = value


def matches(shown, printed):
    pattern = "".join(_pattern(line) for line in shown if line.strip())
    text = "".join(f"{_plain(line)}\n" for line in printed if line.strip())
    return bool(re.fullmatch(pattern, text))


def _plain(line):
    return re.sub(r"--+", "--", " ".join(MOMENT.sub("MOMENT", line).split()))


def _pattern(line):
    if line == GAP:
        return r"(?:.*\n)*?"
    return ".*".join(map(re.escape, _plain(line).split(f" {GAP}"))) + "\n"


def refreshed(shown, printed):
    """Each passage between gaps gives way to the printed lines that are most like it."""
    if not any(GAP in line for line in shown):
        return printed
    passages = [[]]
    for line in shown:
        if line == GAP:
            passages.append([])
        else:
            passages[-1].append(line)
    lines, done = [], 0
    for passage in filter(None, passages):
        starts = range(done, max(len(printed) - len(passage), done) + 1)
        start = max(starts, key=lambda at, passage=passage: _likeness(passage, printed[at:]))
        found = zip(passage, printed[start:], strict=False)
        lines += [GAP] * (start > done)
        lines += [old if GAP in old and matches([old], [new]) else new for old, new in found]
        done = start + len(passage)
    return lines + [GAP] * (done < len(printed))


def _likeness(passage, printed):
    pairs = zip(passage, printed, strict=False)
    return sum(
        1 if matches([old], [new]) else SequenceMatcher(None, _plain(old), _plain(new)).ratio()
        for old, new in pairs
    )
