"""Settings of the reserves other than claims."""

from schemas.settings.section import Section


class TechnicalSettings(Section):
    """Premium, life, dividend and catastrophe reserves."""
