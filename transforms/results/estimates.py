"""Each method on every triangle that it suits, as rows of estimates and parameters."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
import polars as pl

from schemas.checks import Check
from schemas.messages import Message, listed
from transforms.core.frames import (
    dates_at,
    frame,
    origin_rows,
    repeated,
    rows_at,
    segment_rows,
    stack,
    texts_at,
)
from transforms.core.grid import Grid
from transforms.core.months import month_end
from transforms.core.threads import on_each
from transforms.core.triangle import AMOUNTS, Triangle
from transforms.methods.estimate import Estimate, estimate
from transforms.methods.needs import absent_needs, in_words
from transforms.methods.projection import Parameter
from transforms.methods.registry import Method, all_methods, find_method, with_range
from transforms.results.tables import Results


def methods_to_run(
    triangles: Sequence[Triangle], asked: Sequence[str] | None
) -> tuple[list[str], list[Check]]:
    """Those asked for, or else every method whose needs some segment's data can meet."""
    if asked:
        return [find_method(name).name for name in dict.fromkeys(asked)], []
    names, skipped = [], []
    for name, method in all_methods().items():
        lacking = [_lacking(method, each) for each in triangles]
        if not all(lacking):
            names.append(name)
        elif lacking:
            skipped.append(
                Message("{method} (needs {needs})", method=name, needs=in_words(*lacking[0]))
            )
    if not skipped:
        return names, []
    detail = Message(
        "Not run, as the data lacks what they need: {methods}.", methods=listed(skipped)
    )
    return names, [Check("methods_skipped", "info", detail, count=len(skipped))]


def views(triangle: Triangle, name: str, adjustments: Sequence[str]) -> Iterator[Triangle]:
    """The measures and adjustments on which a method runs."""
    method = find_method(name)
    for measure in method.measures_in(triangle):
        rebuilds = method.rebuilt and measure in AMOUNTS
        for adjustment in dict.fromkeys(adjustments) if rebuilds else ["none"]:
            yield triangle.of(measure, adjustment)


def reserve(triangles: Sequence[Triangle], name: str, adjustments: Sequence[str]) -> Results:
    """One method on every batch of segments."""
    # The ranges use their estimates again, and other methods the chain ladder's. The rest of the
    # arrays are let go once they are rows.
    is_used_again = name == "chain_ladder" or bool(with_range([name]))

    def rows(view: Triangle) -> tuple[pl.DataFrame, pl.DataFrame]:
        result = estimate(view, name)
        if not is_used_again:
            view.forget(f"method {name}")
        return estimate_rows(result), parameter_rows(result)

    made = on_each(rows, [view for each in triangles for view in views(each, name, adjustments)])
    return Results(
        {
            "estimates": stack([estimates for estimates, _ in made]),
            "parameters": stack([parameters for _, parameters in made]),
        }
    )


def estimate_rows(result: Estimate) -> pl.DataFrame:
    blank = np.where(result.ok, 0, np.nan)[:, None]
    error = result.std_error
    return origin_rows(
        result.triangle,
        **_labels(result),
        latest=result.triangle.booked_latest,
        ultimate=result.ultimate + blank,
        reserve=result.reserve + blank,
        tail=result.tail + blank,
        std_error=result.reserve * np.nan if error is None else error + blank,
        status=_statuses(result),
        reason=result.reasons,
    )


def total_rows(result: Estimate) -> pl.DataFrame:
    """The same columns, over all origins."""
    blank = np.where(result.ok, 0, np.nan)
    error = result.total_std_error
    return segment_rows(
        result.triangle,
        **_labels(result),
        latest=result.triangle.booked_latest.sum(axis=1),
        ultimate=result.ultimate.sum(axis=1) + blank,
        reserve=result.reserve.sum(axis=1) + blank,
        tail=result.tail.sum(axis=1) + blank,
        std_error=blank * np.nan if error is None else error + blank,
        status=_statuses(result),
        reason=result.reasons,
    )


def parameter_rows(result: Estimate) -> pl.DataFrame:
    parameters = list(result.parameters)
    if result.total_std_error is not None:
        error = np.where(result.ok, result.total_std_error, np.nan)
        parameters.append(Parameter("total_std_error", error))
    return parameters_as_rows(result.triangle, result.method, parameters)


def parameters_as_rows(triangle: Triangle, method: str, given: list[Parameter]) -> pl.DataFrame:
    if not given:
        return pl.DataFrame()
    count = len(triangle.segments)
    values = [np.asarray(each.values, dtype=float).reshape(count, -1) for each in given]
    shapes = [(each.name, each.axis, v.shape[1]) for each, v in zip(given, values, strict=True)]
    table = np.hstack(values)
    segment, column = np.nonzero(np.isfinite(table))
    keys, height = rows_at(_parameter_keys(triangle.grid, tuple(shapes)), column), len(column)
    return frame(
        {
            "segment": texts_at(triangle.segments, segment),
            **keys.to_dict(),
            "value": table[segment, column],
            "currency": repeated(triangle.currency, height),
            "measure": repeated(triangle.measure, height),
            "adjustment": repeated(triangle.adjustment, height),
            "method": repeated(method, height),
        }
    )


@lru_cache(maxsize=8)
def _parameter_keys(grid: Grid, shapes: tuple[tuple[str, str, int], ...]) -> pl.DataFrame:
    """A row for each of one segment's values, from each parameter's name, axis and length."""
    names, axes, widths = zip(*shapes, strict=True)
    at = np.concatenate([np.arange(width) for width in widths])
    along = np.repeat(axes, widths)
    step, first = grid.development_months, int(grid.end_month[0, 0])
    diagonals = at[along == "calendar"].max(initial=0) + 1
    ends = tuple(month_end(first + each * step) for each in range(diagonals))
    return frame(
        {
            "name": texts_at(names, np.repeat(np.arange(len(names)), widths)),
            "origin": dates_at(grid.origins, _where(along == "origin", at)),
            "age_months": _where(along == "age", grid.ages[0] + at * step),
            "period_end": dates_at(ends, _where(along == "calendar", at)),
        }
    )


def _where(mask: np.ndarray, values: np.ndarray) -> pl.Series:
    return pl.Series(np.where(mask, values, np.nan), nan_to_null=True).cast(pl.Int64)


def _lacking(method: Method, triangle: Triangle) -> list[str]:
    if not any(map(triangle.has, method.measures)):
        return [method.measures[0]]
    return list(absent_needs(method, triangle))


def _labels(result: Estimate) -> dict[str, str]:
    triangle = result.triangle
    return {"measure": triangle.measure, "adjustment": triangle.adjustment, "method": result.method}


def _statuses(result: Estimate) -> list[str]:
    return ["ok" if ok else "not_applicable" for ok in result.ok.tolist()]
