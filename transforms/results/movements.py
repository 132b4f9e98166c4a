"""Why the reserve moved from one valuation to the next."""

from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from schemas.cells import MonthlyCells
from schemas.messages import Message
from schemas.run_key import KEYS
from schemas.settings import Settings
from transforms.core.frames import held
from transforms.core.months import month_number, month_numbers, month_starts
from transforms.results.currencies import rate_of
from transforms.results.tables import Results
from transforms.triangles.from_ledger.monthly_pattern import MonthlyPattern, ledger_patterns
from transforms.triangles.from_ledger.regroup import layered
from transforms.triangles.periods import Periods

ORIGIN = [*KEYS, "origin"]
PARTS = (
    *("expected_payments", "actual_vs_expected", "new_accidents"),
    *("late_booked_data", "changed_selections"),
)


@dataclass(frozen=True)
class Bridge:
    """Valuations that lead from the prior run to this one, changing one thing at a time."""

    prior_date: date
    prior_run_id: int
    prior_settings: Settings
    ledger: MonthlyCells  # today's, as the prior settings read it
    opening: Results  # the prior run as stored
    new_code: Results  # the same, made again by this version
    new_data: Results  # the same, with the rows loaded since
    new_date: Results  # the same, at the new date
    closing: Results  # the same, with today's settings: this run
    note: Message | None = None
    # Today's settings and the ledger as they cut it, where the cut may differ from the prior one.
    recut: tuple[Settings, MonthlyCells] | None = None


def movements(
    bridge: Bridge, as_of: date, rates: pl.DataFrame | None, reporting: str | None
) -> Results:
    stages = {
        "opening": bridge.opening,
        "code": bridge.new_code,
        "data": bridge.new_data,
        "date": bridge.new_date,
        "closing": bridge.closing,
    }
    columns = [_unpaid(results, name) for name, results in stages.items()]
    cells = layered(bridge.ledger.cells)
    patterns = ledger_patterns(bridge.ledger, bridge.prior_date, bridge.prior_settings.triangles)
    columns += [
        _expected(bridge, as_of, patterns),
        _new(bridge, cells, as_of, patterns),
        _paid(bridge, cells, as_of),
    ]
    columns.append(_regrouped(bridge, columns[-2], as_of))
    rows = pl.concat(columns, how="diagonal_relaxed").group_by(ORIGIN).agg(pl.all().sum())
    opening, code, data, dated, closing = map(pl.col, stages)
    rows = rows.sort(ORIGIN).select(
        *ORIGIN,
        pl.col("new_accidents") + pl.col("regrouped"),
        "actual_payments",
        opening_reserve=opening,
        late_booked_data=data - code,
        expected_payments=-pl.col("expected"),
        actual_vs_expected=dated - pl.col("new_accidents") - (data - pl.col("expected")),
        changed_selections=(code - opening) + (closing - dated) - pl.col("regrouped"),
        closing_reserve=closing,
        prior_date=bridge.prior_date,
        prior_run_id=bridge.prior_run_id,
        note=pl.lit(held(bridge.note), pl.String),
    )
    return Results({"movements": _converted(rows, bridge.prior_date, as_of, rates, reporting)})


def _unpaid(results: Results, name: str) -> pl.DataFrame:
    reserves = results.table("reserves")
    if reserves.is_empty():
        return pl.DataFrame(schema={name: pl.Float64})
    return reserves.select(*ORIGIN, pl.col("unpaid").alias(name))


def _accidents(origin: date, bridge: Bridge, last: int) -> range:
    first = month_number(origin)
    return range(first, min(first + bridge.prior_settings.triangles.origin_months - 1, last) + 1)


def _expected(bridge: Bridge, as_of: date, patterns: dict[tuple, MonthlyPattern]) -> pl.DataFrame:
    """The prior date's cash flows up to the new date. The period that it cuts is split by month."""
    flows = bridge.new_data.table("cashflows")
    if flows.is_empty():
        return pl.DataFrame(schema={"expected": pl.Float64})
    flows = flows.filter(pl.col("period_start") <= as_of)
    prior, now, shares = month_number(bridge.prior_date), month_number(as_of), []
    for segment, currency, origin, start, end in flows.select(
        *ORIGIN, "period_start", "period_end"
    ).iter_rows():
        since, until = month_number(start) - 1, month_number(end)
        share = min((now - since) / (until - since), 1.0)
        if share < 1 and (pattern := patterns.get((segment, currency))):
            accidents = _accidents(origin, bridge, prior)
            if whole := pattern.paid_between(accidents, since, until):
                share = pattern.paid_between(accidents, since, now) / whole
        shares.append(share)
    return flows.select(*ORIGIN, expected=pl.col("payment") * pl.Series(shares, dtype=pl.Float64))


def _new(
    bridge: Bridge, cells: pl.DataFrame, as_of: date, patterns: dict[tuple, MonthlyPattern]
) -> pl.DataFrame:
    """The new accidents' own case reserves, and their share of their origins' IBNR."""
    reserves = bridge.new_date.table("reserves")
    prior, now, shares = month_number(bridge.prior_date), month_number(as_of), []
    for segment, currency, origin in reserves.select(ORIGIN).iter_rows():
        accidents = _accidents(origin, bridge, now)
        new = range(max(accidents.start, prior + 1), accidents.stop)
        if 0 < len(new) < len(accidents) and (pattern := patterns.get((segment, currency))):
            shares.append(pattern.later_ibnr(accidents, len(accidents) - len(new), now))
        else:
            shares.append((0.0, len(new) / len(accidents)))
    of_ultimate, of_ibnr = map(pl.Series, zip(*shares, strict=True))
    case = cells.filter(
        pl.col("accident_month").is_between(bridge.prior_date, as_of, closed="right"),
        pl.col("known_month") <= as_of,
    ).select(
        *KEYS,
        origin=_origin(bridge, as_of),
        new_accidents=(pl.col("reported") - pl.col("paid")).cast(pl.Float64),
    )
    ibnr = reserves.select(
        *ORIGIN, new_accidents=pl.col("ultimate") * of_ultimate + pl.col("ibnr") * of_ibnr
    )
    return pl.concat([ibnr, case.join(ibnr, ORIGIN, "semi")])


def _regrouped(bridge: Bridge, new: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """What to add to the new accidents of segments that today's cut gives other new claims.

    A storm held apart in its own month was never reserved any other way. So it is a new accident
    of its own segment, and no change of selection.
    """
    if bridge.recut is None:
        return pl.DataFrame(schema={"regrouped": pl.Float64})
    settings, ledger = bridge.recut
    is_new = pl.col("accident_month").is_between(bridge.prior_date, as_of, closed="right")
    before, after = (layered(each.cells) for each in (bridge.ledger, ledger))
    changed = (
        pl.concat(
            cells.filter(is_new, pl.col("known_month") <= as_of).select(
                *KEYS, pl.col("paid", "reported").cast(pl.Float64) * sign
            )
            for cells, sign in ((before, -1), (after, 1))
        )
        .group_by(KEYS)
        .sum()
        .filter(pl.any_horizontal(pl.col("paid", "reported").abs() > 0.005))
    )
    today = replace(bridge, prior_settings=settings, new_date=bridge.closing)
    patterns = ledger_patterns(ledger, bridge.prior_date, settings.triangles)
    parts = (
        rows.select(*ORIGIN, regrouped=pl.col("new_accidents") * sign)
        for rows, sign in ((new, -1), (_new(today, after, as_of, patterns), 1))
    )
    return pl.concat(parts).join(changed, KEYS, "semi")


def _origin(bridge: Bridge, as_of: date) -> pl.Expr:
    origin = Periods(as_of, bridge.prior_settings.triangles).origin(month_numbers("accident_month"))
    return month_starts(origin)


def _paid(bridge: Bridge, cells: pl.DataFrame, as_of: date) -> pl.DataFrame:
    since = pl.col("known_month").is_between(bridge.prior_date, as_of, closed="right")
    return cells.filter(since, pl.col("accident_month") <= bridge.prior_date).select(
        *KEYS,
        origin=_origin(bridge, as_of),
        actual_payments=-pl.col("paid").cast(pl.Float64),
    )


def _converted(
    rows: pl.DataFrame, then: date, now: date, rates: pl.DataFrame | None, reporting: str | None
) -> pl.DataFrame:
    opening = pl.col("opening_reserve")
    closing_rate = rate_of(rows["currency"], rates, now, reporting)
    # A currency that is new this month has no opening reserve, and needs no earlier rate.
    had_reserve = (opening != 0).any().over("currency")
    old, new = rows.filter(had_reserve), rows.filter(~had_reserve)
    old = old.with_columns(opening_rate=rate_of(old["currency"], rates, then, reporting))
    rows = pl.concat([old, new.with_columns(opening_rate=closing_rate)]).sort(ORIGIN)
    return rows.with_columns(
        opening * pl.col("opening_rate"),
        pl.col(*PARTS, "closing_reserve", "actual_payments") * closing_rate,
        exchange_rates=opening * (closing_rate - pl.col("opening_rate")),
        closing_rate=closing_rate,
        segment_currency="currency",
        currency=pl.lit(reporting) if reporting else pl.col("currency"),
    )
