"""Reinsurance in a run's tables: what each treaty takes, and the net figures that it leaves."""

from datetime import date

import polars as pl

from schemas.claim_states import ClaimStates
from schemas.run_key import KEYS
from schemas.settings import Settings
from schemas.settings.treaties import FLAT_SHARE, Treaty
from transforms.core.frames import origin_rows, stack
from transforms.core.months import month_number, month_starts
from transforms.core.origin_keys import by_origin
from transforms.intake.tables.technical_kinds import INDICES
from transforms.reinsurance.checks import cover_checks, refuse_unmatched
from transforms.reinsurance.cover import with_sums_insured
from transforms.reinsurance.ibnr import CELL
from transforms.reinsurance.premium import ceded_premium
from transforms.reinsurance.programme import cede
from transforms.results.inputs import Inputs
from transforms.results.tables import Results
from transforms.technical.indices import Indices
from transforms.technical.tables import completed
from transforms.triangles.cuts.places import claims_at, origin_of_claim, placed
from transforms.triangles.from_ledger.book import Book
from transforms.triangles.periods import Periods

ORIGIN = [*KEYS, "origin"]
PARTS = ("paid", "case_reserve", "ibnr")
MEASURES = ("paid", "reported")
# What the roll-forward needs of the treaties, at the last year's month ends. It is not stored.
RECENT_CELLS, RECENT_MONTHS = "ceded_cells", 12
UNPAID = pl.col("case_reserve") + pl.col("ibnr")


def check_treaties(inputs: Inputs, settings: Settings) -> None:
    """`inputs` are those of every date, before any cut."""
    if settings.treaties and inputs.claims and inputs.claims.claims.height:
        claims = placed(inputs.claims.claims, settings)
        policies = inputs.tables.get("policies")
        insured = [] if policies is None else policies["segment"].unique().to_list()
        claims = claims.with_columns(accident_month=origin_of_claim())
        refuse_unmatched(settings.treaties, claims, insured)


def with_reinsurance(results: Results, inputs: Inputs, book: Book, settings: Settings) -> Results:
    """The results with `ceded`; and with `ceded_triangles`, if they have the gross ones."""
    reserves, shares = results.table("reserves"), _flat_shares(book)
    if not settings.treaties:
        flat = _flat_rows(reserves, pl.DataFrame(), shares)
        return Results(results.tables | ({"ceded": flat} if flat.height else {}), results.checks)
    known, as_of = _known(inputs, book.periods.as_of, settings), book.periods.as_of
    claims = known.claims.rename({"segment": "line"}).rename({"ledger_segment": "segment"})
    claims = with_sums_insured(settings.treaties, claims)
    gross, triangles = _with_lines(reserves, book), results.table("triangles")
    recent = range(book.periods.month - RECENT_MONTHS, book.periods.month)
    cession = cede(
        settings.treaties,
        claims,
        known.states,
        gross.group_by(CELL).agg(pl.col("ibnr").sum()).sort(CELL),
        book.periods,
        _prices(inputs, as_of, settings),
        sorted({*_diagonals(known, book), *recent}) if triangles.height else (),
        _named_lines(book, settings),
    )
    ceded = _by_layer(settings.treaties, cession.totals, gross)
    ceded = stack([ceded, _flat_rows(reserves, ceded, shares)])
    tables = results.tables | {"ceded": ceded} | _net_tables(results, ceded)
    if triangles.height:
        tables["ceded_triangles"] = _triangle_rows(triangles, cession.changes, book)
        tables[RECENT_CELLS] = _as_cells(cession.changes)
    checks = cover_checks(settings.treaties, claims, settings.triangles)
    return Results(tables, results.checks + checks + cession.checks)


def ceded_cells(
    inputs: Inputs, days: list[date], settings: Settings, closing: Results
) -> pl.DataFrame:
    """By accident month, what the treaties' paid and reported moved by up to each of the days.

    `inputs` are cut at the last of them, and `closing` is that day's valuation.
    """
    months = list(map(month_number, days))
    if RECENT_CELLS in closing.tables and months[0] >= months[-1] - RECENT_MONTHS:
        return closing.table(RECENT_CELLS)
    periods = Periods(days[-1], settings.triangles)
    known = _known(inputs, periods.as_of, settings)
    claims = known.claims.rename({"segment": "line"}).rename({"ledger_segment": "segment"})
    prices = _prices(inputs, periods.as_of, settings)
    cession = cede(settings.treaties, claims, known.states, None, periods, prices, months)
    return _as_cells(cession.changes)


def _as_cells(changes: pl.DataFrame) -> pl.DataFrame:
    return changes.filter(basis="ceded").rename({"line": "segment", "month": "known_month"})


def ceded_premium_reserve(inputs: Inputs, as_of: date, settings: Settings) -> Results:
    if not settings.treaties or "policies" not in inputs.tables:
        return Results()
    method, basis = settings.technical.premium.method, settings.triangles.origin_basis
    rows, checks = ceded_premium(
        settings.treaties, inputs.tables["policies"], as_of, method, basis == "underwriting"
    )
    return Results({"ceded_premium": rows}, checks)


def _known(inputs: Inputs, as_of: date, settings: Settings) -> ClaimStates:
    assert inputs.claims, "treaties have the claims read"
    if settings.is_cut:
        return inputs.claims
    return claims_at(inputs.claims, as_of, settings)


def _prices(inputs: Inputs, as_of: date, settings: Settings) -> Indices:
    indices = completed(inputs.tables.get("indices"), INDICES).filter(pl.col("date") <= as_of)
    return Indices(indices, settings.technical.inflation)


def _named_lines(book: Book, settings: Settings) -> list[str]:
    groups = {each.name for each in settings.apart if each.claims}
    return [each.segments[0] for each in book.triangles if each.own and each.own.group in groups]


def _with_lines(rows: pl.DataFrame, book: Book) -> pl.DataFrame:
    lines = book.monthly.select("line", *KEYS).unique()
    rows = rows.join(lines, on=KEYS, how="left", maintain_order="left")
    return rows.with_columns(line=pl.coalesce("line", "segment"))


def _diagonals(known: ClaimStates, book: Book) -> range:
    """Every month, where the triangles do not take their cells straight from their dates."""
    now = book.periods.month
    step = 1 if book.unobserved.lines else book.periods.settings.development_months
    first = month_number(known.states.select(pl.col("month").min()).item())
    return range(now, first - 1, -step)[::-1]


def _by_layer(treaties: list[Treaty], totals: pl.DataFrame, gross: pl.DataFrame) -> pl.DataFrame:
    """Where large claims are a segment of their own, it gets its part of the line's recoveries.

    An excess of loss takes from that layer first, and a proportional treaty from both pro rata.
    """
    paid, reported, ultimate = map(pl.col, ("paid", "reported", "ultimate"))
    totals = totals.select(
        "treaty",
        *CELL,
        "paid",
        case_reserve=reported - paid,
        ibnr=ultimate - reported,
        reinstatement_paid="premium_paid",
        reinstatement_unpaid=pl.col("premium_ultimate") - pl.col("premium_paid"),
    )
    left = (
        gross.with_columns(pl.col(PARTS).sum().over(CELL).name.prefix("whole_"))
        .filter(pl.col("segment") != pl.col("line"))
        .select(*CELL, "^whole_.*$", pl.col(PARTS).name.prefix("upper_"), layer="segment")
    )
    tables = []
    for treaty in treaties:
        own = totals.filter(treaty=treaty.name)
        both = left.join(own, on=CELL, how="left", maintain_order="left").with_columns(
            pl.col(PARTS).fill_null(0)
        )
        both = both.with_columns(_upper_part(treaty, name).alias(f"taken_{name}") for name in PARTS)
        left = both.with_columns(
            *(pl.col(f"whole_{name}") - pl.col(name) for name in PARTS),
            *(pl.col(f"upper_{name}") - pl.col(f"taken_{name}") for name in PARTS),
        ).select(left.columns)
        both = both.drop_nulls("treaty")
        moved = [
            both.select(
                "treaty",
                "currency",
                "origin",
                *((sign * pl.col(f"taken_{name}")).alias(name) for name in PARTS),
                segment=segment,
            )
            for sign, segment in ((-1, "line"), (1, "layer"))
        ]
        rows = stack([own.rename({"line": "segment"}), *moved])
        tables.append(rows.group_by("treaty", *ORIGIN).sum().sort(ORIGIN))
    return stack(tables).with_columns(unpaid=UNPAID)


def _upper_part(treaty: Treaty, name: str) -> pl.Expr:
    ceded, upper, whole = pl.col(name), pl.col(f"upper_{name}"), pl.col(f"whole_{name}")
    if treaty.kind == "excess_of_loss":
        return ceded.clip(upper.clip(upper_bound=0), upper.clip(lower_bound=0))
    return upper * pl.when(whole != 0).then(ceded / whole).otherwise(0).clip(0, 1)


def _flat_shares(book: Book) -> pl.DataFrame:
    rows = []
    for each in book.triangles:
        if given := each.of("paid").judgement.reinsurance.share:
            shares = by_origin(given, each.grid)[None].repeat(len(each.segments), axis=0)
            rows.append(origin_rows(each, share=shares).filter(pl.col("share") > 0))
    return stack(rows)


def _flat_rows(reserves: pl.DataFrame, ceded: pl.DataFrame, shares: pl.DataFrame) -> pl.DataFrame:
    """`[reinsurance] share` is of the unpaid amount that the treaties leave."""
    if shares.is_empty():
        return shares
    amounts = pl.col("case_reserve", "ibnr")
    parts = [reserves.select(*ORIGIN, amounts)]
    if ceded.height:
        parts.append(ceded.select(*ORIGIN, -amounts))
    left = pl.concat(parts).group_by(ORIGIN).sum().join(shares, on=ORIGIN).sort(ORIGIN)
    rows = left.select(*ORIGIN, amounts * pl.col("share"), treaty=pl.lit(FLAT_SHARE))
    return rows.with_columns(unpaid=UNPAID)


def _net_tables(results: Results, ceded: pl.DataFrame) -> dict[str, pl.DataFrame]:
    def with_ceded(rows: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        sums = ceded.group_by(keys).agg(recovered=pl.col("unpaid").sum())
        rows = rows.join(sums, on=keys, how="left", maintain_order="left")
        return rows.with_columns(ceded_unpaid=pl.col("recovered").fill_null(0)).drop("recovered")

    reserves = with_ceded(results.table("reserves"), ORIGIN)
    reserves = reserves.with_columns(net_unpaid=pl.col("unpaid") - pl.col("ceded_unpaid"))
    return {
        "reserves": reserves,
        "balance": with_ceded(results.table("balance"), KEYS),
        "cashflows": _net_flows(results.table("cashflows"), reserves),
    }


def _net_flows(flows: pl.DataFrame, reserves: pl.DataFrame) -> pl.DataFrame:
    """Recoveries keep pace with their origin's payments.

    An origin with nothing left to pay can still gain or lose its share of an aggregate or an
    event. That falls in the first period.
    """
    if flows.is_empty():
        return flows
    unpaid, net = pl.col("unpaid"), pl.col("net_unpaid")
    amounts = reserves.select(*ORIGIN, unpaid, net)
    unpaced = amounts.filter(unpaid == 0, net != 0).join(flows.filter(period=1), ORIGIN, "anti")
    first = flows.sort("period").head(1).select("period", "period_start", "period_end")
    zeros = dict.fromkeys(("payment", "expense_payment", "present_value"), 0.0)
    added = unpaced.select(*ORIGIN, **zeros).join(first, how="cross")
    is_first = pl.col("period") == pl.col("period").min().over(ORIGIN)
    paced = pl.when(unpaid != 0).then(pl.col("payment") / unpaid).otherwise(is_first.cast(float))
    rows = stack([flows, added]).join(amounts, on=ORIGIN, how="left", maintain_order="left")
    return rows.with_columns(net_payment=net * paced).select(flows.columns)


def _triangle_rows(triangles: pl.DataFrame, changes: pl.DataFrame, book: Book) -> pl.DataFrame:
    """Gross is the ledger's triangle. Ceded and net come from the claims, so the three can fail
    to add up, and the reconciliation sees it.
    """
    periods, step = book.periods, book.periods.settings.development_months
    cell, cumulative = [*KEYS, "measure", "origin", "age_months"], pl.col("cumulative")
    booked = triangles.filter(pl.col("measure").is_in(MEASURES), adjustment="none")
    parts = [
        _with_lines(booked, book)
        .with_columns(segment="line")
        .group_by(cell)
        .agg(gross=cumulative.sum(), is_unknown=cumulative.is_null().all())
    ]
    for basis in ("ceded", "net"):
        rows = changes.filter(basis=basis).with_columns(segment="line", known_month="month")
        age = (periods.month - pl.col("origin")) % step + 1 + step * pl.col("age")
        parts.append(
            book.unobserved.placed(rows, MEASURES)
            .select(*KEYS, *MEASURES, *periods.place("month"))
            .select(*KEYS, *MEASURES, origin=month_starts(pl.col("origin")), age_months=age)
            .unpivot(MEASURES, index=[*ORIGIN, "age_months"], variable_name="measure")
            .rename({"value": basis})
        )
    return (
        stack(parts)
        .group_by(cell)
        .agg(pl.col("gross", "ceded", "net").sum(), pl.col("is_unknown").any())
        .sort(cell)
        .with_columns(pl.col("ceded", "net").cum_sum().over(cell[:-1]).round(4))
        .filter(~pl.col("is_unknown"))
        .drop("is_unknown")
    )
