"""The sheet with the audit trail."""

from transforms.report import audit, overview, restatement
from transforms.report.segments import Row
from transforms.report.source import Report
from transforms.report.words import Words
from transforms.report.workbook.sheet import WHOLE, Sheet, cell, in_currency

CENTS = "#,##0.00"


def write_audit(sheet: Sheet, report: Report, words: Words) -> None:
    sheet.line(words("This run"), "heading")
    for name, value in audit.facts(report, words):
        sheet.paragraph(sheet.row, 1, value)
        sheet.line(name)
    sheet.row += 1
    sheet.line(words("Settings"), "heading")
    for line in audit.settings_lines(report) or [words("Every setting has its default.")]:
        sheet.line(line, "text")
    sheet.row += 1
    if restated := restatement.restatement(report, words):
        _restatement(sheet, words, restated)
    if controls := audit.tie_out(report, words):
        _tie_out(sheet, words, controls)
    if loads := audit.loads(report):
        columns = "file", "load_kind", "load_status", "load", *audit.ROW_COUNTS
        heads = [*words.heads(*columns), "SHA-256"]
        first = sheet.table(words("Loads"), heads, [each["file"] for each in loads], texts=3)
        for row, load in enumerate(loads, first):
            sheet.text(row, 1, words.name("kind", load["kind"]), "label")
            sheet.text(row, 2, words.name("load", load["status"]))
            for column, name in enumerate(("load_id", *audit.ROW_COUNTS), 3):
                sheet.number(row, column, load[name], "stored", WHOLE)
            sheet.text(row, len(heads) - 1, f"  {load['fingerprint'] or ''}")
    checks = overview.checks(report.tables)
    heads = words.heads("check", "result", "segment", "measure", "finding")
    names = [words.name("check", each["name"]) for each in checks]
    first = sheet.table(words("Checks"), heads, names, texts=5)
    for row, check in enumerate(checks, first):
        sheet.text(row, 1, words.name("status", check["status"]))
        sheet.text(row, 2, in_currency(words.segment(check["segment"]), check["currency"]), "label")
        sheet.text(row, 3, words.name("measure", check["measure"]), "label")
        sheet.paragraph(row, 4, words.message(check["detail"]))
    # The checks that passed come last, and would take most of the pages.
    sheet.prints(first + sum(each["status"] != "passed" for each in checks) - 1)


def _restatement(sheet: Sheet, words: Words, restated: restatement.Restatement) -> None:
    rows = restated.segments
    names = [in_currency(words.segment(each["segment"]), each["currency"]) for each in rows]
    first = sheet.table(words("Restatement"), words.heads("segment", *restated.columns), names)
    for row, each in enumerate(rows, first):
        for at in range(1, len(restated.columns), 3):
            was, now, change = (each[name] for name in restated.columns[at - 1 : at + 2])
            sheet.number(row, at, was, "stored")
            sheet.number(row, at + 1, now, "stored")
            sheet.formula(row, at + 2, f"={cell(row, at + 1)}-{cell(row, at)}", change)
    sheet.notes([restated.said, *restated.causes])


def _tie_out(sheet: Sheet, words: Words, rows: list[Row]) -> None:
    heads = [
        *words.heads("segment", "measure"),
        words("Month"),
        *words.heads("result", *audit.TIE_OUT),
    ]
    names = [in_currency(each["name"], each["currency"]) for each in rows]
    first = sheet.table(words("Tie-out to the accounts"), heads, names, texts=4)
    for row, each in enumerate(rows, first):
        sheet.text(row, 1, words.name("control", each["measure"]), "label")
        sheet.text(row, 2, each["month"])
        sheet.text(row, 3, words.name("status", each["status"]))
        sheet.number(row, 4, each["in_ledger"], "stored", CENTS)
        sheet.number(row, 5, each["in_accounts"], "stored", CENTS)
        sheet.formula(row, 6, f"={cell(row, 4)}-{cell(row, 5)}", each["tie_difference"], CENTS)
