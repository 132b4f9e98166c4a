"""Writes the reference pages from the code that they describe: `make docs`."""

import inspect
import re
import tempfile
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

from schemas.project import Project
from schemas.settings import Settings
from schemas.settings.problems import sections_in
from schemas.settings.template import choices, default_text, tables, toml_value
from transforms.methods.registry import Honoured, Method, all_methods
from warehouse.database import writing
from warehouse.publish.views import bi_views

WRITTEN = "<!-- Written by `make docs`. Change the code, not this page. -->"
# These tables hold the judgement tables again, for one segment or measure.
OVERRIDES = ("measures", "segments", "amendments")
TAILS = {"selected": "selected", "curve": "its own curve", "expected": "in its expected ultimate"}


def pages() -> dict[str, str]:
    return {"methods.md": _methods(), "settings.md": _settings(), "views.md": _views()}


def _methods() -> str:
    methods = all_methods().values()
    rows = [
        (f"[`{each.name}`](#{each.name})", each.summary, ", ".join(each.needs)) for each in methods
    ]
    abilities = [
        (f"`{each.name}`", each.title, _honours(each), TAILS[each.tail], _range(each))
        for each in methods
    ]
    return _page(
        "Methods",
        "[The guide](guide.md) says which to use when, and [validation](validation.md) compares "
        "them with published figures. Options go under `[options.NAME]` in `runoff.toml`, or in "
        "`--set options.NAME.KEY=VALUE`.",
        _table(("Method", "What it does", "Needs"), rows),
        "## What each method can do",
        "A method honours a piece of [judgement](judgement.md) if that moves its figure, when set "
        "for the measure that it runs on. If you set something that it does not honour, the "
        "estimate's `reason` says so. In this table, `trimming` means `drop_high` and `drop_low`, "
        "and `factors` are those that you type. `expected` means the ratios under `[expected]`, "
        "and `trend` the other keys there.",
        'Ranges are in `bi.ranges` and `runoff triangle --ranges`. A range marked "if named" is '
        "given only when you name the method in `--method` or `reserving.methods`.",
        _table(("Method", "Title", "Honours", "Tail", "Range"), abilities),
        *map(_method, methods),
    )


def _honours(method: Method) -> str:
    return ", ".join(each for each in get_args(Honoured) if each in method.honours) or "none"


def _range(method: Method) -> str:
    if method.range is None:
        return ""
    drawn = "from its draws" if method.range == "draws" else "from its standard error"
    return f"{drawn}, if named" if method.range_on_request else drawn


def _method(method: Method) -> str:
    triangles = "booked or rebuilt" if method.rebuilt else "as booked"
    # A method of Runoff's own cites its page of the manual.
    source = re.sub(r"^docs/(.+)", r"[\1](\1)", method.citation)
    facts = f"Source: {source}. It runs on {', '.join(method.measures)}, {triangles}."
    if method.together:
        facts += " It reads paid and reported together."
    text = method.description.partition("\n")[2].strip("\n")
    parts = [f"## {method.name}", method.summary, text and f"```text\n{text}\n```", facts]
    return "\n\n".join(filter(None, [*parts, _keys(method.options)]))


def _settings() -> str:
    sections, seen = [], set()
    for name, model in tables(Settings):
        if name.partition(".")[0] not in OVERRIDES and model not in seen:
            seen.add(model)
            sections += [f"## {name}", inspect.getdoc(model) or "", _keys(model)]
    return _page(
        "Settings",
        "Settings live in the project's `runoff.toml`, and all are optional. For one command, "
        "`--config FILE` overrides that file, and `--set key=value` overrides both. "
        "[Judgement](judgement.md) has examples, and shows how to set a key for one segment or "
        "measure. Each method's `[options.NAME]` are with [the methods](methods.md).",
        _keys(Settings, only=("language",)),
        *sections,
    )


def _keys(model: type[BaseModel], only: tuple[str, ...] = ()) -> str:
    rows = []
    for name, field in model.model_fields.items():
        if only and name not in only:
            continue
        if not field.description and any(sections_in(field.annotation)):
            continue
        default = default_text(field)
        shown = "required" if field.is_required() else f"`{default}`" if default else "unset"
        values = ", ".join(
            f"`{toml_value(each)}`" for each in dict.fromkeys(choices(field.annotation))
        )
        meaning = f"{field.description} Choices: {values}." if values else field.description
        rows.append((f"`{field.alias or name}`", shown, meaning))
    return _table(("Key", "Default", "Meaning"), rows) if rows else ""


def _views() -> str:
    with tempfile.TemporaryDirectory() as folder, writing(Project(Path(folder), Settings())) as con:
        views = bi_views(con)
    sections = []
    for view in views:
        rows = [(f"`{name}`", kind, text) for name, kind, text in view.columns]
        sections += [
            f"## bi.{view.name}",
            view.comment,
            _table(("Column", "Type", "Meaning"), rows),
        ]
    return _page(
        "Data dictionary",
        "The views show one run for each valuation date: the one signed off, else the latest that "
        "passed its checks. Always filter on `valuation_date`, or a sum will add the months "
        "together. [BI tools](bi.md) read copies of the views.",
        *sections,
    )


def _page(title: str, *parts: str) -> str:
    return "\n\n".join(filter(None, [f"# {title}", WRITTEN, *parts])) + "\n"


def _table(header: tuple[str, ...], rows: list) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines
    )


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8")
