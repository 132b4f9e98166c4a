"""Settings of the report."""

from typing import Literal

from pydantic import Field

from schemas.settings.section import Section

Language = Literal["en", "es", "es-MX"]


class ReportSettings(Section):
    """The HTML page and the Excel workbook."""

    enabled: bool = Field(True, description="Whether each refresh writes them, into reports/.")
    language: Language = Field(
        "en", description="English; Spanish with 1.234,56; or Spanish with 1,234.56, as in Mexico."
    )
