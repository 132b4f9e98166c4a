"""A bucket of claims as the tables that the warehouse sums. Their money is in ten-thousandths."""

import numpy as np
import polars as pl

from transforms.core.grid import Array
from transforms.triangles.claims.month_ends import MonthEnds, month_ends
from transforms.triangles.claims.moves import Kind, Moves, as_dates, in_order
from transforms.triangles.claims.negatives import falls, negative_paid, netted
from transforms.triangles.claims.thresholds import claim_thresholds

Tables = dict[str, pl.DataFrame]
HOME = ["book", "accident_month"]


def cell_parts(rows: pl.DataFrame, thresholds: pl.DataFrame, with_states: bool = False) -> Tables:
    """What the claims add to the cells. `thresholds` are those for large claims, by book."""
    ends = month_ends(in_order(rows))
    moves, homes = ends.moves, ends.moves.homes
    months = (
        homes[HOME][ends.claims.number]
        .with_columns(month=as_dates(ends.month), rows=ends.months.sum(moves.kind < Kind.EARLIER))
        .with_columns(recoveries=ends.months.sum(_recovered(moves)))
        .hstack(pl.DataFrame(ends.changes))
    )
    threshold = None
    if thresholds.height:
        threshold = claim_thresholds(homes, thresholds)[ends.claims.number]

    def at_home(frame: pl.DataFrame, *more: str) -> pl.DataFrame:
        return frame.drop("claim").hstack(homes[[*HOME, *more]][frame["claim"]])

    return {
        "homes": homes,
        "months": months,
        "excess": _excess(ends, months, threshold),
        "falls": at_home(falls(ends)),
        "nettings": at_home(netted(ends, threshold)),
        "claim_findings": at_home(pl.concat([moves.findings, negative_paid(ends)]), "claim_key"),
    } | ({"states": _states(ends)} if with_states else {})


def case_reserves(rows: pl.DataFrame) -> Tables:
    """Each claim's home, and its latest case reserve as `amount`."""
    ends = month_ends(in_order(rows))
    case = ends.totals["reported"] - ends.totals["paid"]
    return {"homes": ends.moves.homes.with_columns(amount=case[ends.claims.last])}


def month_end_states(rows: pl.DataFrame) -> Tables:
    """Each claim's home, and its totals to date at its month ends."""
    ends = month_ends(in_order(rows))
    return {"homes": ends.moves.homes, "states": _states(ends)}


def _states(ends: MonthEnds) -> pl.DataFrame:
    moves, kind = ends.moves, ends.moves.kind
    marks = ends.claims.running(ends.months.any((kind == Kind.CLOSE) | (kind == Kind.REOPEN)))
    return moves.homes["claim_key", "part"][ends.claims.number].with_columns(
        month=as_dates(ends.month),
        **{name: ends.totals[name] for name in ("paid", "reported", "expense")},
        is_closed=ends.totals["closed_count"] > 0,
        has_status=marks > 0,
        recovered=ends.claims.running(ends.months.sum(_recovered(moves))),
    )


def _recovered(moves: Moves) -> Array:
    return -moves.paid * ((moves.kind == Kind.SALVAGE) | (moves.kind == Kind.RECOVERY))


def effects(rows: pl.DataFrame, thresholds: pl.DataFrame | None = None) -> Tables:
    """What each row and each derived amount adds to its claim, and in which month.

    With `thresholds`, only the months in which a claim moves its excess layer.
    """
    ends = month_ends(in_order(rows))
    moves = ends.moves
    dated = pl.DataFrame(
        {"claim": moves.claims.number, "month": as_dates(moves.month), "day": as_dates(moves.day)}
    )
    given = dated.with_columns(
        row_id=rows["row_id"][moves.order],
        paid=moves.paid,
        reported=moves.reported,
        expense=moves.expense,
    ).drop_nulls("row_id")
    released = dated.with_columns(reported=ends.releases, derived=pl.lit("released"))
    lifted = dated[ends.months.last].with_columns(
        day=pl.col("month").dt.month_end(),
        reported=ends.changes["lifted"],
        derived=pl.lit("lifted"),
    )
    derived = [each.filter(pl.col("reported") != 0) for each in (released, lifted)]
    found = pl.concat([given, *derived], how="diagonal")
    if thresholds is not None:
        found = _in_excess(found, ends, dated[ends.months.last], thresholds)
    return {"effects": found.hstack(moves.homes[found["claim"]])}


def _in_excess(
    found: pl.DataFrame, ends: MonthEnds, months: pl.DataFrame, thresholds: pl.DataFrame
) -> pl.DataFrame:
    """A derived amount takes off what the base layer keeps of each month's rows."""
    threshold = claim_thresholds(ends.moves.homes, thresholds)[ends.claims.number]
    parts = []
    for name, above in _above(ends, threshold).items():
        moved = months.with_columns(
            pl.Series(name, above - ends.changes[name]),
            day=pl.col("month").dt.month_end(),
            derived=pl.lit("below_threshold"),
        ).filter(above != 0)
        own = found.select(pl.exclude("paid", "reported", "expense"), name)
        parts += [own.join(moved, on=["claim", "month"], how="semi"), moved]
    return pl.concat([found.clear(), *parts], how="diagonal")


def _above(ends: MonthEnds, threshold: Array) -> dict[str, Array]:
    return {
        name: ends.claims.change(np.maximum(ends.totals[name], threshold) - threshold)
        for name in ("paid", "reported")
    }


def _excess(ends: MonthEnds, months: pl.DataFrame, threshold: Array | None) -> pl.DataFrame:
    """The changes in what each claim has above its threshold."""
    if threshold is None:
        return months.select(*HOME, "month", "paid", "reported").clear()
    rows = months.select(*HOME, "month", **_above(ends, threshold))
    return rows.filter((pl.col("paid") != 0) | (pl.col("reported") != 0))
