"""Two runs side by side: for a diff, and to tell whether a replay matches."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from schemas.run_key import KEYS
from transforms.results.tables import FIGURES, SAID

DIFF_COLUMNS = pl.Schema(
    dict.fromkeys(("kind", "item", *KEYS), pl.String)
    | dict.fromkeys(("before", "after", "change"), pl.Float64)
    | {"detail": pl.String}
)
# Sums of floats depend on the order in which threads finish, in about their last digit.
RELATIVE, ABSOLUTE = 1e-11, 1e-6
# The bootstrap resamples in single precision, which each kind of processor rounds in its own way.
SINGLE_PRECISION = 1e-7
# A run without reinsurance may store no ceded amount.
CEDED_UNPAID = pl.col("ceded_unpaid").fill_null(0)
NET_UNPAID = pl.col("unpaid") - CEDED_UNPAID


def figure_changes(
    before: Mapping[str, pl.DataFrame], after: Mapping[str, pl.DataFrame]
) -> pl.DataFrame:
    """The claims and technical reserves of each segment, where they differ."""
    keys = [*KEYS, "item"]
    is_reinsured = any(each["reserves"]["ceded_unpaid"].abs().sum() for each in (before, after))
    items = [*FIGURES, "ceded_unpaid", "net_unpaid"] if is_reinsured else list(FIGURES)
    old, new = _figures(before, items, "before"), _figures(after, items, "after")
    both = old.join(new, keys, "full", coalesce=True)
    rows = both.fill_null(0.0).with_columns(
        kind=pl.lit("figure"), change=pl.col("after") - pl.col("before"), detail=None
    )
    changed = rows.filter(pl.col("change").abs() >= 0.005).sort(keys)
    return changed.select(DIFF_COLUMNS.names()).cast(DIFF_COLUMNS)


def text_changes(kind: str, before: Mapping[str, Any], after: Mapping[str, Any]) -> pl.DataFrame:
    """Where two tables of values differ, by dotted key."""
    old, new = dict(_flat(before)), dict(_flat(after))
    rows = [
        {
            "kind": kind,
            "item": key,
            "detail": f"{old.get(key, '(none)')} -> {new.get(key, '(none)')}",
        }
        for key in old | new
        if old.get(key) != new.get(key)
    ]
    return pl.DataFrame(rows, DIFF_COLUMNS)


def table_match(name: str, stored: pl.DataFrame, again: pl.DataFrame) -> dict[str, Any]:
    """Whether a table made again has the stored rows, and its largest numerical difference.

    Reasons and notes are left out: a later version may word them differently.
    """
    stored = stored.drop(SAID, strict=False)
    found = {"table": name, "stored_rows": stored.height, "replayed_rows": again.height}
    if stored.height != again.height or stored.is_empty():
        return found | {"largest_difference": None, "matches": stored.height == again.height}
    again = again.select(
        (pl.col(column) if column in again.columns else pl.lit(None)).cast(kind).alias(column)
        for column, kind in stored.schema.items()
    )
    numbers = [column for column, kind in stored.schema.items() if kind.is_float()]
    labels = [column for column in stored.columns if column not in numbers]
    stored, again = (each.sort(*labels, *numbers).fill_nan(None) for each in (stored, again))
    matches, largest = stored.select(labels).equals(again.select(labels)), 0.0
    relative: pl.Series | float = RELATIVE
    if "method" in labels:
        relative = RELATIVE + stored["method"].eq_missing("bootstrap") * SINGLE_PRECISION
    for column in numbers:
        gap = (stored[column] - again[column]).abs().fill_null(0)
        allowed = stored[column].abs().fill_null(0) * relative + ABSOLUTE
        matches &= (
            stored[column].is_null().equals(again[column].is_null()) and (gap <= allowed).all()
        )
        largest = max(largest, gap.to_numpy().max())
    return found | {"largest_difference": float(largest), "matches": matches}


def _figures(tables: Mapping[str, pl.DataFrame], items: list[str], name: str) -> pl.DataFrame:
    reserves = tables["reserves"].with_columns(CEDED_UNPAID, net_unpaid=NET_UNPAID)
    claims = reserves.unpivot(items, index=KEYS, variable_name="item")
    technical = tables["technical_reserves"].select(
        *KEYS, item="technical " + pl.col("reserve"), value=pl.col("amount").cast(pl.Float64)
    )
    return (
        pl.concat([claims, technical])
        .group_by(*KEYS, "item")
        .agg(pl.col("value").sum().alias(name))
    )


def _flat(table: Mapping[str, Any], path: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{path}{key}.")
        else:
            yield f"{path}{key}", json.dumps(value, ensure_ascii=False, default=str)
