"""Drops the last diagonals, projects them again, and ranks the methods by their error."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from transforms.adjustments import adjust
from transforms.estimate import estimate
from transforms.frames import segment_rows
from transforms.grid import Array, Grid
from transforms.triangle import Triangle

COLUMNS = {
    "segment": pl.String,
    "currency": pl.String,
    "measure": pl.String,
    "adjustment": pl.String,
    "method": pl.String,
    "diagonals": pl.Int64,
    "cells": pl.Int64,
    "actual": pl.Float64,
    "projected": pl.Float64,
    "absolute_error": pl.Float64,
    "relative_error": pl.Float64,
    "status": pl.String,
    "reason": pl.String,
}
TOO_SHORT = "There is too little history to drop so many diagonals and compare any cell."
NO_CLAIMS = "The claim adjustment can be backtested only from a ledger."
TYPED = "Today's typed figures were set aside."


def earlier(triangle: Triangle, diagonals: int) -> Triangle | None:
    """The triangle as it stood some diagonals ago, or None where nothing was known then.

    The rebuilt triangles are made again from the cut cells, so no later negative reaches them.
    `claim` needs the ledger and is left out. A part-elapsed origin is projected as a whole one.
    """
    grid = triangle.grid.earlier(diagonals)
    if grid is None:
        return None
    origins, ages = grid.shape

    def cut(values: Array | None) -> Array | None:
        return None if values is None else values[:, :origins]

    cells = {
        (measure, adjustment): values[:, :origins, :ages] * grid.past
        for (measure, adjustment), values in triangle.cells.items()
        if adjustment == "none"
    }
    return adjust(
        triangle.with_(
            grid=grid,
            cells=cells,
            exposure=cut(triangle.whole_exposure),
            industry_ratio=cut(triangle.industry_ratio),
            elapsed_cells={},
        )
    )


def backtest_rows(
    triangle: Triangle, methods: Sequence[str], diagonals: int, then: Triangle | None = None
) -> pl.DataFrame:
    """One row for each segment and method, on the triangle's measure and adjustment.

    `then` is the earlier triangle, where the caller has it. Whatever the adjustment, the projection
    is scored against what was booked. The error is taken origin by origin, over all of its compared
    cells together, so a payment that comes a period early or late within them is no error.

    Typed factors, tails and ultimates were chosen knowing the dropped diagonals, so they are set
    aside. The actuary's rules (averages, windows, exclusions) and the methods' options stay.
    """
    then = then or earlier(triangle, diagonals)
    if then is None or not _compared(triangle.grid, then.grid).any():
        frames = [_unscored(triangle, name, TOO_SHORT) for name in methods]
    elif (triangle.measure, triangle.adjustment) not in then.cells:
        reason = NO_CLAIMS if then.has(triangle.measure) else TOO_SHORT
        frames = [_unscored(triangle, name, reason) for name in methods]
    else:
        frames = _scored(triangle, then, methods)
    rows = pl.concat([pl.DataFrame(schema=COLUMNS), *frames], how="diagonal_relaxed")
    return rank_backtests(
        rows.with_columns(
            measure=pl.lit(triangle.measure),
            adjustment=pl.lit(triangle.adjustment),
            diagonals=pl.lit(diagonals, pl.Int64),
        )
    )


def rank_backtests(frame: pl.DataFrame) -> pl.DataFrame:
    """Rank by error within each segment and measure. Methods that give one figure share a rank."""
    error = pl.coalesce("relative_error", "absolute_error").round(9)
    rank = error.rank("min").over("segment", "currency", "measure")
    return frame.with_columns(rank=rank.cast(pl.Int64))


def _compared(now: Grid, then: Grid) -> Array:
    """(O, A) on the earlier grid: the cells that were future then and are known now.

    An origin that was still under way is left out, as its later cells hold later accidents.
    """
    origins, ages = then.shape
    whole = then.ages[then.last] >= then.origin_months
    return then.future & now.known[:origins, :ages] & whole[:, None]


def _without_hindsight(then: Triangle) -> Triangle:
    judgements = {name: each.without_typed_figures() for name, each in then.judgements.items()}
    return then if judgements == then.judgements else then.with_(judgements=judgements)


def _scored(triangle: Triangle, then: Triangle, methods: Sequence[str]) -> list[pl.DataFrame]:
    compared = _compared(triangle.grid, then.grid)
    origins, ages = compared.shape
    booked = triangle.of(adjustment="none").incremental[:, :origins, :ages]
    actual = (booked * compared).sum(axis=2)
    size = np.abs(actual).sum(axis=1)

    blind = then.of("paid", "none").remember("without hindsight", lambda: _without_hindsight(then))
    blind = blind.of(triangle.measure, triangle.adjustment)
    typed = TYPED if blind.judgement != then.judgements[triangle.measure] else None
    places = {segment: place for place, segment in enumerate(then.segments)}
    place = np.array([places.get(segment, -1) for segment in triangle.segments])

    frames = []
    for name in methods:
        result = estimate(blind, name)
        ok = result.ok[place] & (place >= 0)
        projected = np.where(ok[:, None], (result.future * compared).sum(axis=2)[place], np.nan)
        error = np.abs(projected - actual).sum(axis=1)
        reasons = [result.reasons[each] if each >= 0 else TOO_SHORT for each in place.tolist()]
        frames.append(
            segment_rows(
                triangle,
                method=name,
                cells=np.where(place >= 0, compared.sum(), 0),
                actual=np.where(place >= 0, actual.sum(axis=1), np.nan),
                projected=projected.sum(axis=1),
                absolute_error=error,
                relative_error=error / np.where(size > 0, size, np.nan),
                status=["ok" if each else "not_applicable" for each in ok],
                reason=[
                    " ".join(filter(None, [typed if scored else None, reason])) or None
                    for scored, reason in zip(ok, reasons, strict=True)
                ],
            )
        )
    return frames


def _unscored(triangle: Triangle, name: str, reason: str) -> pl.DataFrame:
    return segment_rows(triangle, method=name, cells=0, status="not_applicable", reason=reason)
