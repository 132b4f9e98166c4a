"""What a run changes of a figure that was signed for the same date, and why."""

import json
from dataclasses import dataclass

import polars as pl

from schemas.run_key import KEYS
from transforms.report import audit
from transforms.report.segments import Row
from transforms.report.source import Report
from transforms.report.words import Words
from transforms.results.compare import text_changes

COLUMNS = ("replaced_unpaid", "restated_unpaid", "change")


@dataclass(frozen=True)
class Restatement:
    said: str  # which run it replaces, with the two totals and the signer's reason
    causes: list[str]
    segments: list[Row]


def restatement(report: Report, words: Words) -> Restatement | None:
    run, old = report.run, report.replaces
    if run is None or old is None:
        return None
    signed = {"run": old.run_id, "who": old.approved_by, "when": words.date(old.approved_at)}
    said = [
        words("This restates run {run}, which {who} signed on {when}.", **signed)
        if run.approved_at
        else words("If signed, this restates run {run}, which {who} signed on {when}.", **signed)
    ]
    segments, converted = (_unpaid(report, name) for name in ("reserves", "converted_reserves"))
    # Converted totals compare only if both runs have them, in the same currency.
    totals = converted if converted["currency"].n_unique() == 1 else segments
    if not (totals["replaced_unpaid"].count() and totals["restated_unpaid"].count()):
        totals = segments
    said += _amounts(totals, report, words)
    if run.approval_reason:
        said.append(words("Reason: {why}", why=run.approval_reason))
    return Restatement(" ".join(said), _causes(report, words), segments.to_dicts())


def restated_openings(report: Report, words: Words) -> list[str]:
    """A reader who holds the report first signed would not find its figure in this one."""
    rows, notices = report.tables.get("restated_openings"), []
    for each in [] if rows is None else rows.partition_by("valuation_date", "approved_at"):
        first = each.row(0, named=True)
        said = words(
            "The opening figure, at {day}, was restated after sign-off, by {who} on {when}.",
            day=words.date(first["valuation_date"]),
            who=first["approved_by"],
            when=words.date(first["approved_at"]),
        )
        why = [words("Reason: {why}", why=first["reason"])] if first["reason"] else []
        notices.append(" ".join([said, *_amounts(each, report, words), *why]))
    return notices


def _amounts(totals: pl.DataFrame, report: Report, words: Words) -> list[str]:
    said = []
    for each in totals.group_by("currency").agg(pl.col(COLUMNS).sum()).sort("currency").to_dicts():
        unit = "" if each["currency"] == "local" else f" {each['currency']}"
        was, now, change = (
            words.number(each[name], report.decimals, name == "change") + unit for name in COLUMNS
        )
        said.append(
            words(
                "Unpaid claims were {was}, and are {now} ({change}).",
                was=was,
                now=now,
                change=change,
            )
        )
    return said


def _unpaid(report: Report, table: str) -> pl.DataFrame:
    """By segment. A run that lacks the segment has no amount."""
    empty = pl.DataFrame(schema=dict.fromkeys(KEYS, pl.String) | {"unpaid": pl.Float64})
    was, now = (
        report.tables.get(name, empty).group_by(KEYS).agg(pl.col("unpaid").sum().alias(column))
        for name, column in zip((f"replaced_{table}", table), COLUMNS, strict=False)
    )
    change = pl.col("restated_unpaid").fill_null(0) - pl.col("replaced_unpaid").fill_null(0)
    both = was.join(now, on=KEYS, how="full", coalesce=True)
    return both.with_columns(change=change).sort("currency", "segment")


def _causes(report: Report, words: Words) -> list[str]:
    run, old = report.run, report.replaces
    assert run and old
    causes = []
    for load in audit.loads(report):
        if load["load_id"] > old.last_load and load["status"] == "active":
            causes.append(words("Loaded since: {file}", file=load["file"]))
        elif (
            load["status"] == "withdrawn"
            and load["load_id"] <= old.last_load < load["ended_by_load"]
        ):
            causes.append(words("Withdrawn since: {file}", file=load["file"]))
    if old.last_load > run.last_load:
        causes.append(words("It leaves out the loads after number {load}.", load=run.last_load))
    changes = text_changes("setting", json.loads(old.settings), json.loads(run.settings))
    for key, change in changes["item", "detail"].iter_rows():
        if key.startswith("report."):
            continue
        shown = change.replace("(none)", words("default")).replace(" -> ", " → ")
        causes.append(words("Setting {key}: {change}", key=key, change=shown))
    if old.code_version != run.code_version:
        versions = f"{old.code_version} → {run.code_version}"
        causes.append(f"{words('Version of Runoff')}: {versions}")
    return causes or [words("The loads, the settings and the version are the same.")]
