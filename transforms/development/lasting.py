"""How to name a choice made on today's triangle so that it holds at later dates too."""

from collections.abc import Collection

from schemas.settings.keys import OPEN, Span
from transforms.core.grid import Grid
from transforms.core.months import month_number, month_start, origin_label


def diagonal_key(last_month: int, months: int) -> str:
    """The calendar period in which a ratio develops. Unlike its age, that never changes."""
    first = month_start(last_month - months + 1)
    if (first.month - 1) % months == 0:
        return origin_label(first, months)
    return f"{first:%Y-%m}-{month_start(last_month):%Y-%m}"


def diagonal_keys(grid: Grid) -> list[str]:
    """Those of a triangle, from the latest back."""
    now, step = month_number(grid.valuation_date), grid.development_months
    return [diagonal_key(now - back * step, step) for back in range(1 - grid.calendar.min())]


def link_span(grid: Grid, link: int) -> Span:
    """Past the last link comes the tail, which is tied to today's last age."""
    ages = grid.ages
    return Span(int(ages[link]), int(ages[link + 1]) if link + 1 < len(ages) else OPEN)


def entangled(link: int, typed: Collection[Span], grid: Grid) -> range:
    """The links that share typed factors with this one, as after a change of valuation month.

    A typed factor cannot be split, so to change one of these links the others must be typed anew.
    """
    first = last = link
    while any(each.start < link_span(grid, first).start < each.end for each in typed) and first:
        first -= 1
    while any(each.start < link_span(grid, last).end < each.end for each in typed):
        last += 1
    return range(first, last + 1)


def hull(links: range, typed: Collection[Span], grid: Grid) -> Span:
    """The ages of those links, with any typed factor that starts before the first age."""
    span = Span(link_span(grid, links[0]).start, link_span(grid, links[-1]).end)
    return Span(min([span.start, *(each.start for each in typed if each.overlaps(span))]), span.end)
