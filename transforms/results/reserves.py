"""From the methods to the reserve: the selection, its range, and the balance sheet."""

from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np
import polars as pl

from schemas.settings import Settings
from transforms.balance import balance_sheet
from transforms.core.frames import segment_rows, stack
from transforms.core.triangle import Triangle
from transforms.methods.registry import AUTOMATIC, with_range
from transforms.results.estimates import estimate_rows, parameter_rows
from transforms.results.tables import Results
from transforms.selection import Selection, judgement_checks
from transforms.selection.borrowed_range import borrowed_origin_range_rows, borrowed_range_rows
from transforms.selection.open_cases import to_ultimate
from transforms.selection.ranges import (
    origin_range_rows,
    range_estimate,
    range_rows,
    total_range_rows,
)
from transforms.selection.selected_range import MOST_SCALE, selected_range_rows
from transforms.triangles.from_ledger.monthly_pattern import Patterns

MONTHLY_SHARES = "monthly_shares"  # handed to the finance tables, and not stored


def selected(
    selections: Sequence[Selection], methods: Sequence[str], settings: Settings
) -> Results:
    """The reserves, and any estimate that only the selection asked for."""
    adjustments = ["none", *settings.reserving.adjustments]
    extra = [
        result
        for selection in selections
        for result in {id(each): each for each in selection.estimates}.values()
        if result.method not in methods or result.triangle.adjustment not in adjustments
    ]
    tables = {
        "reserves": stack([each.reserves for each in selections]),
        "estimates": stack([estimate_rows(each) for each in extra]),
        "parameters": stack([parameter_rows(each) for each in extra]),
    }
    checks = [check for each in selections for check in each.checks]
    checks += judgement_checks(settings, [each.triangle for each in selections])
    return Results(tables, checks)


def ranges(selections: Sequence[Selection], methods: Sequence[str], settings: Settings) -> Results:
    ranged = sorted(with_range(methods, settings.reserving.methods))
    rows, by_origin = [], []
    for each in selections:
        own = [] if each.triangle.own else ranged
        if each.triangle.lender and AUTOMATIC in ranged:
            own = [name for name in own if name != AUTOMATIC]
            rows.append(borrowed_range_rows(each))
            by_origin.append(borrowed_origin_range_rows(each))
        rows += [range_rows(each.triangle, own, booked=True), selected_range_rows(each)]
        by_origin.append(origin_range_rows(each.triangle, own, booked=True))
    whole = with_total(stack(rows), [each.triangle for each in selections], settings)
    return Results({"ranges": whole, "origin_ranges": stack(by_origin)})


def with_total(
    rows: pl.DataFrame, triangles: Sequence[Triangle], settings: Settings
) -> pl.DataFrame:
    if rows.is_empty():
        return rows
    total = total_range_rows(rows, settings.ranges, settings.reserving.seed, triangles).select(
        pl.exclude("segments", "note"), segment=pl.lit("total"), is_total=True, note="note"
    )
    return stack([rows.with_columns(is_total=False), total])


def balance(
    selections: Sequence[Selection],
    methods: Sequence[str],
    settings: Settings,
    curve: pl.DataFrame | None,
    exchange: Mapping[str, float] | None = None,
    patterns: Patterns | None = None,
) -> Results:
    percentiles = None
    if AUTOMATIC in methods:
        percentiles = stack([_automatic_percentiles(each) for each in selections])
    sheet = balance_sheet(selections, settings, curve, percentiles, exchange, patterns)
    tables = {"cashflows": sheet.cashflows, "balance": sheet.balance}
    if sheet.monthly_shares.height:
        tables[MONTHLY_SHARES] = sheet.monthly_shares
    return Results(tables, list(sheet.checks))


def _automatic_percentiles(selection: Selection) -> pl.DataFrame:
    triangle = selection.triangle
    if triangle.lender:
        central = segment_rows(triangle, central=selection.unpaid.sum(axis=1)).drop("currency")
        return borrowed_range_rows(selection).join(central, on="segment")
    if triangle.own:
        return pl.DataFrame()
    automatic = range_estimate(triangle, AUTOMATIC)
    assert automatic is not None, "a selection needs paid or reported"
    own, unpaid = to_ultimate(automatic).reserve.sum(axis=1), selection.unpaid.sum(axis=1)
    # Far below the automatic estimate, the selected range has an error of its own.
    is_far = automatic.ok & (unpaid > 0) & (unpaid * MOST_SCALE < own)
    rows = range_rows(triangle, [AUTOMATIC], booked=True)
    if is_far.any():
        far = pl.col("segment").is_in(list(compress(triangle.segments, is_far)))
        rows = stack([rows.filter(~far), selected_range_rows(selection).filter(far).drop("note")])
    central = segment_rows(triangle, central=np.where(is_far, unpaid, own))
    return rows.join(central.drop("currency"), "segment")
