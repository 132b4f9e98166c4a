"""The warnings that go with the figures of a triangle file."""

from flows.runner import Progress
from flows.triangle import TriangleFile
from schemas.checks import LEADING, Check
from schemas.messages import Message, joined
from transforms.diagnostics.shifts import shift_checks
from transforms.results.tables import Results

MOST_WARNINGS = 10


def warn_of_shifts(file: TriangleFile, progress: Progress) -> None:
    """They mislead a method's own figures too, which may be shown without a valuation."""
    shifts = [check for each in file.triangles for check in shift_checks(each)]
    for warning in new_warnings(file, Results(checks=shifts)):
        progress.warn(warning)


def new_warnings(file: TriangleFile, results: Results) -> list[Message]:
    """A figure that is shown comes with what the valuation found against it."""
    found = [
        check_line(check)
        for check in sorted(results.checks, key=lambda each: each.name != LEADING)
        if check.status in ("warning", "failed") and check.detail not in file.warnings
    ]
    if (more := len(found) - MOST_WARNINGS) <= 0:
        return found
    rest = Message("A report (--out FILE) lists the other {count:,}.", count=more)
    return [*found[:MOST_WARNINGS], rest]


def check_line(check: Check) -> Message:
    return joined([check.segment, check.detail], ": ") if check.segment else check.detail
