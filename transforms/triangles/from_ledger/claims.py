"""Hands each triangle its claims' histories, cut at the valuation and bounded in number."""

from dataclasses import replace

import numpy as np
import polars as pl

from schemas.claim_states import UNITS, ClaimStates
from schemas.messages import Message
from schemas.run_key import KEYS
from schemas.settings.keys import EXCESS
from transforms.core.claims import Claims
from transforms.core.frames import rows_at
from transforms.core.grid import Array
from transforms.core.months import month_numbers
from transforms.core.triangle import Triangle
from transforms.triangles.claims.thresholds import NO_THRESHOLD
from transforms.triangles.from_ledger.book import Book

SAMPLE = 12_000
IN_EXCESS = Message("It values claims up to the large-claim threshold, and not the layer above.")
CUT_HISTORY = Message(
    "It needs every claim from its first row, and the history starts after the first accidents."
)
UNEVEN = Message("It needs balances at even intervals, the last of them at the valuation date.")
NO_CLAIM = Message("The segment has no claims to learn from.")


def with_claims(book: Book, ledger: ClaimStates) -> Book:
    """`ledger` may run past the valuation, and has its claims in the segments that are valued."""
    by_segment = _latest(ledger, book).partition_by(KEYS, as_dict=True)

    def claims_of(triangle: Triangle, segment: str) -> Claims | Message:
        key = segment, str(triangle.currency)
        if segment.endswith(EXCESS):
            return IN_EXCESS
        if not triangle.grid.is_complete:
            return CUT_HISTORY
        if key not in by_segment:
            return NO_CLAIM
        claims = _followed(by_segment[key], ledger.states, book.periods.month)
        has_gaps = key in book.unobserved.lines and claims.spacing == 1
        return UNEVEN if has_gaps or (claims.now - claims.month[0]) % claims.spacing else claims

    triangles = [
        each.with_(claims={name: claims_of(each, name) for name in each.segments})
        if each.own is None
        else each
        for each in book.triangles
    ]
    return replace(book, triangles=triangles)


def _latest(ledger: ClaimStates, book: Book) -> pl.DataFrame:
    """Each claim known at the valuation, with its state then and the rows that lead to it."""
    day, states = book.periods.as_of, ledger.states
    claims = ledger.claims.filter(pl.col("first_month") <= day)
    if "threshold" not in claims:
        claims = claims.with_columns(threshold=NO_THRESHOLD)
    numbers, owner = claims["claim"].to_numpy(), states["claim"].to_numpy()
    start = owner.searchsorted(numbers)
    is_known = (states["month"] <= day).to_numpy()
    rows = np.bincount(owner[is_known])[numbers]
    path = np.bincount(owner, states["reported"].to_numpy() * is_known)[numbers]
    last = states[start + rows - 1]
    has_case = (states["reported"] > states["paid"]).to_numpy() & is_known
    claims = claims.with_columns(
        had_case=np.bincount(owner, has_case)[numbers] > 0,
        has_status=last.get_column("has_status", default=True),
        is_open=last.select(_is_open()).to_series(),
    ).with_columns(by_close_rows=_goes_by_close_rows().over(KEYS))
    return claims.select(
        *KEYS,
        "claim_key",
        "threshold",
        "by_close_rows",
        origin=month_numbers("accident_month"),
        first=month_numbers("first_month"),
        start=start,
        rows=rows,
        path=path,
        last=last["month"],
        size=pl.min_horizontal(last["reported"].abs(), "threshold"),
        is_open=pl.col("is_open") | (pl.col("by_close_rows") & ~pl.col("has_status")),
    )


def _goes_by_close_rows() -> pl.Expr:
    """With no case reserves, and a status on most of the oldest claims, one with none is open."""
    first = pl.col("first_month").to_physical()
    of_oldest = pl.col("has_status").filter(first <= first.quantile(0.1)).mean()
    return ~pl.col("had_case").any() & (of_oldest > 0.5)


def _is_open() -> pl.Expr:
    return ~pl.col("is_closed") | (pl.col("reported") > pl.col("paid"))


def _followed(latest: pl.DataFrame, states: pl.DataFrame, now: int) -> Claims:
    # By what the claims are and not by their numbers, which depend on the order of the loads.
    latest = latest.sort("size", "first", "last", "origin", "path", "is_open")
    # The rest is in numpy, as starting a query for each step would cost more than its work.
    claims = {each.name: each.to_numpy() for each in latest if each.name not in KEYS}
    arrivals = claims["origin"].astype(np.int64) * (now + 1) + claims["first"]
    pairs, count = np.unique(arrivals, return_counts=True)
    claims["weight"] = sample_weights(claims["size"])
    is_kept = claims["is_open"] | (claims["weight"] > 0)
    claims = {name: values[is_kept] for name, values in claims.items()}
    counts, cap = claims["rows"], claims["threshold"]
    claim = np.repeat(np.arange(len(counts)), counts)
    shift = claims["start"] - (counts.cumsum() - counts)
    is_open = _is_open()
    if "has_status" in states and claims["by_close_rows"][0]:
        is_open |= ~pl.col("has_status")
    rows = rows_at(states, np.arange(len(claim)) + shift[claim]).select(
        "paid", "reported", month_numbers("month"), is_open=is_open
    )
    paid, reported = (
        np.minimum(rows[name].to_numpy(), cap[claim]) for name in ("paid", "reported")
    )
    month = rows["month"].to_numpy().astype(np.int64)
    return Claims(
        now,
        max(int(np.gcd.reduce(month - month[0])), 1),
        np.array([*np.divmod(pairs, now + 1), count], dtype=np.int64),
        claims["claim_key"],
        claims["origin"],
        claims["first"],
        claims["weight"],
        np.where(cap == NO_THRESHOLD, np.inf, cap / UNITS),
        claim,
        month,
        paid / UNITS,
        np.maximum(reported - paid, 0) / UNITS,
        rows["is_open"].to_numpy(),
    )


def sample_weights(sizes: Array, most: int = SAMPLE) -> Array:
    """Every nth claim, the larger ones more often, each weighted by one over its chance."""
    if len(sizes) <= most:
        return np.ones(len(sizes))
    share = sizes + (sizes.mean() or 1)
    chance = np.minimum(most * share / share.sum(), 1)
    is_taken = np.diff(np.floor(chance.cumsum() + 0.5), prepend=0) > 0
    return is_taken / chance
