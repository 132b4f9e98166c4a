"""A segment's sheet: the selected reserve, the live methods, then the stored ones."""

from dataclasses import dataclass, field

import numpy as np

from transforms.methods.registry import CLAIMS
from transforms.report.choices import choices
from transforms.report.ladder import has_pattern
from transforms.report.segments import Row, Segment, View, ratio_triangles
from transforms.report.source import Report
from transforms.report.words import Words
from transforms.report.workbook.ladder import LadderWriter, Live, write_triangle
from transforms.report.workbook.sheet import PERCENT, PRINTED_COLUMNS, Sheet, StyledWorkbook, cell

RESERVES = ("paid", "reported", "case_reserve", "ibnr", "unpaid", "ultimate")


@dataclass(frozen=True)
class SheetPlaces:
    """The cells that the summary reads."""

    prefix: str
    totals: dict[str, str]  # by the names in RESERVES
    methods: dict[str, tuple[str, float]] = field(default_factory=dict)  # total ultimate, by label
    is_apart: bool = False


def size(segment: Segment) -> int:
    """About how many cells its sheet takes."""
    triangles = sum(
        int(view.grid.past.sum()) * (3 if _is_live(*key) else 1) + 20 * sum(view.grid.shape)
        for key, view in segment.views.items()
    )
    triangles += sum(4 * len(row["origin"]) for row in segment.rows["ratios"])
    return triangles + sum(len(row["ultimates"]) for row in segment.rows["methods"])


def write_segment(
    styled: StyledWorkbook, report: Report, words: Words, segment: Segment
) -> SheetPlaces:
    title = report.title(segment, words)
    sheet = styled.sheet(title, title, 34)
    reserves = segment.rows["reserves"]
    heads = words.heads("origin", *RESERVES, "added_tail", "selection")
    origins = report.labels(row["origin"] for row in reserves)
    first = sheet.table(words.name("section", "reserve"), heads, [*origins, words("Total")])
    if is_apart := not segment.rows["methods"]:
        # Claims held apart have no working on the sheet, so it says where their figure is from.
        sheet.notes(map(words.message, dict.fromkeys(r["reason"] for r in reserves if r["reason"])))
    # The workings are many pages, and too wide to read on paper.
    sheet.prints(sheet.row - 1, PRINTED_COLUMNS + 1)
    live: dict[str, Live] = {}
    stored = []
    for key, view in segment.views.items():
        if _is_live(*key) and has_pattern(view):
            live |= _live_methods(sheet, report, words, segment, view)
        else:
            stored.append(view)
    totals = _selected(sheet, words, first, reserves, live)
    for view in segment.views.values():
        _stored_methods(sheet, words, view, segment.rows["methods"], origins)
    for view in stored:
        heading = _heading(words, view, words.name("form", "cumulative"))
        write_triangle(sheet, words, view, report.labels(view.grid.origins), heading, "stored")
    _ratio_triangles(sheet, report, words, segment)
    ends = {
        name: (cell(each.first_row + len(each.ultimate), each.column), float(each.ultimate.sum()))
        for name, each in live.items()
    }
    return SheetPlaces(sheet.prefix, totals, ends, is_apart)


def _ratio_triangles(sheet: Sheet, report: Report, words: Words, segment: Segment) -> None:
    origins, ages, triangles = ratio_triangles(segment)
    heads = [words("Origin \\ months"), *map(str, ages)]
    for name, cells in triangles.items():
        first = sheet.table(words.name("ratio", name), heads, report.labels(origins))
        shown = None if name.startswith("average") else PERCENT
        for origin, age in np.argwhere(~np.isnan(cells)).tolist():
            sheet.number(first + origin, age + 1, cells[origin, age], "stored", shown)


def _live_methods(
    sheet: Sheet, report: Report, words: Words, segment: Segment, view: View
) -> dict[str, Live]:
    """Those that totals may use, by the label that a selection has for them."""
    chosen = choices(report.settings.judgement(segment.name, view.measure), view.grid)
    exposure = [row["exposure"] for row in segment.rows["reserves"]]
    methods = LadderWriter(sheet, words, view, report.labels(view.grid.origins)).write(
        chosen, exposure
    )
    if "bornhuetter_ferguson" not in methods:
        sheet.notes(
            [
                words(
                    "Bornhuetter-Ferguson is not here, as the run has no figure for it. It needs "
                    "exposure, and a place among the run's methods."
                )
            ]
        )
    live = {}
    for name, each in methods.items():
        if _is_the_runs(each, segment, name, view.measure):
            live[f"{name}:{view.measure}"] = each
        else:
            sheet.notes(
                [
                    words(
                        "{method}: these formulas do not come to the result that the run stored, "
                        "so no total uses them. See the stored methods below.",
                        method=words.method(name),
                    )
                ]
            )
    return live


def _is_live(measure: str, adjustment: str) -> bool:
    return measure in CLAIMS and adjustment == "none"


def _is_the_runs(live: Live, segment: Segment, method: str, measure: str) -> bool:
    """Formulas that do not come to what the run stored must not feed a total."""
    for row in segment.rows["methods"]:
        if (row["method"], row["measure"], row["adjustment"]) == (method, measure, "none"):
            return row["status"] == "ok" and np.allclose(
                live.ultimate, row["ultimates"], rtol=1e-9, atol=1e-4
            )
    return True  # the run left the method out, so the formulas are all there is


def _selected(
    sheet: Sheet, words: Words, first: int, reserves: list[Row], live: dict[str, Live]
) -> dict[str, str]:
    """An ultimate that one of the live methods gives follows it. Any other is the run's."""
    for origin, figures in enumerate(reserves):
        row, n = first + origin, first + origin + 1
        for column, measure in enumerate(CLAIMS, 1):
            if ladder := live.get(f"chain_ladder:{measure}"):
                sheet.formula(row, column, f"=B{ladder.first_row + origin + 1}", figures[measure])
            else:
                sheet.number(row, column, figures[measure], "stored")
        differences = {
            "case_reserve": f"=C{n}-B{n}",
            "ibnr": f"=G{n}-C{n}",
            "unpaid": f"=G{n}-B{n}",
        }
        for column, (name, formula) in enumerate(differences.items(), 3):
            if figures[name] is not None:
                sheet.formula(row, column, formula, figures[name])
        if method := live.get(figures["selected_method"]):
            own = cell(method.first_row + origin, method.column)
            sheet.formula(row, 6, f"={own}+H{n}", figures["ultimate"])
            _default_tail(sheet, row, method, figures["ultimate"] - method.ultimate[origin])
        else:
            sheet.number(row, 6, figures["ultimate"], "stored")
        sheet.text(row, 8, "  " + words.selection(figures["selected_method"]))
    return {
        name: sheet.total(first, column, [row[name] for row in reserves])
        for column, name in enumerate(RESERVES, 1)
    }


def _default_tail(sheet: Sheet, row: int, method: Live, amount: float) -> None:
    """As in the settings, a tail that is entered takes the place of the default one."""
    if amount := round(amount, 6):
        sheet.formula(row, 7, f"=IF({method.keeps_tail},{amount:f},0)", amount)


def _stored_methods(
    sheet: Sheet, words: Words, view: View, rows: list[Row], origins: list[str]
) -> None:
    own = view.measure, view.adjustment
    if not (rows := [row for row in rows if (row["measure"], row["adjustment"]) == own]):
        return
    keys = ("method", "ultimate", "reserve", "std_error", "backtest_error", "rank")
    heads = [*words.heads(*keys), *origins, words("Note")]
    names = [words.method(row["method"]) for row in rows]
    first = sheet.table(
        _heading(words, view, words("The run's methods, with their ultimates by origin")),
        heads,
        names,
    )
    for row, figures in enumerate(rows, first):
        if figures["status"] != "ok":
            sheet.text(row, 1, words.message(figures["reason"]), "note")
            continue
        for column, name in enumerate(("ultimate", "reserve", "std_error"), 1):
            sheet.number(row, column, figures[name], "stored")
        sheet.number(row, 4, figures["relative_error"], "stored", PERCENT)
        sheet.number(row, 5, figures["rank"], "stored", "0")
        for column, ultimate in enumerate(figures["ultimates"], len(keys)):
            sheet.number(row, column, ultimate, "stored")
        if figures["reason"]:
            sheet.text(row, len(heads) - 1, "  " + words.message(figures["reason"]), "note")


def _heading(words: Words, view: View, title: str) -> str:
    basis = words.name("basis", view.adjustment).lower()
    return f"{words.name('measure', view.measure)}, {basis}: {title.lower()}"
