"""The validation page, as Markdown."""

from itertools import groupby

import pytest

from benchmarks.validation import friedland_page, published, worked
from benchmarks.validation.figures import Case, Figure, decimals, number
from tests.paths import ROOT

INTRODUCTION = """\
# Validation

This page sets Runoff's figures beside published ones. `make validation` writes it, and a test
runs the same cases. Of {total:,} published figures, {same:,} agree to their last printed digit
and {other:,} differ for the reasons given. Only figures that Runoff itself computes are counted.
[Friedland's textbook](#friedlands-textbook) has its own count.

A list of figures, such as the reserves by origin, takes one row. "(3 of 9)" there means that the
third of the nine differs most, or is the largest if all agree. Methods with no published figure are
tested on data simulated from their own model, and against a plain calculation.
"""

WORKED = """\
## The four source texts

Villegas (2019), Sánchez (2007), Terrones (2007), and the slides on negative values that Terrones
credits to Bonilla and de Alba (2002). "Exact" is the source's formula on the source's data,
recomputed apart from Runoff. The tests hold Runoff to it.
"""

ERRORS = """\
## Errors in the source texts

A reader who works through the sources will meet these. Runoff uses the corrected form.

| Source | Error | What Runoff does |
|---|---|---|
| MAG slides | RAA's fifth origin at age 3 is printed as 9,271 | Uses the published 6,271, which the slides' own results need |
| MAG slides | The MAG-2 column, and the FA of MAG-1, do not follow from the formulas | Follows the formulas; FA can be typed |
| Villegas | Tables 4.4 and 4.6 are garbled below the diagonal | Reads the incremental tables |
| Villegas | Table 3.4 multiplies ratios where it means cumulative claims | Multiplies the cumulative claims |
| Sánchez | The GLM's estimator, N = 1 / (rλ), does not depend on the data | Fits by quasi-likelihood |
| Sánchez | The log-linear reserve takes a logarithm of the fitted values | Takes their exponential |
| Sánchez | The unearned fraction is printed as days earned over total days | Uses the days still to run |
| Sánchez | Salvage is added to the claim amount | Subtracts it |
| Sánchez | The life formulas mislabel the endowment flags, and the Illinois and Commissioners first-year premiums divide by an annuity once too often | Uses the standard forms |
| Sánchez | The earthquake damage curve and its beta parameters are misprinted | Uses 1 − 0.5^θ, with the parameters from variance / mean² |
"""  # noqa: E501

OUTSIDE = """\
## R ChainLadder and other published results

From the manual and tests of R ChainLadder and the tests of chainladder-python.
The triangles are other people's data and are not in this repository:
set `RUNOFF_DATA` to the folder that holds them. Rows keep the sources' names: `ibnr` is Runoff's
reserve and `se` its standard error. R's "last 5 diagonals" are the last 4 link ratios.
"""


def page() -> str:
    sources, others = (
        [(case, case.figures()) for case in cases]
        for cases in (worked.CASES, published.CASES.values())
    )
    printed = [
        each
        for _, figures in sources + others
        for each in figures
        if each.published and each.ours is not None
    ]
    other = sum(each.difference != 0 for each in printed)
    same = len(printed) - other
    parts = [
        INTRODUCTION.format(total=len(printed), same=same, other=other),
        WORKED,
        *[_section(case, figures, exact=True) for case, figures in sources],
        ERRORS,
        OUTSIDE,
        *[_section(case, figures, exact=False) for case, figures in others],
        _textbook(),
    ]
    return "\n".join(parts)


def _textbook() -> str:
    """Without the peer's data, that part of the page stays as it was written."""
    try:
        return friedland_page.section()
    except pytest.skip.Exception:
        written = (ROOT / "docs" / "validation.md").read_text("utf-8")
        return written[written.index(friedland_page.HEADING) :]


def _section(case: Case, figures: list[Figure], exact: bool) -> str:
    header = ["Figure", "Published", *["Exact"] * exact, "Runoff", "Difference"]
    rows = [header, ["---", *["--:"] * (len(header) - 1)]]
    for _, group in groupby(figures, lambda each: each.series or each.name):
        members = list(group)
        shown = max(members, key=_weight)
        name = f"{shown.series} ({shown.name} of {len(members)})" if shown.series else shown.name
        digits = max(decimals(each) for each in (shown.published, shown.exact) if each)
        ours = "not given" if shown.ours is None else f"{shown.ours:,.{min(digits, 8)}f}"
        texts = [_grouped(each) for each in (shown.published, *[shown.exact] * exact)]
        rows.append([name, *texts, ours, _difference(shown)])
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return f"### {case.title}\n\n{table}" + (f"\n{case.note}\n" if case.note else "")


def _grouped(text: str | None) -> str:
    return f"{number(text):,.{min(decimals(text), 8)}f}" if text else ""


def _relative(figure: Figure) -> float:
    return figure.difference and figure.difference / (abs(number(figure.published or "0")) or 1)


def _weight(figure: Figure) -> tuple[float, float]:
    return abs(_relative(figure)), abs(number(figure.published or "0"))


def _difference(figure: Figure) -> str:
    if figure.published is None or figure.ours is None:
        return ""
    share = _relative(figure)
    return "none" if not share else "under 0.01%" if abs(share) < 1e-4 else f"{share:+.2%}"
