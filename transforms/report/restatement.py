"""What a run changes of a figure that was signed for the same date, and why."""

import json
from dataclasses import dataclass

import polars as pl

from schemas.run_key import KEYS
from transforms.core.arrays import HALF_CENT
from transforms.report import audit
from transforms.report.segments import Row
from transforms.report.source import Report
from transforms.report.words import Words
from transforms.results.compare import NET_UNPAID, text_changes

COLUMNS = ("replaced_unpaid", "restated_unpaid", "change")
NET_COLUMNS = ("replaced_net", "restated_net", "net_change")


@dataclass(frozen=True)
class Restatement:
    said: str  # which run it replaces, with the two totals and the signer's reason
    causes: list[str]
    segments: list[Row]
    columns: tuple[str, ...]  # with the net ones if either run has reinsurance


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
    segments, converted = (_unpaid(report, is_converted) for is_converted in (False, True))
    # Converted totals compare only if both runs have them, in the same currency.
    totals = converted if converted["currency"].n_unique() == 1 else segments
    if not (totals["replaced_unpaid"].count() and totals["restated_unpaid"].count()):
        totals = segments
    said += _amounts(totals, report, words)
    if run.approval_reason:
        said.append(words("Reason: {why}", why=run.approval_reason))
    columns = COLUMNS + NET_COLUMNS if _is_reinsured(segments) else COLUMNS
    return Restatement(" ".join(said), _causes(report, words), segments.to_dicts(), columns)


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


def _is_reinsured(totals: pl.DataFrame) -> bool:
    ceded = (totals[gross] - totals[net] for gross, net in zip(COLUMNS, NET_COLUMNS, strict=True))
    return any((each.abs() >= HALF_CENT).any() for each in ceded)


def _amounts(totals: pl.DataFrame, report: Report, words: Words) -> list[str]:
    def shown(row: Row, columns: tuple[str, ...]) -> dict[str, str]:
        unit = "" if row["currency"] == "local" else f" {row['currency']}"
        return {
            key: words.number(row[name], report.decimals, key == "change") + unit
            for key, name in zip(("was", "now", "change"), columns, strict=True)
        }

    said = []
    sums = totals.group_by("currency").agg(pl.col(*COLUMNS, *NET_COLUMNS).sum())
    for each in sums.sort("currency").to_dicts():
        gross, net = shown(each, COLUMNS), shown(each, NET_COLUMNS)
        said.append(words("Unpaid claims were {was}, and are {now} ({change}).", **gross))
        if _is_reinsured(totals):
            said.append(
                words("Net of reinsurance, they were {was}, and are {now} ({change}).", **net)
            )
    return said


def _unpaid(report: Report, is_converted: bool) -> pl.DataFrame:
    """By segment. A run that lacks the segment has no amount."""
    was, now = (
        _booked(report, prefix, is_converted).rename({"unpaid": gross, "net": net})
        for prefix, gross, net in zip(("replaced_", ""), COLUMNS, NET_COLUMNS, strict=False)
    )
    changes = {
        change: pl.col(after).fill_null(0) - pl.col(before).fill_null(0)
        for before, after, change in (COLUMNS, NET_COLUMNS)
    }
    both = was.join(now, on=KEYS, how="full", coalesce=True)
    return both.with_columns(**changes).sort("currency", "segment")


def _booked(report: Report, prefix: str, is_converted: bool) -> pl.DataFrame:
    """One run's unpaid claims by segment, gross and net."""
    rows, rates = (report.tables.get(prefix + name) for name in ("reserves", "converted_reserves"))
    if rows is None or (is_converted and rates is None):
        amounts = dict.fromkeys(("unpaid", "net"), pl.Float64)
        return pl.DataFrame(schema=dict.fromkeys(KEYS, pl.String) | amounts)
    rows = rows.select(*KEYS, "unpaid", net=NET_UNPAID)
    if is_converted and rates is not None:
        rows = (
            rows.rename({"currency": "segment_currency"})
            .join(rates.select(*KEYS, "segment_currency", "rate"), ["segment", "segment_currency"])
            .with_columns(pl.col("unpaid", "net") * pl.col("rate"))
        )
    return rows.group_by(KEYS).agg(pl.col("unpaid", "net").sum())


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
