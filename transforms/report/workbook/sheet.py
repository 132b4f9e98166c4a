"""Writing cells: text stays text, and inputs, formulas and stored results each have their look."""

import re
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise
from math import ceil, isfinite
from textwrap import wrap
from typing import Any, Literal

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

Look = Literal[
    "text", "label", "title", "heading", "head", "input", "formula", "stored", "total", "note"
]
FACTOR, PERCENT, WHOLE = "0.0000", "0.0%", "#,##0"
NAVY = "#1F4E79"
LOOKS: dict[str, dict[str, Any]] = {
    "text": {"align": "left"},
    "label": {"align": "left", "text_wrap": True},  # the next cell would cut it short
    "title": {"bold": True, "font_size": 14, "font_color": NAVY},
    "heading": {"bold": True, "font_size": 11, "font_color": NAVY},
    "head": {"bold": True, "font_color": "#FFFFFF", "bg_color": NAVY, "text_wrap": True},
    "input": {"font_color": "#0000FF", "bg_color": "#FFFBEA"},
    "formula": {},
    "stored": {"font_color": "#566472", "italic": True},
    "total": {"bold": True, "top": 1},
    "note": {"font_color": "#566472"},
}
LONGEST_NAME = 31
LEAST_WIDTH = 12
# Nine columns print at about 7 points on a landscape page, which then has room for these rows.
PRINTED_COLUMNS, PAGE_ROWS = 9, 42
LINE_HEIGHT = 13
LETTERS_TO_A_DIGIT = 1.2  # a column's width is in digits of a larger font

column_name = cache(xl_col_to_name)


def cell(row: int, column: int) -> str:
    return f"{column_name(column)}{row + 1}"


def cells(first_row: int, last_row: int, column: int) -> str:
    return f"{cell(first_row, column)}:{cell(last_row, column)}"


@cache
def _lines(head: str, letters: int) -> int:
    return len(wrap(head, letters))


def in_currency(heading: str, currency: str | None) -> str:
    return heading if currency in (None, "local") else f"{heading} ({currency})".strip()


def sheet_name(wanted: str, taken: Iterable[str]) -> str:
    """The nearest name that Excel allows and no other sheet has."""
    plain = "".join(each if each.isprintable() and ord(each) < 0x10000 else "_" for each in wanted)
    # In a formula, the writer would take NAME( for a function.
    plain = re.sub(r"(?<=\w)\(", " (", re.sub(r"[\[\]:*?/\\]", "_", plain)).strip("' ") or "_"
    used, count = {each.casefold() for each in (*taken, "History")}, 1
    name = plain[:LONGEST_NAME].rstrip("' ")
    while name.casefold() in used:
        count += 1
        name = f"{plain[: LONGEST_NAME - len(str(count)) - 1]}~{count}"
    return name


class StyledWorkbook:
    def __init__(self, workbook: Workbook, decimals: int, largest: float, footer: str) -> None:
        """Columns are as narrow as the `largest` amount allows, so that they print large."""
        self.width = max(LEAST_WIDTH, len(f"{largest:,.{decimals}f}"))
        self.workbook, self.footer = workbook, footer
        self.amount = "#,##0.00" if decimals else WHOLE
        self.style = cache(self._style)

    def sheet(self, wanted: str, title: str, first_width: float = 26) -> "Sheet":
        name = sheet_name(wanted, self.workbook.sheetnames)
        return Sheet(self, self.workbook.add_worksheet(name), title, first_width)

    def _style(self, look: Look, shown: str = "General", align: str | None = None) -> Any:
        given = {"font_name": "Arial", "font_size": 9, "num_format": shown, **LOOKS[look]}
        return self.workbook.add_format(given | ({"align": align} if align else {}))


class Sheet:
    """`row` is the next free one."""

    def __init__(
        self, styled: StyledWorkbook, worksheet: Any, title: str, first_width: float
    ) -> None:
        self.styled, self.worksheet, self.row = styled, worksheet, 2
        self.prefix = "'{}'!".format(worksheet.name.replace("'", "''"))
        worksheet.hide_gridlines(2)
        worksheet.freeze_panes(1, 1)
        worksheet.set_landscape()
        worksheet.fit_to_pages(1, 0)
        worksheet.set_margins(0.4, 0.4, 0.5, 0.7)
        worksheet.set_footer(f"&L{styled.footer.replace('&', '&&')}&C&A&R&P / &N")
        self._first_width, self._tables = first_width, [0]
        worksheet.set_row(0, 24)
        worksheet.set_column(0, 0, first_width)
        worksheet.set_column(1, 600, styled.width)
        self.text(0, 0, title, "title")

    def text(self, row: int, column: int, text: str, look: Look = "text", align: str = "") -> None:
        # The writer passes text of this form through as XML.
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "
        self.worksheet.write_string(row, column, text, self.styled.style(look, align=align))

    def number(
        self, row: int, column: int, value: float | None, look: Look, shown: str | None = None
    ) -> None:
        style = self.styled.style(look, shown or self.styled.amount)
        if value is None or not isfinite(value):
            self.worksheet.write_blank(row, column, None, style)
        else:
            self.worksheet.write_number(row, column, value, style)

    def formula(
        self,
        row: int,
        column: int,
        formula: str,
        value: float | None,
        shown: str | None = None,
        look: Look = "formula",
    ) -> None:
        """`value` is what it comes to. An array formula is given in braces."""
        result = float(value) if value is not None and isfinite(value) else ""
        style = self.styled.style(look, shown or self.styled.amount)
        self.worksheet.write_formula(row, column, formula, style, result)

    def line(self, text: str, look: Look = "note") -> None:
        self.paragraph(self.row, 0, text, look)
        self.row += 1

    def paragraph(self, row: int, column: int, text: str, look: Look = "text") -> None:
        """Text that would run off the printed page is wrapped within it."""
        room = self.styled.width * (PRINTED_COLUMNS - max(column, 1)) + self._first_width * (
            column == 0
        )
        room *= LETTERS_TO_A_DIGIT
        if len(text) <= room:
            return self.text(row, column, text, look)
        self.worksheet.merge_range(row, column, row, PRINTED_COLUMNS - 1, "")
        self.worksheet.set_row(row, min(LINE_HEIGHT * ceil(len(text) / room), 400))
        return self.text(row, column, text, "label")

    def prints(self, last_row: int, columns: int = PRINTED_COLUMNS) -> None:
        """Only these rows, with a new page where a table would be cut."""
        self.worksheet.print_area(0, 0, last_row, columns - 1)
        tops = [0]
        for start, end in pairwise([*(each for each in self._tables if each < last_row), last_row]):
            if end - tops[-1] > PAGE_ROWS and end - start <= PAGE_ROWS:
                tops.append(start)
        self.worksheet.set_h_pagebreaks(tops[1:])

    def notes(self, texts: Iterable[str]) -> None:
        """Close under the last table."""
        self.row -= 1
        for text in texts:
            self.line(text)
        self.row += 1

    def table(
        self, heading: str, heads: Sequence[str], labels: Sequence[str], texts: int = 1
    ) -> int:
        """Start a table, label its rows and move past it. Return its first row.

        The first `texts` columns hold text.
        """
        self._tables.append(self.row)
        self.line(heading, "heading")
        for column, head in enumerate(heads):
            self.text(self.row, column, head, "head", "left" if column < texts else "right")
        letters = int(self.styled.width * LETTERS_TO_A_DIGIT)
        if (lines := max((_lines(head, letters) for head in heads[1:]), default=1)) > 1:
            self.worksheet.set_row(self.row, LINE_HEIGHT * lines)
        first = self.row + 1
        for offset, label in enumerate(labels):
            self.text(first + offset, 0, label, "label")
        self.row = first + len(labels) + 1
        return first

    def total(self, first: int, column: int, values: Iterable[float | None]) -> str:
        """Add a column up in the row under it, and return that cell."""
        values = list(values)
        row = first + len(values)
        if None not in values:
            added = sum(each or 0 for each in values)
            self.formula(row, column, f"=SUM({cells(first, row - 1, column)})", added, look="total")
        return cell(row, column)
