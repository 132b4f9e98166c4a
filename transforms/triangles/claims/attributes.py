"""From what the loads say of each claim to its attributes at each month end."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from schemas.claim_states import EARLIER
from transforms.triangles.claims.moves import NEVER, as_dates, month_of

SINCE, VALUE = pl.col("since"), pl.col("value")


def agreed(told: pl.DataFrame, listed: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    """What `weighed` would give for the claims whose rows all say the same, and the other claims.

    It reads only claim, since and value.
    """
    claim, values = told["claim"].to_numpy().astype(np.intp), told["value"]
    row = np.full(claim.max(initial=0) + 1, -1)
    row[claim] = np.arange(told.height)
    rivals = _rival_spellings(pl.concat([values, listed["value"]]))
    again = np.flatnonzero(row[claim] != np.arange(told.height))
    differs = values[again].ne_missing(values[row[claim[again]]]).to_numpy()
    is_disputed = np.zeros(len(row), dtype=bool)
    is_disputed[claim[again[differs]]] = True
    is_disputed[claim[_is_any(values, rivals).to_numpy()]] = True
    is_disputed[listed["claim"].filter(listed["claim"] < len(row)).to_numpy()] = True
    days = told["since"].to_physical().to_numpy()
    first = np.full(len(row), NEVER, dtype=days.dtype)
    np.minimum.at(first, claim, days)
    plain = np.flatnonzero((row >= 0) & ~is_disputed)
    settled = pl.DataFrame(
        {"claim": plain, "month": as_dates(month_of(first[plain])), "value": values[row[plain]]},
        schema_overrides={"claim": told["claim"].dtype},
    )
    return settled.drop_nulls(), pl.Series(np.flatnonzero(is_disputed), dtype=told["claim"].dtype)


def weighed(told: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    """claim, month and value: one attribute, whenever it changes. A claim's rows are in order.

    `told` is from files of claims, and `listed` from tables of attributes, which outrank them.
    Each has claim, since, first_day, last_day, value, line, and its load's `turn`.
    """
    told, listed = _standing(told), _standing(listed)
    if listed.height:
        taken = listed.group_by("claim").agg(taken=SINCE.min())
        told = told.join(taken, on="claim", how="left", maintain_order="left")
        told = told.filter(pl.col("taken").is_null() | (pl.col("taken") > SINCE)).drop("taken")
    rows = _one_spelling(pl.concat([told, listed]).sort("since", "turn", "line"))
    rows = rows.select("claim", SINCE.dt.month_start().alias("month"), "value")
    rows = rows.sort("claim", maintain_order=True)
    same_claim = pl.col("claim") == pl.col("claim").shift()
    is_last = ~(same_claim & (pl.col("month") == pl.col("month").shift())).shift(-1).fill_null(
        False
    )
    return rows.filter(is_last).filter(~(same_claim & (VALUE.shift() == VALUE)).fill_null(False))


def spells(
    claims: pl.DataFrame, changed: Mapping[str, pl.DataFrame]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The claims with each attribute's latest value, and the values that held before a change."""
    ends = [EARLIER.to_frame()]
    for name, rows in changed.items():
        is_latest = (pl.col("claim") != pl.col("claim").shift(-1)).fill_null(True)
        latest = rows.filter(is_latest)
        row = np.full(claims.height, latest.height)
        row[latest["claim"].to_numpy()] = np.arange(latest.height)
        claims = claims.hstack([latest["value"].extend_constant(None, 1)[row].alias(name)])
        late = rows.filter(rows["month"] > claims["first_month"][rows["claim"]])
        ends.append(late.select("claim", until="month"))
    earlier = pl.concat(ends).unique().sort("claim", "until")
    for name, rows in changed.items():
        earlier = earlier.join_asof(
            rows.filter(_is_any(rows["claim"], earlier["claim"])).rename({"value": name}),
            left_on="until",
            right_on="month",
            by="claim",
            allow_exact_matches=False,
            check_sortedness=False,
        ).drop("month")
    return claims, earlier


def spelling_key(value: pl.Expr) -> pl.Expr:
    """Equal for values that differ only in case, accents or spaces."""
    return value.str.normalize("NFD").str.replace_all(r"[\p{Mn}\s]", "").str.to_lowercase()


def _standing(rows: pl.DataFrame) -> pl.DataFrame:
    """A later load has the last word on the days that it covers. Otherwise a blank says nothing."""
    again = rows.filter(pl.col("turn") > pl.col("turn").min())["claim"]
    if len(again):
        rows = rows.with_row_index("row")
        disputed = rows.filter(pl.col("claim").is_in(again.implode()))
        disputed = disputed.filter(VALUE.n_unique().over("claim") > 1)
        later = disputed.select("claim", "turn", "first_day", "last_day").unique()
        overruled = disputed.join(later, on="claim").filter(
            pl.col("turn_right") > pl.col("turn"),
            SINCE.is_between(pl.col("first_day_right"), pl.col("last_day_right")),
        )
        rows = rows.filter(~pl.col("row").is_in(overruled["row"].implode()))
    return rows.drop_nulls("value").select("claim", "since", "turn", "line", "value")


def _one_spelling(rows: pl.DataFrame) -> pl.DataFrame:
    """The earliest, so that no later row renames a segment of a past valuation."""
    spellings = rows.select(VALUE.unique(maintain_order=True))
    spellings = spellings.with_columns(first=VALUE.first().over(spelling_key(VALUE)))
    others = spellings.filter(pl.col("first") != VALUE)
    return rows.with_columns(VALUE.replace(others["value"], others["first"]))


def _rival_spellings(values: pl.Series) -> pl.Series:
    spellings = values.unique().drop_nulls().to_frame()
    return spellings.filter(spelling_key(VALUE).is_duplicated()).to_series()


def _is_any(values: pl.Series, among: pl.Series) -> pl.Series:
    if among.is_empty():
        return pl.repeat(False, len(values), eager=True)
    return values.is_in(among.implode()).fill_null(False)
