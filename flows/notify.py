"""What a flow run tells people: an artifact with its figures, and a webhook when it fails."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

import polars as pl
from prefect.artifacts import create_markdown_artifact

from flows.backfill_runs import Outcome
from flows.refresh import Run
from flows.runner import Logged
from flows.webhook import alert, cancelled, without_data
from schemas.errors import RunoffError
from schemas.messages import Message, spoken
from transforms.results.summary import net_with_totals, reserves_by_segment, technical_by_kind
from warehouse.runs import check_rows

MOST_ROWS = 200


def describe_run(run: Run) -> None:
    checks = check_rows(run.results.checks)
    findings = checks.filter(pl.col("status") != "passed").select(
        "status", "name", "segment", "detail"
    )
    said = {check.detail: spoken(check.detail) for check in run.results.checks}
    findings = findings.with_columns(pl.col("detail").replace(said))
    _artifact(
        Message("# Reserves at {day}", day=run.valuation_date),
        Message("Run {run}.", run=run.run_id) if run.run_id else Message("A what-if, not stored."),
        _table(reserves_by_segment(run.results, totals=True)),
        _table(net_with_totals(run.results)),
        _table(technical_by_kind(run.results)),
        Message(
            "## Checks\n\n{count} passed and none failed.", count=checks.height - findings.height
        ),
        _table(findings.sort("status", descending=True, maintain_order=True)),
    )


def describe_backfill(outcomes: Sequence[Outcome]) -> None:
    _artifact(
        Message("# Backfill"), _table(pl.DataFrame(map(asdict, outcomes), infer_schema_length=None))
    )


@contextmanager
def failure_described() -> Iterator[None]:
    try:
        yield
    except RunoffError as error:
        _artifact(Message("# The run failed"), *map(_text, str(error).splitlines()))
        raise


def call_webhook(flow: Any, flow_run: Any, state: Any) -> None:
    """A hook for runs that failed, crashed or were cancelled."""
    where = {"flow": flow.name, "project": flow_run.parameters["project"]}
    if state.is_failed():
        cause = without_data(state.result(raise_on_failure=False))
        text = Message("{flow} failed for {project}. {cause}", **where, cause=cause)
    elif state.is_crashed():
        text = Message("{flow} crashed for {project}, and did not finish.", **where)
    else:
        text = cancelled(**where)
    alert(text, flow_run.parameters, str(flow_run.id), Logged())


def _artifact(*paragraphs: str) -> None:
    create_markdown_artifact("\n\n".join(spoken(each) for each in paragraphs if each), key="runoff")


def _table(frame: pl.DataFrame) -> str:
    if frame.is_empty():
        return ""
    rule = ["--:" if kind.is_numeric() else "---" for kind in frame.dtypes]
    rows = [frame.columns, rule, *(map(_text, row) for row in frame.head(MOST_ROWS).iter_rows())]
    lines = [f"| {' | '.join(row)} |" for row in rows]
    if frame.height > MOST_ROWS:
        lines += ["", spoken(Message("And {count} more rows.", count=frame.height - MOST_ROWS))]
    return "\n".join(lines)


def _text(value: Any) -> str:
    """Users' names stay text: no link, image or tag comes out of them."""
    if isinstance(value, float):
        return spoken(Message("{amount:z,.2f}", amount=value))
    return (
        ""
        if value is None
        else re.sub(r"([\\`*\[\]<>|&~#])", r"\\\1", " ".join(str(value).split()))
    )
