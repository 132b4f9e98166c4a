"""Settings of the report."""

from schemas.settings.section import Section


class ReportSettings(Section):
    """The HTML page and the Excel workbook."""
