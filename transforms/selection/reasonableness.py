"""Warnings on a selected reserve that the data does not bear out."""

import numpy as np

from schemas.checks import LEADING, Status
from schemas.messages import Message
from transforms.core.arrays import HALF_CENT, quotient
from transforms.core.grid import Array
from transforms.core.origin_keys import origins_text
from transforms.development import tail_is_set
from transforms.methods.best.experience import after_closing
from transforms.methods.claim_level.fit import Fit, fits
from transforms.methods.estimate import estimate
from transforms.selection.choices import Chosen
from transforms.selection.open_cases import own_beyond
from transforms.selection.sources import Sources

# The oldest origin is still developing if its case reserve, or its last year's movement, is more
# than this share of its amount.
STILL_DEVELOPING = 0.005
# A gap counts from this share of the segment's reserve. It is far at a half, or at three times.
MATERIAL, FAR_BELOW, FAR_ABOVE = 0.05, 0.5, 3
# Late salvage leaves an old origin a little below zero. This share of the reserve is only noted.
SLIGHT = 0.01
# An origin stands out only beside this many earlier ones.
FEWEST_EARLIER = 3


def check_reserve(sources: Sources, chosen: Chosen, paid: Array, reported: Array) -> None:
    unpaid, case = chosen.ultimate - paid, reported - paid
    has_own_tail = _check_own_tail(sources, chosen)
    _check_unproven(sources)
    _check_negative(sources, unpaid, chosen.labels == "typed")
    if sources.triangle.own:
        return
    _check_far_below_case(sources, unpaid, case)
    estimated = np.where(has_own_tail[:, None], chosen.tail, 0)
    _check_far_above_data(
        sources, chosen.ultimate - estimated, np.where(np.isnan(paid), reported, paid)
    )
    _check_outlying_origins(
        sources, np.where(chosen.labels == "typed", 0, chosen.ultimate - reported)
    )
    _check_no_claims(sources, chosen.ultimate)
    _check_oldest(sources, reported, np.nan_to_num(case), chosen.tail, has_own_tail)
    _check_tail_covers_case(sources, unpaid, case, reported)


def _check_own_tail(sources: Sources, chosen: Chosen) -> Array:
    """Warns where the data cannot bound the automatic tail. Gives the segments that book it."""
    is_booked = np.zeros(len(chosen.tail), dtype=bool)
    for result in sources.estimates:
        if (beyond := own_beyond(result)) is None:
            continue
        named = [[result.method in str(label) for label in row] for row in chosen.labels]
        is_booked |= result.ok & np.any(named, axis=1)
        for segment in np.flatnonzero(is_booked & (beyond.is_unbounded > 0)):
            tail = np.nansum(chosen.tail[segment])
            detail = Message(
                "The data ends at {age} months, too early to bound what is paid later. The tail of "
                "{tail:,.2f} is an extrapolation, and the range is wide. Set [tail] from an older "
                "book or a benchmark, or load more history.",
                age=result.triangle.grid.ages[-1],
                tail=tail,
            )
            sources.report(LEADING, "warning", segment, detail, tail)
    return is_booked


def _check_unproven(sources: Sources) -> None:
    """Revisions that are out of line mislead every method that develops reported amounts."""
    triangle = sources.triangle
    for segment, fit in enumerate(fits(triangle) if triangle.claims else ()):
        if not isinstance(fit, Fit):
            continue
        found, least = fit.unproven, MATERIAL * np.abs(fit.unpaid).sum() + HALF_CENT
        if abs(amount := found.shifted.sum()) > least:
            detail = Message(
                "Recent revisions have moved the case reserves by {shift:+.0%}, or {amount:,.2f}, "
                "beyond what is usual. best and claim_level do not develop this, and count "
                "{real:.0%} of it as a change in cost. Ask the claims department whether its "
                "practice has changed.",
                shift=found.shift,
                amount=amount,
                real=found.real,
            )
            sources.report("case_shift", "warning", segment, detail, amount)
        if np.abs(found.jumps).sum() > least:
            amount, count = found.jumps.sum(), int(np.count_nonzero(found.jumps))
            detail = Message(
                "Open claims with a revision far out of line with the others: {count:,}, for "
                "{amount:,.2f} in all. best and claim_level take it as it stands, and do not "
                "develop it. Check them in bi.claim_review.",
                count=count,
                amount=amount,
            )
            sources.report("case_jump", "warning", segment, detail, amount, count)


def _check_far_below_case(sources: Sources, unpaid: Array, case: Array) -> None:
    """A pattern knows nothing of one large claim that is still open in an old origin."""
    low = (case > 0) & (unpaid < FAR_BELOW * case)
    gap = np.where(low, case - unpaid, 0).sum(axis=1)
    for segment in np.flatnonzero(gap > MATERIAL * np.abs(unpaid).sum(axis=1) + HALF_CENT):
        origins = low[segment]
        detail = Message(
            "The case reserves of {origins} are {case:,.2f}, but only {unpaid:,.2f} is selected as "
            "unpaid. If large claims are open, select reported there, or set large_claim_threshold "
            "under [ledger].",
            origins=origins_text(origins, sources.triangle.grid),
            case=case[segment, origins].sum(),
            unpaid=unpaid[segment, origins].sum(),
        )
        sources.report("far_below_case", "warning", segment, detail, gap[segment])


def _check_far_above_data(sources: Sources, ultimate: Array, to_date: Array) -> None:
    """It catches 105 typed for a tail of 1.05, or 65 for a loss ratio of 65%."""
    triangle = sources.triangle
    views = [triangle.of(measure) for measure in ("paid", "reported") if triangle.has(measure)]
    ladders = [estimate(view, "chain_ladder") for view in views]
    highest = np.max([(each.ultimate - each.tail - to_date).sum(axis=1) for each in ladders], 0)
    selected, size = (ultimate - to_date).sum(axis=1), np.abs(to_date).sum(axis=1)
    is_far = (selected > FAR_ABOVE * highest + MATERIAL * size + HALF_CENT) & (size > 0)
    for segment in np.flatnonzero(is_far & np.any([each.ok for each in ladders], axis=0)):
        detail = Message(
            "The selected reserve is {selected:,.2f}, and no chain ladder without a tail gives "
            "more than {highest:,.2f}. Check the tail, the expected ratios and the typed "
            "ultimates: 65% is written 0.65.",
            selected=selected[segment],
            highest=highest[segment],
        )
        sources.report("far_above_data", "warning", segment, detail, selected[segment])


def _check_outlying_origins(sources: Sources, ibnr: Array) -> None:
    """A large claim that comes early is multiplied, as if more like it were to follow."""
    triangle, grid = sources.triangle, sources.triangle.grid
    view = triangle.of("reported" if triangle.has("reported") else "paid")
    # [i, j]: origin i is older than origin j, and is known at j's present age.
    earlier = np.triu(grid.known[:, grid.last], 1)
    amounts = view.cumulative[:, :, grid.last] * earlier
    if (exposure := triangle.whole_exposure) is not None:
        growth = quotient(exposure[:, None], exposure[:, :, None], np.nan)
        amounts = amounts * np.where(growth > 0, growth, 1)
    highest = amounts.max(axis=1)
    is_far = (view.latest > FAR_ABOVE * highest) & ((amounts > 0).sum(axis=1) >= FEWEST_EARLIER)
    is_far &= ibnr > view.latest / 4
    is_far &= ibnr > 2 * MATERIAL * np.abs(ibnr).sum(axis=1, keepdims=True) + HALF_CENT
    for segment in np.flatnonzero(is_far.any(axis=1)):
        origins = is_far[segment]
        amount = ibnr[segment, origins].sum()
        detail = Message(
            "{latest:,.2f} is {measure} for {origins}, over {times} times any earlier origin at "
            "that age, and {ibnr:,.2f} of IBNR is added to it. If a large claim is the cause, set "
            "large_claim_threshold under [ledger], or type the ultimate.",
            latest=view.latest[segment, origins].sum(),
            measure=Message("paid") if view.measure == "paid" else Message("reported"),
            origins=origins_text(origins, grid),
            times=FAR_ABOVE,
            ibnr=amount,
        )
        sources.report("outlying_origin", "warning", segment, detail, amount)


def _check_no_claims(sources: Sources, ultimate: Array) -> None:
    """The book may have closed, or its newest claims may be missing from the files."""
    triangle = sources.triangle
    closed = after_closing(triangle)
    if triangle.part and triangle.part.is_lesser:
        # Its segment has the warning already.
        closed = closed & (np.abs(ultimate) > HALF_CENT)
    for segment in np.flatnonzero(closed.any(axis=1)):
        amount = ultimate[segment, closed[segment]].sum()
        origins = origins_text(closed[segment], triangle.grid)
        detail = Message(
            "There are neither claims nor exposure for {origins}, and the reserve there is "
            "{amount:z,.2f}. If the book is still open, load them; if not, an exposure of 0 "
            "confirms it.",
            origins=origins,
            amount=amount,
        )
        sources.report("no_recent_claims", "warning", segment, detail, amount)


def _check_negative(sources: Sources, unpaid: Array, is_typed: Array) -> None:
    negative = unpaid < -HALF_CENT
    for segment in np.flatnonzero(negative.any(axis=1)):
        origins = negative[segment]
        amount = unpaid[segment, origins].sum()
        detail = Message(
            "The selected ultimate is below the amount paid for {origins}, by {amount:,.2f} in "
            "all. That is right only if salvage or recoveries are still to come.",
            origins=origins_text(origins, sources.triangle.grid),
            amount=-amount,
        )
        is_slight = -amount <= SLIGHT * np.abs(unpaid[segment]).sum()
        status: Status = "info" if is_slight and not is_typed[segment, origins].any() else "warning"
        sources.report("negative_unpaid", status, segment, detail, amount, int(origins.sum()))


def _check_tail_covers_case(sources: Sources, unpaid: Array, case: Array, reported: Array) -> None:
    """A tail meant for reported amounts is too short for paid ones, and replaces the default."""
    triangle, grid = sources.triangle, sources.triangle.grid
    if triangle.measure != "paid" or not tail_is_set(triangle.judgement, grid):
        return
    oldest = grid.last.argmax()
    lacking = (case - unpaid)[:, oldest]
    for segment in np.flatnonzero(
        lacking > STILL_DEVELOPING * np.abs(reported[:, oldest]) + HALF_CENT
    ):
        detail = Message(
            "The oldest origin has {case:,.2f} of case reserve, but only {unpaid:,.2f} is selected "
            "as unpaid. The tail may be too short: paid usually needs a longer one than reported, "
            "under [measures.paid.tail].",
            case=case[segment, oldest],
            unpaid=unpaid[segment, oldest],
        )
        sources.report("tail_below_case", "warning", segment, detail, lacking[segment])


def _check_oldest(
    sources: Sources, reported: Array, case: Array, tail: Array, is_own: Array
) -> None:
    triangle, grid = sources.triangle, sources.triangle.grid
    views = [triangle.of(measure) for measure in ("paid", "reported") if triangle.has(measure)]
    if all(tail_is_set(view.judgement, grid) for view in views):
        return
    oldest = np.arange(len(grid.origins)) == grid.last.argmax()
    last_year = grid.known[oldest][0] & (grid.ages > grid.ages[grid.last.max()] - 12)
    moved = np.abs([view.incremental[:, oldest][:, 0] @ last_year for view in views]).max(axis=0)
    size, case = np.abs(reported[:, oldest][:, 0]), case[:, oldest][:, 0]
    for segment in np.flatnonzero(np.maximum(moved, case) > STILL_DEVELOPING * size + HALF_CENT):
        amount = np.nansum(tail[segment])
        detail = Message(
            "The oldest origin, {origin}, is still developing at {age} months: it moved by "
            "{moved:,.2f} in the last year and has {case:,.2f} of case reserve. Past that age the "
            "reserve holds only the case reserves then open, unless a tail is set. For a 2% "
            "tail, for example, write factor = 1.02 under [tail] in runoff.toml, or under "
            '[segments."NAME".tail] for one segment.',
            origin=origins_text(oldest, grid),
            age=grid.ages[grid.last.max()],
            moved=moved[segment],
            case=case[segment],
        )
        if is_own[segment]:
            detail = Message(
                "The oldest origin, {origin}, is still developing at {age} months: it moved by "
                "{moved:,.2f} in the last year and has {case:,.2f} of case reserve. The reserve "
                "has an estimated tail of {tail:,.2f} past that age. Review it, or set your own. "
                "For a 2% tail, for example, write factor = 1.02 under [tail] in runoff.toml, or "
                'under [segments."NAME".tail] for one segment.',
                tail=amount,
                **detail.values,
            )
        sources.report("still_developing", "warning", segment, detail, amount)
