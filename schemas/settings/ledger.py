"""Settings of the ledger."""

from schemas.settings.section import Section


class LedgerSettings(Section):
    """How loads meet the rows already stored."""
