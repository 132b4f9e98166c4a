"""Everything that a valuation reads. It serves any date, so a backfill reads it once."""

import hashlib
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from schemas.cells import MonthlyCells
from schemas.checks import Check
from schemas.claim_states import ClaimStates
from schemas.cohorts import Cohorts
from schemas.errors import DataError
from schemas.messages import Message
from schemas.run_key import KEYS
from schemas.settings import Settings
from transforms.core.frames import stack
from transforms.core.months import month_end, month_number
from transforms.intake.tables.technical_kinds import KINDS
from transforms.results.roll_forward.claims import MovingClaims
from transforms.results.tables import Results
from transforms.selection.apart import with_estimates
from transforms.technical import earned_exposure, value_technical
from transforms.triangles.cuts.cells import cut_cells
from transforms.triangles.cuts.checks import cut_checks, refuse_undated
from transforms.triangles.cuts.exposure import cut_exposure, exposure_by
from transforms.triangles.cuts.places import claims_at
from transforms.triangles.from_ledger.book import Book, build_book, rebuild_negatives
from transforms.triangles.from_ledger.claims import with_claims
from transforms.triangles.from_ledger.monthly_pattern import ledger_patterns


@dataclass(frozen=True)
class Inputs:
    last_load: int
    ledger: MonthlyCells
    tables: dict[str, pl.DataFrame]  # by kind; only those that have rows
    claims: ClaimStates | None = None  # only where `Settings.needs_claims`
    cohorts: Cohorts | None = None  # only where `Settings.moves_claims`
    moving: MovingClaims | None = None  # in a backfill, the claims that move within its dates

    @property
    def has_technical(self) -> bool:
        return any(kind.name in self.tables for kind in KINDS)


def cut_at(inputs: Inputs, as_of: date, settings: Settings) -> tuple[Inputs, list[Check]]:
    """The inputs by the segments and origins that are valued. They serve only that date."""
    if not settings.is_cut:
        return inputs, []
    shape = settings.triangles
    if inputs.cohorts and shape.origin_basis == "underwriting":
        refuse_undated(inputs.ledger, inputs.cohorts, as_of)
    ledger = cut_cells(inputs.ledger, inputs.cohorts, as_of, shape)
    exposure, checks = cut_exposure(_given_or_earned(inputs, as_of), ledger, shape)
    tables = inputs.tables if exposure is None else inputs.tables | {"exposure": exposure}
    claims = inputs.claims and claims_at(inputs.claims, as_of, settings)
    cut = replace(inputs, ledger=ledger, tables=tables, claims=claims, cohorts=None)
    return cut, cut_checks(ledger, settings) + checks


def inputs_digest(inputs: Inputs, as_of: date) -> str:
    """Equal for two states of the warehouse that hold the same data up to this date."""
    ledger, known = inputs.ledger, pl.col("known_month") <= as_of
    frames = {"cells": ledger.cells.filter(known), "netted": ledger.netted.filter(known)}
    frames["negatives"] = ledger.negatives.filter(pl.col("month") <= as_of)
    if ledger.calendar.height:
        frames["calendar"] = ledger.calendar.filter(pl.col("month") <= as_of)
    for name, rows in inputs.tables.items():
        if name == "exposure":
            # Whether later periods follow decides how one that is still under way is read.
            start = pl.col("period_start")
            is_whole = (pl.col("period_end") > as_of) & (start < start.max().over(KEYS))
            rows = rows.with_columns(is_whole=is_whole).filter(start <= as_of)
        elif name in ("controls", "rates"):
            rows = rows.filter(pl.col("month") <= as_of)
        frames[name] = rows
    digest = hashlib.sha256(str(ledger.opening_date).encode())
    if inputs.claims:
        digest.update(str(inputs.claims.digest_at(as_of)).encode())
    for name, rows in frames.items():
        if rows.height:
            digest.update(name.encode() + rows.hash_rows().sort().to_numpy().tobytes())
    return digest.hexdigest()[:16]


def has_month(inputs: Inputs, as_of: date) -> bool:
    """Whether any claim row is dated in the month that ends then."""
    return as_of.replace(day=1) in inputs.ledger.ledger_totals["month"]


def has_data(inputs: Inputs, as_of: date) -> bool:
    return inputs.has_technical or (inputs.ledger.cells["known_month"] <= as_of).any()


def default_date(inputs: Inputs, today: date) -> tuple[date, Message]:
    """The valuation date of a run that was given none, and a sentence that says why."""
    latest = inputs.ledger.cells["known_month"].max()
    finished = month_number(today) - 1
    if latest is None and not inputs.has_technical:
        raise DataError(
            Message("There are no claims to value. Give a file: `runoff refresh FILE`.")
        )
    if isinstance(latest, date) and month_number(latest) <= finished:
        day = month_end(month_number(latest))
        return day, Message(
            "Valuing at {day}, the end of the month of the latest transaction. "
            "--as-of gives another date.",
            day=day,
        )
    day = month_end(finished)
    return day, Message(
        "Valuing at {day}, the last finished month. --as-of gives another date.", day=day
    )


def book_at(inputs: Inputs, as_of: date, settings: Settings) -> Book:
    book = build_book(inputs.ledger, _exposure(inputs, as_of), as_of, settings)
    book = _furnished(book, inputs, settings)
    if not (settings.apart and inputs.claims):
        return book
    patterns = ledger_patterns(inputs.ledger, as_of, settings.triangles)
    return with_estimates(book, inputs.claims, patterns, settings.apart)


def book_before(inputs: Inputs, as_of: date, settings: Settings) -> Book:
    """The book that the backtest starts from, rebuilt from only what was known then."""
    months = settings.reserving.backtest * settings.triangles.development_months
    then = month_end(month_number(as_of) - months)
    book = build_book(inputs.ledger, _exposure(inputs, then), then, settings, as_of)
    return rebuild_negatives(_furnished(book, inputs, settings), inputs.ledger)


def technical(inputs: Inputs, book: Book, claims: Results, settings: Settings) -> Results:
    """The other technical reserves, beside the claims run's own figures."""
    reserves = claims.table("reserves")
    if reserves.height:
        reserves = _by_line(_with_ulae(reserves, claims.table("balance")), book)
        if inputs.ledger.accounts:
            reserves = _by_class(reserves, inputs.ledger.homes, settings)
    return Results(
        *value_technical(inputs.tables, reserves, book.periods.as_of, settings.technical)
    )


def _furnished(book: Book, inputs: Inputs, settings: Settings) -> Book:
    book = _with_prices(book, inputs, settings)
    if inputs.claims and settings.values_claims and book.triangles:
        return with_claims(book, inputs.claims)
    return book


def _with_prices(book: Book, inputs: Inputs, settings: Settings) -> Book:
    rows = inputs.tables.get("indices")
    if rows is None or "price_index" not in rows:
        return book
    prices: dict[str | None, dict[str, float]] = defaultdict(dict)
    known = rows.drop_nulls("price_index").sort("date").select("currency", "date", "price_index")
    for currency, day, level in known.iter_rows():
        prices[currency or settings.ledger.currency][f"{day:%Y-%m}"] = level
    triangles = [each.with_(price_index=prices[each.currency]) for each in book.triangles]
    return replace(book, triangles=triangles)


def _exposure(inputs: Inputs, as_of: date) -> pl.DataFrame | None:
    if inputs.ledger.accounts:
        return inputs.tables.get("exposure")
    rows = _given_or_earned(inputs, as_of)
    return None if rows is None else exposure_by(rows)


def _given_or_earned(inputs: Inputs, as_of: date) -> pl.DataFrame | None:
    """Policies give their earned premium to the segments that have claims and no exposure."""
    given = inputs.tables.get("exposure")
    if "policies" not in inputs.tables:
        return given
    with_claims = inputs.ledger.cells.filter(pl.col("known_month") <= as_of)
    earned = earned_exposure(inputs.tables["policies"], as_of).join(with_claims, KEYS, how="semi")
    earned = earned.with_columns(industry_ratio=pl.lit(None, pl.Float64))
    if given is None:
        return earned
    return stack([given, earned.join(given, on="segment", how="anti")])


def _by_class(reserves: pl.DataFrame, homes: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """The parts of a split segment back together, as policies know only the whole."""
    whole = homes.select(*KEYS, whole=pl.col("home").replace(settings.triangles.pool_of))
    exposure = pl.col("exposure")
    return (
        reserves.join(whole.unique(KEYS, keep="first"), on=KEYS, how="left")
        .group_by("currency", "origin", segment=pl.coalesce("whole", "segment"))
        .agg(
            pl.exclude("segment", "whole", "exposure").sum(),
            exposure=pl.when(exposure.count() > 0).then(exposure.sum()),
        )
        .sort(*KEYS, "origin")
    )


def _with_ulae(reserves: pl.DataFrame, balance: pl.DataFrame) -> pl.DataFrame:
    share = pl.col("ulae").fill_null(0) / pl.len().over(KEYS)
    return reserves.join(balance.select(*KEYS, "ulae"), on=KEYS, how="left").with_columns(share)


def _by_line(reserves: pl.DataFrame, book: Book) -> pl.DataFrame:
    """The layers of a segment back together. They share one exposure."""
    amounts = ["paid", "reported", "case_reserve", "ultimate", "ibnr", "unpaid", "expense_reserve"]
    return (
        reserves.join(book.monthly.select("line", *KEYS).unique(), on=KEYS, how="left")
        .group_by("currency", "origin", segment=pl.coalesce("line", "segment"))
        .agg(pl.col(*amounts, "ulae").sum(), pl.col("exposure").max())
        .sort(*KEYS, "origin")
    )
