"""The one valuation of a file of triangles, which the terminal and the report both show."""

from pathlib import Path

import polars as pl

from flows.runner import Progress, Runner
from flows.triangle import TriangleFile, with_reserving
from flows.triangle_warnings import check_line, new_warnings
from flows.valuation import select_ultimates, value_triangles
from schemas.checks import Check
from schemas.errors import CheckError, DataError, SettingsError
from schemas.messages import Message, joined
from transforms.diagnostics.shifts import shift_checks
from transforms.results.cells import triangle_tables
from transforms.results.estimates import methods_to_run
from transforms.results.summary import reserves_with_tail
from transforms.results.tables import Results, combine
from transforms.results.triangle_file import adjustments_to_show, one_batch_each


def value_file(
    file: TriangleFile, out: Path | None, language: str | None, progress: Progress
) -> pl.DataFrame | None:
    """The selected reserve by segment, and its report where `out` names one.

    With no report the valuation stops at the selection, and a file that has none gives None.
    """
    results = _with_report(file, out, language) if out else _selection(file)
    if out:
        progress.say(Message("Wrote {path}", path=out))
    for name in file.settings.regimes:
        progress.warn(
            Message("[{table}] is not used: its tables need a project's ledger.", table=name)
        )
    for warning in new_warnings(file, results):
        progress.warn(warning)
    if results.failed or results.table("reserves").is_empty():
        return None
    return reserves_with_tail(results)


def _selection(file: TriangleFile) -> Results:
    triangles, left_out = one_batch_each(file.triangles)
    if not triangles:
        return Results()
    methods, _ = methods_to_run(triangles, file.settings.reserving.methods)
    _, chosen = select_ultimates(triangles, methods, file.settings)
    shifts = [check for each in triangles for check in shift_checks(each)]
    return combine([Results(checks=left_out + shifts), chosen])


def _with_report(file: TriangleFile, out: Path, language: str | None) -> Results:
    from flows.report_files import check_kind, write_report
    from transforms.report.source import triangle_report
    from warehouse.runs import check_rows

    check_kind(out)
    if out.resolve() == Path(str(file.path).partition("#")[0]).resolve():
        raise SettingsError(
            Message(
                "--out {path} is the triangle's own file. Give the report another name.", path=out
            )
        )
    triangles, left_out = one_batch_each(file.triangles)
    if not triangles:
        raise DataError(
            Message("A report needs a paid or a reported triangle, and the file has neither.")
        )
    adjustments = adjustments_to_show(triangles, file.adjustment)
    settings = with_reserving(file.settings, adjustments=adjustments)
    cells = [triangle_tables(triangles, rebuilt) for rebuilt in (False, True)]
    valued = value_triangles(triangles, settings, Runner())
    said = {each.detail for each in valued.checks}
    on_file = [Check("triangle", "warning", each) for each in file.warnings if each not in said]
    results = combine([Results(checks=on_file + left_out), *cells, valued]).in_english()
    if results.failed:
        raise CheckError(joined(map(check_line, results.failed)))
    tables = results.tables | {"checks": check_rows(results.checks)}
    grids = [each.grid for each in triangles]
    report = triangle_report(tables, settings, grids, file.path.name, file.numbered)
    write_report(report, out, language or settings.report_language)
    return results
