"""The HTML page: one file that holds its data, its scripts and its styles."""

import base64
import hashlib
import zlib
from collections.abc import Sequence
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from pydantic_core import to_json

from transforms.report import audit, claims, overview, restatement, roll_forward
from transforms.report.exhibits import topics
from transforms.report.html.page_data import PageData
from transforms.report.segments import Row
from transforms.report.source import Report
from transforms.report.words import Words

HERE = Path(__file__).parent
SCRIPTS = (
    *("format", "ladder", "lines", "charts", "triangles"),
    *("factors", "methods", "outlook", "print", "app"),
)


def page(report: Report, words: Words) -> str:
    decimals = report.decimals
    data = PageData(report, words, decimals)
    blocks = [_packed(data.segment(each)) for each in report.segments]
    curve = report.tables.get("earthquake_curve")
    curves = [] if curve is None else curve.group_by("currency", maintain_order=True).all().rows()
    script = "\n".join(_static(f"{name}.js") for name in SCRIPTS)
    scripts = [chart_library(), script]
    checks = overview.checks(report.tables)
    credit = report.tables.get("credit_premiums")
    environment = Environment(
        loader=FileSystemLoader(HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "t": words,
        "amount": lambda value, signed=False: words.number(value, decimals, signed),
        "bridge": _bridge,
        "claims": claims,
    }
    return environment.get_template("page.html").render(
        report=report,
        heading=audit.heading(report, words),
        standing=audit.standing(report, words),
        facts=audit.facts(report, words),
        loads=audit.loads(report),
        settings=audit.settings_lines(report),
        checks=checks,
        check_counts=audit.check_counts(report, words),
        omitted_views=audit.omitted_views(words),
        row_counts=audit.ROW_COUNTS,
        tie_out=audit.tie_out(report, words),
        tie_columns=audit.TIE_OUT,
        restated=restatement.restatement(report, words),
        restated_openings=restatement.restated_openings(report, words),
        rolled=roll_forward.spans(report, words),
        rolled_meaning=roll_forward.meaning(report, words),
        missing_spans=roll_forward.missing_spans(report, words),
        claim_columns=roll_forward.CLAIM_COLUMNS,
        movement_columns=overview.MOVEMENT,
        movements_caption=roll_forward.movements_caption(words),
        technical=overview.technical(report.tables),
        funds=overview.funds(report.tables),
        credit=[] if credit is None else credit.to_dicts(),
        curves=curves,
        topics=topics(report.tables, words),
        balance_columns=overview.BALANCE,
        net_columns=overview.NET,
        treaty_columns=overview.BY_TREATY,
        positions={(each.name, each.currency): at for at, each in enumerate(report.segments)},
        blocks=blocks,
        shared=script_json(data.shared(script) | {"decimals": decimals, "curves": curves}),
        style=Markup(_static("report.css")),
        scripts=[Markup(each) for each in scripts],
        hashes=" ".join(map(_hash, scripts)),
    )


def _bridge(figures: Row, names: Sequence[str]) -> list[Row]:
    """Each step's bar, from where the step before it ended, in percent of the chart's width."""
    steps = [(name, figures[name]) for name in names]
    steps = [(name, amount) for name, amount in steps if amount or name != "exchange_rates"]
    ends = [0, *accumulate(amount for _, amount in steps)]
    low, scale = min(ends), 100 / (max(ends) - min(ends) or 1)
    return [
        {
            "name": name,
            "amount": amount,
            "left": round((min(start, start + amount) - low) * scale, 2),
            "width": round(abs(amount) * scale, 2),
        }
        for (name, amount), start in zip(steps, ends, strict=False)
    ]


def script_json(value: Any) -> Markup:
    """With no `<` left in it, no text can end the script element or open a comment."""
    return Markup(to_json(value, inf_nan_mode="null").decode().replace("<", "\\u003c"))


def _packed(value: Any) -> Markup:
    """As plain JSON, 200 segments would make a page too large to send by mail."""
    return Markup(base64.b64encode(zlib.compress(to_json(value, inf_nan_mode="null"), 1)).decode())


def _static(name: str) -> str:
    return (HERE / "static" / name).read_text(encoding="utf-8")


def chart_library() -> str:
    """Plotly's script, from its Python package, which is slow to import and not needed."""
    package = find_spec("plotly")
    assert package and package.origin, "plotly is a dependency"
    script = Path(package.origin).parent / "package_data" / "plotly.min.js"
    return script.read_text(encoding="utf-8")


def _hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
