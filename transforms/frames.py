"""From a triangle's arrays to the rows of a result table. NaN becomes null."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from transforms.grid import Array
from transforms.triangle import Triangle

# An array has a value for each row; a list, one for each segment; anything else, one for all.
Values = Array | Sequence[str | None] | str | float | None


def segment_rows(triangle: Triangle, **columns: Values) -> pl.DataFrame:
    """One row for each segment, from (S,) arrays."""
    return _rows(triangle, 1, {}, columns)


def origin_rows(triangle: Triangle, **columns: Values) -> pl.DataFrame:
    """One row for each segment and origin, from (S, O) arrays."""
    origins = _origins(triangle)
    return _rows(triangle, len(origins), {"origin": origins}, columns)


def cell_rows(triangle: Triangle, mask: Array, **columns: Values) -> pl.DataFrame:
    """One row for each segment and each cell of an (O, A) mask, from (S, O, A) arrays."""
    origin, age = np.nonzero(mask)
    keys = {"origin": _origins(triangle)[origin], "age_months": triangle.grid.ages[age]}
    picked = {
        name: values[:, origin, age] if isinstance(values, np.ndarray) else values
        for name, values in columns.items()
    }
    return _rows(triangle, len(origin), keys, picked)


def stack(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The frames one under another; a column that one lacks is null there."""
    frames = [frame for frame in frames if frame.width]
    return pl.concat(frames, how="diagonal_relaxed") if frames else pl.DataFrame()


def _origins(triangle: Triangle) -> Array:
    return np.array(triangle.grid.origins, dtype="datetime64[D]")


def _rows(
    triangle: Triangle, each: int, keys: dict[str, Array], columns: dict[str, Values]
) -> pl.DataFrame:
    count = len(triangle.segments)
    segment = np.repeat(np.arange(count, dtype=np.uint32), each)

    def series(name: str, values: Values) -> pl.Series:
        if isinstance(values, np.ndarray):
            return pl.Series(name, values.reshape(-1), nan_to_null=True)
        if isinstance(values, list | tuple):
            return pl.Series(name, values, dtype=pl.String).gather(segment)
        return pl.Series(name, [values]).new_from_index(0, len(segment))

    named = {"segment": triangle.segments, "currency": triangle.currency}
    tiled = {name: np.tile(values, count) for name, values in keys.items()}
    return pl.DataFrame([series(*pair) for pair in (named | tiled | columns).items()])
