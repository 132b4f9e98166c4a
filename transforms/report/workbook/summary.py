"""The first sheet, with the totals."""

from collections.abc import Mapping

from transforms.report import audit, overview, roll_forward
from transforms.report.restatement import restated_openings, restatement
from transforms.report.segments import Row
from transforms.report.source import Report
from transforms.report.words import Words
from transforms.report.workbook.claims import write_review, write_split
from transforms.report.workbook.rolled import write_overview, write_roll_forward
from transforms.report.workbook.segment import RESERVES, SheetPlaces
from transforms.report.workbook.sheet import Sheet, cell, in_currency

Sheets = Mapping[tuple[str, str], SheetPlaces]  # by segment and currency


def write_summary(
    sheet: Sheet, report: Report, words: Words, written: Sheets, rolled: Sheet | None
) -> None:
    sheet.row = 1
    sheet.line(": ".join(audit.standing(report, words)[1:]), "text")
    if restated := restatement(report, words):
        sheet.line(restated.said, "text")
    for said in restated_openings(report, words):
        sheet.line(said, "text")
    sheet.line(words("Checks") + ": " + audit.check_counts(report, words), "text")
    if "omitted_views" in report.omitted:
        sheet.line(audit.omitted_views(words))
    listed = [
        row for summary in report.summaries if not summary.is_converted for row in summary.segments
    ]
    if len(written) < len(listed):
        sheet.line(
            words(
                "To stay quick, the refresh wrote sheets for the largest reserves only ({count}). "
                "The totals hold every segment. The command runoff report writes every sheet.",
                count=len(written),
            )
        )
    for column, look in enumerate(("input", "formula", "stored"), 1):
        sheet.text(sheet.row, column, words.name("look", look), look)  # type: ignore[arg-type]
    sheet.line(words("Key"))
    if written:
        sheet.line(
            words(
                "Edits reach the selected reserve only where it is the chain ladder or "
                "Bornhuetter-Ferguson. They always reach the live methods."
            )
        )
    sheet.row += 1
    spans = roll_forward.spans(report, words)
    for summary in report.summaries:
        if summary.is_converted:
            heading = in_currency(words("Unpaid claims, all currencies"), summary.currency)
            _stored(sheet, words, heading, summary.segments, overview.AMOUNTS)
        else:
            _live_methods(sheet, words, summary, written, _reserves(sheet, words, summary, written))
        if rolled and (own := spans.pop(summary.currency, None)):
            totals = write_roll_forward(rolled, report, words, summary.currency, own)
            write_overview(sheet, words, summary.currency, own, totals, rolled.prefix)
        _reinsurance(sheet, words, summary)
        _range_and_change(sheet, words, summary)
        if summary.balance:
            heading = in_currency(words("From the reserve to the liability"), summary.currency)
            _stored(sheet, words, heading, summary.balance[:-1], overview.BALANCE)
        if summary.split:
            heading = in_currency(words("What IBNR is made of"), summary.currency)
            write_split(sheet, words, heading, summary.split)
        if summary.review:
            heading = in_currency(words("Case reserves that look furthest off"), summary.currency)
            write_review(sheet, report, words, heading, summary.review)
    for each in overview.technical(report.tables):
        _technical(sheet, words, each)
    sheet.prints(sheet.row - 1)


def _segments_and_total(words: Words, summary: overview.Summary) -> list[str]:
    return [*(words.segment(each["segment"]) for each in summary.segments), words("Total")]


def _reserves(sheet: Sheet, words: Words, summary: overview.Summary, written: Sheets) -> int:
    heads = words.heads("segment", *RESERVES, "selection")
    names = _segments_and_total(words, summary)
    names += [words("Total as the run stored it"), words("Change made in this workbook")]
    first = sheet.table(
        in_currency(words.name("section", "reserve"), summary.currency), heads, names
    )
    for row, figures in enumerate(summary.segments, first):
        own = written.get((figures["segment"], summary.currency))
        for column, name in enumerate(RESERVES, 1):
            if own and figures[name] is not None:
                sheet.formula(row, column, f"={own.prefix}{own.totals[name]}", figures[name])
            else:
                sheet.number(row, column, figures[name], "stored")
        sheet.text(row, len(heads) - 1, "  " + words.selection(figures["selected_method"]))
        if own:
            # The name is written again, as text, over the one that the link would show.
            sheet.worksheet.write_url(row, 0, f"internal:{own.prefix}A1")
            sheet.text(row, 0, names[row - first], "label")
    for column, name in enumerate(RESERVES, 1):
        total = sheet.total(first, column, [each[name] for each in summary.segments])
        # A sign-off is of the stored figure, so an edit must show beside it.
        if summary.total[name] is not None:
            row = first + len(summary.segments) + 1
            sheet.number(row, column, summary.total[name], "stored")
            sheet.formula(row + 1, column, f"=ROUND({total}-{cell(row, column)},2)", 0)
    return first


def _live_methods(
    sheet: Sheet, words: Words, summary: overview.Summary, written: Sheets, reserves: int
) -> None:
    """Each live method's ultimate less the amount paid, so that they compare with the selection."""
    sheets = [written.get((each["segment"], summary.currency)) for each in summary.segments]
    labels = list(dict.fromkeys(label for own in sheets if own for label in own.methods))
    if not labels:
        return
    base = "reported" if summary.total["paid"] is None else "paid"
    title = (
        words("Live methods: ultimate less paid")
        if base == "paid"
        else words("Live methods: ultimate less reported")
    )
    heading = in_currency(title, summary.currency)
    names = _segments_and_total(words, summary)
    first = sheet.table(heading, [words("Segment"), *map(words.selection, labels)], names)
    for column, label in enumerate(labels, 1):
        values: list[float | None] = []
        for offset, (own, figures) in enumerate(zip(sheets, summary.segments, strict=True)):
            if own and own.is_apart:
                where, ultimate = own.totals["ultimate"], figures["ultimate"]
            elif own and label in own.methods:
                where, ultimate = own.methods[label]
            else:
                values.append(None)
                continue
            values.append(ultimate - figures[base])
            formula = f"={own.prefix}{where}-{cell(reserves + offset, RESERVES.index(base) + 1)}"
            sheet.formula(first + offset, column, formula, values[-1])
        sheet.total(first, column, values)
    if any(own and own.is_apart for own in sheets):
        sheet.notes([words("Claims held apart have their selected figure under every method.")])


def _reinsurance(sheet: Sheet, words: Words, summary: overview.Summary) -> None:
    if summary.net:
        heading = in_currency(words("Gross, ceded and net"), summary.currency)
        _stored(sheet, words, heading, summary.net[:-1], overview.NET)
    if rows := summary.treaties[:-1]:
        heading = in_currency(words("Ceded, by treaty"), summary.currency)
        columns = [name for name in overview.BY_TREATY if any(each[name] for each in rows)]
        names = [*(each["treaty"] for each in rows), words("Total")]
        first = sheet.table(heading, words.heads("treaty", *columns), names)
        for column, name in enumerate(columns, 1):
            for row, each in enumerate(rows, first):
                sheet.number(row, column, each[name], "stored")
            sheet.total(first, column, [each[name] or 0 for each in rows])


def _range_and_change(sheet: Sheet, words: Words, summary: overview.Summary) -> None:
    if spread := summary.spread:
        heading = f"{words.name('section', 'range')}: {words.method(spread['method'])}"
        amounts = {
            words("Percentile {n}", n=words.digits(f"{each:g}")): spread[each]  # type: ignore[index]
            for each in overview.PERCENTILES
        }
        _listed(sheet, words, in_currency(heading, summary.currency), amounts)
        notes = [words.message(spread["note"])] if len(summary.segments) > 1 else []
        if not spread["is_selected"]:
            notes.append(
                words(
                    "The range is around that method's own figure, which need not be the selected "
                    "one."
                )
            )
        sheet.notes(notes)
    if moved := summary.movement:
        heading = words("Change since {date}", date=words.date(moved["prior_date"]))
        amounts = {words.name("step", name): moved[name] for name in overview.MOVEMENT}
        _listed(sheet, words, in_currency(heading, summary.currency), amounts)
        sheet.notes([roll_forward.movements_caption(words), *map(words.message, moved["notes"])])


def _listed(sheet: Sheet, words: Words, heading: str, amounts: dict[str, float]) -> None:
    first = sheet.table(heading, ["", words("Amount")], list(amounts))
    for row, value in enumerate(amounts.values(), first):
        sheet.number(row, 1, value, "stored")


def _stored(
    sheet: Sheet, words: Words, heading: str, rows: list[Row], columns: tuple[str, ...]
) -> None:
    names = [
        words.converted(each["segment"], each.get("segment_currency"), each["currency"])
        for each in rows
    ]
    first = sheet.table(heading, words.heads("segment", *columns), [*names, words("Total")])
    for column, name in enumerate(columns, 1):
        values = [each[name] and each[name] * (-1 if name == "discount" else 1) for each in rows]
        for row, value in enumerate(values, first):
            sheet.number(row, column, value, "stored")
        sheet.total(first, column, values)


def _technical(sheet: Sheet, words: Words, reserves: Row) -> None:
    rows = [
        (kind["reserve"], kind["method"], segment, amount)
        for kind in reserves["kinds"]
        for segment, amount in zip(kind["segment"], kind["amounts"], strict=True)
    ]
    heads = words.heads("reserve", "method", "segment", "amount")
    names = [*(words.name("reserve", each[0]) for each in rows), words("Total")]
    first = sheet.table(
        in_currency(words("Technical reserves"), reserves["currency"]), heads, names, texts=3
    )
    for row, (_, method, segment, amount) in enumerate(rows, first):
        sheet.text(row, 1, words.name("valued_by", method), "label")
        sheet.text(row, 2, words.segment(segment), "label")
        sheet.number(row, 3, amount, "stored")
    sheet.total(first, 3, [each[-1] for each in rows])
