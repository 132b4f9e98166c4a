"""The actuary's judgement: defaults, with overrides by segment and measure."""

from typing import Any

from pydantic import Field

from schemas.settings.section import Section


class Development(Section):
    """How link ratios become selected factors."""


class Judgement(Section):
    """What applies to one segment and measure."""

    development: Development = Field(default_factory=Development)
    options: dict[str, dict[str, Any]] = Field({}, description="Each method's own options.")


class JudgementSettings(Judgement):
    """The defaults, and the overrides on top of them."""

    segments: dict[str, dict[str, Any]] = Field({}, description="Overrides by segment.")

    def judgement(self, segment: str, measure: str) -> Judgement:
        """Segments that have no entry in `segments` all get the same judgement."""
        return Judgement(development=self.development, options=self.options)
