"""Writing a report to a file, whole or not at all."""

import os
from pathlib import Path

from schemas.errors import SettingsError, TransientError
from schemas.messages import Message
from transforms.report.source import Report

KINDS = (".html", ".xlsx")


def check_kind(path: Path) -> None:
    if path.suffix.lower() not in KINDS:
        raise SettingsError(
            Message(
                "Cannot tell what to write as {path}. End the name in .html or .xlsx.", path=path
            )
        )


def write_report(report: Report, path: Path, language: str) -> Path:
    """The page or the workbook, by the name's ending."""
    check_kind(path)
    return write_whole(laid_out(report, path.suffix.lower(), language), path)


def laid_out(report: Report, kind: str, language: str, most_cells: int | None = None) -> bytes:
    """`most_cells` bounds a workbook."""
    if kind == ".html":
        from transforms.report.html.page import page

        return page(report, report.words(language)).encode()
    from transforms.report.workbook import workbook

    return workbook(report, report.words(language), most_cells)


def write_whole(content: bytes, path: Path) -> Path:
    aside = path.with_name(f".{os.getpid()}{path.suffix}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            aside.write_bytes(content)
            aside.replace(path)
        finally:
            aside.unlink(missing_ok=True)
    except OSError as error:
        raise TransientError(
            Message(
                "Cannot write {path}: {cause}. If it is open in Excel or another program, "
                "close it. `runoff report --out FILE` writes it elsewhere.",
                path=path,
                cause=error.strerror,
            )
        ) from None
    return path
