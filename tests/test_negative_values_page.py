"""The example of the page on negative values: as printed, by hand, and as Runoff values it."""

import re

import pytest
from pytest import approx

from tests.cli import runoff, sql
from tests.paths import ROOT

PAGE = (ROOT / "docs" / "negative-values.md").read_text("utf-8").replace("−", "-")
ADJUSTMENTS = ("none", "proportional", "netted", "claim")


def printed(heading, label):
    """The cells of each table row, under that heading, that starts with the label."""
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    rows = re.findall(rf"^\| {label} \|(.*)\|$", section, re.MULTILINE)
    return [[cell.strip() for cell in row.split("|") if cell.strip()] for row in rows]


def cells(adjustment):
    if adjustment == "none":
        return [[int(cell) for cell in row] for row in printed("Before", r"\d{4}")]
    column = ADJUSTMENTS.index(adjustment) - 1
    return [[int(x) for x in row[column].split(",")] for row in printed("After", r"\d{4}")]


def ibnr(method):
    return dict(zip(ADJUSTMENTS, map(float, printed("MAG", f"`{method}`")[0]), strict=True))


def ladder_by_hand(adjustment):
    (a, b, c), (d, e), (f,) = cells(adjustment)
    first, second = (a + b + d + e) / (a + d), (a + b + c) / (a + b)
    return (d + e) * (second - 1) + f * (first * second - 1)


def mag_by_hand(adjustment):
    """No rebuilt cell is left at 36 months, so only the newest origin has a reserve."""
    (a, b, _), (d, e), (f,) = cells("proportional" if adjustment == "none" else adjustment)
    booked = [cell for row in cells("none") for cell in row]
    fa = sum(booked) / sum(cell for cell in booked if cell > 0)
    return fa * booked[-1] * ((b + e) / 2) / ((a + d + f) / 3)


def test_the_printed_reserves_follow_from_the_printed_triangles():
    for method, by_hand in (("chain_ladder", ladder_by_hand), ("mag", mag_by_hand)):
        assert ibnr(method) == {each: round(by_hand(each), 1) for each in ADJUSTMENTS}


@pytest.mark.slow
def test_runoff_gives_the_printed_figures_from_the_printed_claims(tmp_path):
    file = tmp_path / "claims.csv"
    file.write_text(re.search(r"```csv\n(.*?)```", PAGE, re.DOTALL)[1], "utf-8")
    (tmp_path / "runoff.toml").write_text(
        '[reserving]\nmethods = ["chain_ladder", "mag"]\n'
        'adjustments = ["proportional", "netted", "claim"]\n[report]\nenabled = false\n'
    )
    runoff("refresh", file, "--project", tmp_path, "--direct", "--as-of", "2024-12-31")

    def values(column, view, adjustment, rest):
        where = f"measure = 'reported' AND adjustment = '{adjustment}' {rest}"
        return [row["x"] for row in sql(tmp_path, f"SELECT {column} x FROM {view} WHERE {where}")]

    for each in ADJUSTMENTS:
        stored = values("incremental", "bi.triangles", each, "ORDER BY origin, age_months")
        assert stored == approx([cell for row in cells(each) for cell in row])
        for method in ("chain_ladder", "mag"):
            (total,) = values("sum(reserve)", "bi.estimates", each, f"AND method = '{method}'")
            assert round(total, 1) == ibnr(method)[each]

    steps = "AND method = 'mag' ORDER BY name, origin, age_months"
    fa, *q, _, _, newest = values("value", "bi.parameters", "none", steps)
    assert f"Q is {q[0]:g}, {q[1]:g} and {q[2]:g} |" in PAGE
    assert f"{fa:.3f} × {newest:g} × {q[1]:g} = {ibnr('mag')['none']} |" in PAGE
