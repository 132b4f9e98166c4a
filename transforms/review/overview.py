"""The first screen: the segments in order of their need for attention, and the warnings."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from schemas.checks import Check
from schemas.messages import Message
from schemas.settings.drafts import Draft, at
from transforms.core.arrays import HALF_CENT
from transforms.core.months import month_number
from transforms.results.acknowledged import facts
from transforms.review.factor_view import Shown
from transforms.review.families import Key
from transforms.review.figures import Figures, Prior

# These name single months. Once the last of them is this many months old, they are no news.
OF_MONTHS, RECENT_MONTHS = ("outlying_month", "missing_month"), 12


def warnings(checks: Sequence[Check], draft: Draft, as_of: date) -> list[Shown]:
    """The failures first. Each is open, old or acknowledged."""
    reasons = {each.get("facts"): each["reason"] for each in draft.get("acknowledged", [])}
    raised = [each for each in checks if each.status in ("warning", "failed")]
    shown = []
    for check in sorted(raised, key=lambda each: each.status != "failed"):
        is_failed, key = check.status == "failed", facts(check)
        reason = None if is_failed else reasons.get(key)
        is_break = is_failed and check.name == "last_look"
        shown.append(
            {
                **{name: getattr(check, name) for name in ("name", "status", "detail")},
                **{name: getattr(check, name) for name in ("segment", "currency", "measure")},
                "facts": key,
                "reason": reason,
                "state": "acknowledged" if reason else "old" if _is_old(check, as_of) else "open",
                "break": list(_days(check.detail))[-1:] if is_break else [],
            }
        )
    return shown


def segments(
    figures: Mapping[Key, Figures],
    prior: Prior | None,
    raised: Sequence[Shown],
    draft: Draft,
    as_of: date,
) -> list[Shown]:
    """Failures first, then those not reviewed: by open warnings, and how far they moved."""
    counts = Counter(
        (each["segment"], each["currency"], each["status"])
        for each in raised
        if each["state"] == "open"
    )
    rows, whole = [], Counter[str]()
    for (name, currency), each in figures.items():
        whole[currency] += abs(each.sums["unpaid"] or 0)  # type: ignore[assignment]
        then = prior.figures.get((name, currency)) if prior else None
        found = {
            status: counts[name, currency, status] + counts[name, None, status]
            for status in ("failed", "warning")
        }
        rows.append(
            {"name": name, "currency": currency, "method": each.method, **each.sums, **found}
            | {"reviewed": review_mark(draft, (name, currency), each, as_of)}
            | {"change": _change(each, then, "unpaid") if prior else None}
            | {"moved": _moved(each, then, prior) if prior else None}
        )

    def need(row: Shown) -> tuple:
        size = abs((row["moved"] if prior else row["unpaid"]) or 0) / (whole[row["currency"]] or 1)
        is_done = row["reviewed"] == "yes"
        return not row["failed"], is_done, not row["warning"], -size, row["name"], row["currency"]

    return sorted(rows, key=need)


def review_mark(draft: Draft, key: Key, figures: Figures, as_of: date) -> str:
    """A mark is for one date and one figure."""
    mark, unpaid = at(draft, ("reviewed", key[1], key[0])), figures.sums["unpaid"]
    if not mark or str(mark["as_of"]) != str(as_of) or unpaid is None:
        return "no"
    return "yes" if abs(mark["unpaid"] - unpaid) <= 2 * HALF_CENT else "moved"


def _change(now: Figures, then: Figures | None, name: str) -> float | None:
    after, before = now.sums[name], then.sums[name] if then else 0
    return None if after is None or before is None else after - before


def _moved(now: Figures, then: Figures | None, prior: Prior) -> float | None:
    """The change in the ultimate of the origins that had no more accidents to come."""
    if then is None:
        return _change(now, None, "ultimate")
    months = prior.origin_months
    before = {
        origin: ultimate
        for origin, ultimate in zip(then.rows["origin"], then.rows["ultimate"], strict=True)
        if month_number(origin) + months - 1 <= month_number(prior.day)
    }
    after = [
        ultimate
        for origin, ultimate in zip(now.rows["origin"], now.rows["ultimate"], strict=True)
        if before and month_number(origin) < month_number(max(before)) + months
    ]
    return None if None in (*after, *before.values()) else sum(after) - sum(before.values())


def _is_old(check: Check, as_of: date) -> bool:
    months = re.findall(r"\b(\d{4})-(\d\d)\b", check.detail) if check.name in OF_MONTHS else []
    last = max((int(year) * 12 + int(month) - 1 for year, month in months), default=None)
    return last is not None and month_number(as_of) - last > RECENT_MONTHS


def _days(message: object) -> Iterator[date]:
    if isinstance(message, date):
        yield message
    elif isinstance(message, Message):
        for each in message.values.values():
            yield from _days(each)
