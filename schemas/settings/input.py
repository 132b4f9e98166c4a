"""Settings that say how input files are read."""

from typing import Literal

from pydantic import Field

from schemas.settings.section import Section


class InputSettings(Section):
    """How claim files are read."""

    layout: Literal["typed", "movements", "balances"] | None = Field(
        None, description="What a row is: a typed transaction, a change in totals, or the totals."
    )
    report_basis: Literal["incurred", "case"] | None = Field(
        None, description="Whether report rows change the incurred amount or the case reserve."
    )
    columns: dict[str, str] = Field({}, description="Our column name = the file's header.")
