"""The estimates of events and named claims, which no method sees."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from schemas.checks import Check
from schemas.claim_states import UNITS, ClaimStates
from schemas.messages import Message, joined, verbatim
from schemas.settings.apart import Apart
from transforms.core.arrays import HALF_CENT, quotient
from transforms.core.grid import Array
from transforms.core.months import month_number, month_numbers
from transforms.core.triangle import OwnEstimate, Triangle
from transforms.development.claim_growth import case_growth
from transforms.development.event_share import reported_shares
from transforms.methods.best.experience import has_claims
from transforms.selection.choices import date_finding
from transforms.triangles.from_ledger.book import Book
from transforms.triangles.from_ledger.monthly_pattern import Patterns

# Under the first share reported, an estimate is largely pattern. The second bounds the multiple.
EARLY, LEAST_SHARE = 2 / 3, 0.05


def with_estimates(
    book: Book, claims: ClaimStates, patterns: Patterns, groups: Sequence[Apart]
) -> Book:
    """`claims` are those of the book's cut. Each triangle held apart has one segment."""
    triangles, checks = [each for each in book.triangles if not each.own], []
    for group in groups:
        own = [each for each in book.triangles if each.own and each.own.group == group.name]
        found = [_estimated(each, group, book, claims, patterns) for each in own]
        parts = [triangle for triangle, _ in found]
        if not parts:
            checks.append(_not_yet(group, book.periods.as_of))
        elif group.ultimate is None:
            checks += [check for _, more in found for check in more]
        else:
            checks += _typed_checks(parts, group, book.periods.as_of)
            parts = _typed(parts, group)
        triangles += parts
    return replace(book, triangles=triangles, checks=book.checks + checks)


def _estimated(
    triangle: Triangle, group: Apart, book: Book, known: ClaimStates, patterns: Patterns
) -> tuple[Triangle, list[Check]]:
    assert triangle.own
    name, host, currency = triangle.segments[0], triangle.own.segment, str(triangle.currency)
    lender, pattern = triangle.lender, patterns.get((host, currency))
    if not (lender and pattern and lender.grid.linked[has_claims(lender)[0]].any()):
        reason = Message(
            "Only the amount reported is booked, as {segment} shows no development to go by. Type "
            "its ultimate under [[apart]].",
            segment=host,
        )
        bare = _with(triangle, np.zeros_like(triangle.latest), "reported", reason, group)
        return bare, [Check("apart", "warning", reason, name, currency)]
    others, claims = (known.claims.filter(segment=each, currency=currency) for each in (host, name))
    latest = known.states.join(claims, on="claim", how="semi", maintain_order="left")
    claims = claims.join(latest.unique("claim", keep="last"), on="claim", maintain_order="left")
    paid, reported = (claims[each].to_numpy() / UNITS for each in ("paid", "reported"))
    now = book.periods.month - book.unobserved.delay((host, currency))
    # The pattern of an underwriting period has accidents still to come, and an event has none.
    is_undated = book.periods.settings.origin_basis == "underwriting" and not group.claims
    if group.claims or is_undated:
        growth = case_growth(others, known.states, now)
        age = now - claims.select(month_numbers("first_month")).to_series().to_numpy()
        # What small claims save on their reserves says nothing of a claim that was singled out.
        ibnr = np.maximum(reported - paid, 0) * np.maximum(growth.take(age, mode="clip"), 0)
        label, reason = "claim_growth", _growth_reason(host)
    else:
        shares = reported_shares(claims, others, lender, pattern, now)
        ibnr = reported / np.maximum(shares, LEAST_SHARE) - reported
        label, reason = "event_pattern", _event_reason(host)
    grid = triangle.grid
    accident = claims.select(month_numbers("accident_month")).to_series().to_numpy()
    origin = (accident - month_number(grid.origins[0])) // grid.origin_months
    by_origin = np.bincount(origin, ibnr, len(grid.origins))[None]
    checks = _early_checks(triangle, reported.sum(), ibnr.sum())
    if is_undated:
        detail = Message(
            "With origins by underwriting, an event is given only the growth of its open claims. "
            "To allow for late reports, type its ultimate under [[apart]]."
        )
        checks.append(Check("apart", "warning", detail, name, currency))
    return _with(triangle, by_origin, label, reason, group), checks


def _event_reason(segment: str) -> Message:
    return Message(
        "The amount reported, with the late reports and growth that {segment} shows from the "
        "accidents' dates on.",
        segment=segment,
    )


def _growth_reason(segment: str) -> Message:
    return Message(
        "The amount reported, with the growth that open claims of {segment} show after the same "
        "time on the books.",
        segment=segment,
    )


def _with(triangle: Triangle, ibnr: Array, label: str, reason: Message, group: Apart) -> Triangle:
    assert triangle.own
    said = joined([verbatim(group.reason), reason]) if group.reason else reason
    own: OwnEstimate = replace(triangle.own, ibnr=ibnr, label=label, reason=said)
    return triangle.with_(own=own)


def _early_checks(triangle: Triangle, reported: float, ibnr: float) -> list[Check]:
    if reported <= 0 or reported >= EARLY * (reported + ibnr):
        return []
    detail = Message(
        "{reported:,.2f} is reported, and the pattern of the segment's everyday claims adds "
        "{ibnr:,.2f} to it. These claims may develop quite differently: a catastrophe is often "
        "reported faster, and then needs less. Get an estimate from the adjusters or a model, and "
        "type it under [[apart]] as ultimate, with as_of and reason.",
        reported=float(reported),
        ibnr=float(ibnr),
    )
    name, amount = triangle.segments[0], float(ibnr)
    return [Check("apart", "warning", detail, name, triangle.currency, amount=amount)]


def _typed(parts: list[Triangle], group: Apart) -> list[Triangle]:
    """It goes where something is still to pay: on case reserves, and an event's estimated IBNR."""
    assert group.ultimate is not None
    reported, paid = ([_latest(each, name) for each in parts] for name in ("reported", "paid"))
    ibnr = group.ultimate - sum(each.sum() for each in reported)
    case = [np.maximum(one - other, 0) for one, other in zip(reported, paid, strict=True)]
    counts = [_latest(each, "reported_count") for each in parts]
    to_pay = case
    if group.where and ibnr > 0:
        owns = [each.own for each in parts if each.own]
        estimated = [np.maximum(own.ibnr, 0) for own in owns if own.ibnr is not None]
        to_pay = [one + other for one, other in zip(case, estimated, strict=True)]
    choices = [to_pay, [np.maximum(each, 0) for each in reported], counts]
    weights = next(each for each in choices if sum(part.sum() for part in each) > HALF_CENT)
    whole = np.array(sum(each.sum() for each in weights))
    reason = Message("{reason} (typed for {date})", reason=group.reason, date=group.as_of)
    return [
        each.with_(
            own=replace(each.own, ibnr=ibnr * quotient(weight, whole), label="typed", reason=reason)
        )
        for each, weight in zip(parts, weights, strict=True)
        if each.own
    ]


def _latest(triangle: Triangle, measure: str) -> Array:
    return triangle.of(measure).booked_latest


def _typed_checks(parts: list[Triangle], group: Apart, as_of: date) -> list[Check]:
    assert group.ultimate is not None and group.as_of
    checks, about = [], (parts[0].segments[0], parts[0].currency, None, None, group.ultimate)
    if finding := date_finding(verbatim(group.name), group.as_of, as_of):
        checks.append(Check("typed_ultimate_date", "warning", finding, *about))
    paid, reported = (
        float(sum(_latest(each, name).sum() for each in parts)) for name in ("paid", "reported")
    )
    if group.ultimate < reported - HALF_CENT:
        detail = Message(
            "The ultimate typed for '{name}' is {ultimate:,.2f}, but {reported:,.2f} is reported "
            "and {paid:,.2f} paid. It is the whole cost, not the part still to pay.",
            name=group.name,
            ultimate=group.ultimate,
            reported=reported,
            paid=paid,
        )
        checks.append(Check("apart", "warning", detail, *about))
    return checks


def _not_yet(group: Apart, as_of: date) -> Check:
    detail = Message(
        "No claim belongs to '{name}' at this date, so nothing is reserved for it.", name=group.name
    )
    is_due = group.as_of is not None and group.as_of <= as_of
    return Check("apart", "warning" if is_due else "info", detail)
