"""Data goes to stdout; progress, warnings and errors go to stderr."""

import json
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from decimal import Decimal
from io import StringIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.runner import Progress
from schemas.errors import SettingsError
from schemas.messages import Message, spoken
from schemas.messages.language import current_language, digits

if TYPE_CHECKING:
    import polars as pl

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Users' text cannot move the cursor or change colours: control codes are shown, not sent."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)


def say(message: Message) -> None:
    print(printable(spoken(message)), file=sys.stderr, flush=True)


def _warning(message: Message) -> Message:
    return Message("Warning: {message}", message=message)


def print_table(
    frame: "pl.DataFrame",
    format: str = "table",
    decimals: Mapping[str, int] | None = None,
    messages: Mapping[str, Message] | None = None,
) -> None:
    """CSV and JSON are unrounded, and the same in every language. A table is for the eye.

    It rounds, to `decimals` in the columns named there, and it speaks the language in use:
    `messages` holds those behind the frame's English texts.
    """
    if format == "json":
        rows = frame.fill_nan(None).to_dicts()
        print(json.dumps(rows, default=_json_value, ensure_ascii=False, indent=1))
    elif format == "csv":
        _print_csv(frame)
    elif format == "excel-csv":
        # Without the byte order mark, Excel reads UTF-8 in the system's code page.
        sys.stdout.write("\ufeff")
        _print_csv(frame)
    else:
        _print_aligned(frame, decimals or {}, messages or {})


def write_table(
    path: Path, frame: "pl.DataFrame", format: str, messages: Mapping[str, Message] | None
) -> None:
    """What `print_table` prints. The name's ending keeps it off the warehouse and the settings."""
    ending = ".txt" if format == "table" else "." + format.removeprefix("excel-")
    if path.suffix.lower() != ending:
        raise SettingsError(
            Message(
                "The format is {format}, so the name {path} must end in {ending}. Change the "
                "name or --format.",
                format=format,
                path=path,
                ending=ending,
            )
        )
    with redirect_stdout(StringIO()) as text:
        print_table(frame, format, messages=messages)
    path.write_text(text.getvalue(), encoding="utf-8")
    say(Message("Wrote {path}", path=path))


@contextmanager
def progress() -> Iterator[Progress]:
    """A live bar on a terminal; in a log, a line for each step."""
    if not sys.stderr.isatty():
        yield Lines()
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as display:
        yield _Bar(display)


class Lines(Progress):
    def __init__(self) -> None:
        self.heading, self.quarter = "", 0

    def start(self, step: Message) -> None:
        # Steps such as "Reserve: mack" come by the dozen, and one line stands for them all.
        heading = spoken(step).partition(":")[0]
        if heading != self.heading:
            say(Message("{step}...", step=heading))
        self.heading, self.quarter = heading, 0

    def advance(self, share_done: float) -> None:
        if self.quarter < int(share_done * 4) < 4:
            self.quarter = int(share_done * 4)
            say(Message("  {share:.0%}", share=share_done))

    def say(self, message: Message) -> None:
        say(message)

    def warn(self, message: Message) -> None:
        say(_warning(message))


class _Bar(Progress):
    def __init__(self, display: Any) -> None:
        self.display = display
        self.task = display.add_task("", total=None)

    def start(self, step: Message) -> None:
        self.display.remove_task(self.task)
        self.task = self.display.add_task(printable(spoken(step)), total=None)

    def advance(self, share_done: float) -> None:
        self.display.update(self.task, total=1, completed=share_done)

    def say(self, message: Message) -> None:
        self.display.console.out(printable(spoken(message)), highlight=False)

    def warn(self, message: Message) -> None:
        text = printable(spoken(_warning(message)))
        self.display.console.out(text, highlight=False, style="yellow")


def _json_value(value: Any) -> Any:
    if isinstance(value, Decimal):
        return int(value) if value == int(value) else float(value)
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def _print_csv(frame: "pl.DataFrame") -> None:
    import polars as pl

    from transforms.core.spreadsheet import as_text

    # CSV has no form for lists, intervals or bytes, which a query may return.
    unwritable = [
        pl.Series(each.name, [None if value is None else str(value) for value in each.to_list()])
        for each in frame
        if each.dtype.is_nested() or each.dtype in (pl.Duration, pl.Binary, pl.Object)
    ]
    sys.stdout.write(as_text(frame.with_columns(unwritable)).write_csv(float_scientific=False))


def _print_aligned(
    frame: "pl.DataFrame", decimals: Mapping[str, int], messages: Mapping[str, Message]
) -> None:
    """Never cut to the terminal's width: a figure with its last digits missing is a wrong one."""
    from rich.cells import cell_len

    columns = []
    for series in frame:
        cells = [printable(series.name), *_cell_texts(series, decimals.get(series.name), messages)]
        width = max(map(cell_len, cells))
        cells.insert(1, "-" * width)
        pad = str.rjust if series.dtype.is_numeric() else str.ljust
        columns.append([pad(cell, width + len(cell) - cell_len(cell)) for cell in cells])
    for row in zip(*columns, strict=True):
        print("  ".join(row).rstrip())


def _cell_texts(
    series: "pl.Series", decimals: int | None, messages: Mapping[str, Message]
) -> list[str]:
    values, language = series.to_list(), current_language()
    if series.dtype.is_float() or bool(getattr(series.dtype, "scale", None)):
        numbers = [value for value in values if value is not None]
        if decimals is None:
            # Small numbers are factors and shares, and the rest are money.
            is_small = 0.00005 <= max(map(abs, numbers), default=0) < 100
            decimals = 4 if is_small else 2
        return [
            "" if each is None else digits(f"{each:z,.{decimals}f}", language) for each in values
        ]
    texts = ["" if each is None else str(each) for each in values]
    return [
        printable(spoken(messages.get(each, each), language)).replace("\n", " ") for each in texts
    ]
