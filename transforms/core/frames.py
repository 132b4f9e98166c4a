"""From a triangle's arrays to the rows of a result table. NaN becomes null.

A frame cannot hold a message, so it holds its JSON, until `Results.in_english` words it.
"""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np
import polars as pl

from schemas.messages import Message
from schemas.messages.stored import to_json
from transforms.core.grid import Array
from transforms.core.triangle import Triangle

# An array or series has a value for each row, and a list one for each segment. Anything else is
# one value for all.
Values = Array | pl.Series | Sequence[str | None] | str | float | None


def segment_rows(triangle: Triangle, **columns: Values) -> pl.DataFrame:
    """One row for each segment, from (S,) arrays."""
    return _rows(triangle, 1, columns)


def origin_rows(triangle: Triangle, **columns: Values) -> pl.DataFrame:
    """One row for each segment and origin, from (S, O) arrays."""
    origins = triangle.grid.origins
    labels: dict[str, Values] = {**_segments_by_origin(tuple(triangle.segments), origins)}
    return _rows(triangle, len(origins), labels | columns)


def cell_rows(triangle: Triangle, mask: Array, **columns: Values) -> pl.DataFrame:
    """One row for each segment and each cell of an (O, A) mask, from (S, O, A) arrays."""
    origin, age = np.nonzero(mask)
    ages = np.tile(triangle.grid.ages[age], len(triangle.segments))
    picked = {
        name: values[:, origin, age] if isinstance(values, np.ndarray) else values
        for name, values in columns.items()
    }
    origins = dates_at(triangle.grid.origins, np.tile(origin, len(triangle.segments)))
    return _rows(triangle, len(origin), {"origin": origins, "age_months": ages, **picked})


def stack(frames: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """The frames one under another; a column that one lacks is null there."""
    frames = [each for each in frames if each.width]
    if len(frames) == 1:
        return frames[0].clone()
    return pl.concat(frames, how="diagonal_relaxed") if frames else pl.DataFrame()


# A valuation makes hundreds of small frames. These helpers stay clear of `gather`, `lit` and
# `with_columns`, each of which starts a query that costs more than all the rest.


def held(text: str | None) -> str | None:
    """A text as a frame holds it."""
    return to_json(text) if isinstance(text, Message) else text


def text_column(texts: Iterable[str | None]) -> pl.Series:
    return pl.Series([held(each) for each in texts], dtype=pl.String)


def texts_at(texts: Sequence[str | None], positions: Array | pl.Series) -> pl.Series:
    return _texts(tuple(map(held, texts)))[_index(positions)]


def positions_in(names: Sequence[str] | pl.Series, column: pl.Series) -> Array:
    """Where each of a column's texts stands among the names."""
    return column.cast(pl.Enum(names)).to_physical().to_numpy()


def dates_at(dates: tuple[date, ...], positions: Array | pl.Series) -> pl.Series:
    """A null position gives a null."""
    return _dates(dates)[_index(positions)]


def rows_at(rows: pl.DataFrame, positions: Array) -> pl.DataFrame:
    # Column by column, as a frame would wake polars' other threads for a few rows.
    index = _index(positions)
    return pl.DataFrame([column[index] for column in rows])


def repeated(
    value: str | float | None, height: int, dtype: type[pl.DataType] | None = None
) -> pl.Series:
    """A slice of a column that all frames share: labels are a third of the results' memory."""
    value = held(value) if isinstance(value, str) else value
    return _constant(value, dtype, 1 << height.bit_length()).slice(0, height)


def frame(columns: dict[str, Array | pl.Series]) -> pl.DataFrame:
    """Arrays are flattened."""
    return pl.DataFrame(
        [
            each.alias(name)
            if isinstance(each, pl.Series)
            else pl.Series(name, each.reshape(-1), nan_to_null=True)
            for name, each in columns.items()
        ]
    )


def _index(positions: Array | pl.Series) -> pl.Series:
    if isinstance(positions, pl.Series):
        return positions.cast(pl.UInt32)
    return pl.Series(positions.astype(np.uint32).reshape(-1))


@lru_cache(maxsize=64, typed=True)
def _constant(value: str | float | None, dtype: type[pl.DataType] | None, height: int) -> pl.Series:
    return pl.Series([value], dtype=dtype).new_from_index(0, height)


@lru_cache(maxsize=16)
def _texts(texts: tuple[str | None, ...]) -> pl.Series:
    return pl.Series(texts, dtype=pl.String)


@lru_cache(maxsize=16)
def _dates(dates: tuple[date, ...]) -> pl.Series:
    return pl.Series(dates, dtype=pl.Date)


@lru_cache(maxsize=4)
def _segments_by_origin(
    segments: tuple[str, ...], origins: tuple[date, ...]
) -> dict[str, pl.Series]:
    """Every method's estimates share these two columns."""
    segment, origin = np.indices((len(segments), len(origins)))
    return {"segment": texts_at(segments, segment), "origin": dates_at(origins, origin)}


def _rows(triangle: Triangle, each: int, columns: dict[str, Values]) -> pl.DataFrame:
    segment = np.repeat(np.arange(len(triangle.segments)), each)

    def column(values: Values) -> Array | pl.Series:
        if isinstance(values, np.ndarray | pl.Series):
            return values
        if values is None or isinstance(values, str | int | float):
            return repeated(values, len(segment))
        if len(set(values)) == 1:
            return repeated(values[0], len(segment), pl.String)
        return texts_at(values, segment)

    named: dict[str, Values] = {"segment": triangle.segments, "currency": triangle.currency}
    return frame({name: column(values) for name, values in (named | columns).items()})
