"""Settings of the ranges."""

from schemas.settings.section import Section


class RangeSettings(Section):
    """How the segments' ranges add up."""
