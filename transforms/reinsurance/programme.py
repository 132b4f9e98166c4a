"""A whole programme on a book of claims, summed to the cells of its triangles and reserves."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from schemas.checks import Check
from schemas.claim_states import latest_states
from schemas.settings.treaties import Treaty
from transforms.core.grid import Array
from transforms.core.months import month_start
from transforms.reinsurance.changes import monthly_changes
from transforms.reinsurance.cover import Cover, covers
from transforms.reinsurance.history import History
from transforms.reinsurance.ibnr import CELL, Alike, at_ultimate, group_numbers, with_stand_ins
from transforms.reinsurance.terms import Losses, recover
from transforms.reinsurance.unstacked import unstacked_checks
from transforms.technical.indices import Indices
from transforms.triangles.periods import Periods

HOME = [*CELL, "accident_month"]


@dataclass(frozen=True)
class Cession:
    # treaty, CELL, and at paid, reported and ultimate: what is ceded, and `premium_<that>` to
    # reinstate it. In the programme's order, and only the cells that a treaty covers.
    totals: pl.DataFrame
    # line, currency, accident_month, month, basis (ceded or net), and the change in paid and
    # reported since the month asked for before.
    changes: pl.DataFrame
    checks: list[Check] = field(default_factory=list)


def cede(
    treaties: Sequence[Treaty],
    claims: pl.DataFrame,
    states: pl.DataFrame,
    ibnr: pl.DataFrame | None,
    periods: Periods,
    indices: Indices,
    months: Sequence[int] = (),
    named: Sequence[str] = (),
) -> Cession:
    """`ibnr` has CELL and the gross `ibnr`. `months` are those at which to give the changes.

    `named` are the lines whose claims were listed by id. With no `ibnr`, there are only changes.
    """
    alike = Alike.of(claims, periods)
    if ibnr is not None:
        empty = ibnr.select(CELL).join(alike.rows, on=CELL, how="anti")
        if empty.height:
            insured = list({each.sum_insured for each in treaties if each.kind == "surplus"})
            claims, alike = with_stand_ins(claims, alike, empty, insured)
    homes = alike.rows.select(HOME).unique(maintain_order=True)
    home = group_numbers(alike.rows, *HOME)[alike.number]
    programme = covers(treaties, claims, periods.settings)

    def changes() -> pl.DataFrame:
        if not months:
            return pl.DataFrame()
        steps = monthly_changes(programme, claims, states, indices, months, home, homes.height)
        return _change_rows(homes, months, steps)

    if ibnr is None:
        return Cession(pl.DataFrame(), changes())

    def by_home(amount: Array | None, at: Array) -> Array:
        if amount is None or not len(amount):
            return np.zeros(homes.height)
        return np.bincount(at, amount, homes.height)

    def ceded(name: str, losses: Losses) -> list[dict[str, Array]]:
        return [
            {
                name: by_home(each.amount, at := home[each.claims]),
                f"premium_{name}": by_home(each.reinstatement_premium, at),
            }
            for each in recover(programme, losses)[0]
        ]

    with ThreadPoolExecutor(1) as pool:
        changed = pool.submit(changes)
        history = _history_at(periods, claims, states, programme, indices)
        paid, reported = history.paid, history.reported
        amounts = {"paid": history.losses(paid), "reported": history.losses(reported)}
        so_far = [pool.submit(ceded, *each) for each in amounts.items()]
        amounts["ultimate"] = history.losses(
            *at_ultimate(alike, paid, reported, ibnr, named, periods.month)
        )
        in_the_end = ceded("ultimate", amounts["ultimate"])
    parts = zip(*(each.result() for each in so_far), in_the_end, strict=True)
    columns = [first | second | third for first, second, third in parts]
    totals = pl.concat(
        homes.select(CELL)
        .with_columns(treaty=pl.lit(cover.treaty.name), **own)
        .filter(np.bincount(home[cover.at], minlength=homes.height) > 0)
        .sort(CELL, maintain_order=True)
        for cover, own in zip(programme, columns, strict=True)
    )
    totals = totals.group_by("treaty", *CELL, maintain_order=True).sum()
    return Cession(totals, changed.result(), unstacked_checks(programme, list(amounts.values())))


def _history_at(
    periods: Periods,
    claims: pl.DataFrame,
    states: pl.DataFrame,
    programme: Sequence[Cover],
    indices: Indices,
) -> History:
    # Only an index clause asks when the amounts were paid.
    if not any(each.treaty.index_base for each in programme):
        states = latest_states(states["claim", "month", "paid", "reported"], periods.as_of)
        states = states.with_columns(month=month_start(periods.month))
    history = History(claims, states, programme, indices)
    history.move_to(periods.month)
    return history


def _change_rows(homes: pl.DataFrame, months: Sequence[int], steps: Array) -> pl.DataFrame:
    month, basis, home = np.nonzero(steps.any(axis=1))
    return homes.select("line", "currency", "accident_month")[home].with_columns(
        month=pl.Series([month_start(each) for each in months]).gather(month),
        basis=pl.Series(["ceded", "net"]).gather(basis),
        paid=steps[month, 0, basis, home],
        reported=steps[month, 1, basis, home],
    )
