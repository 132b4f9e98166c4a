"""Settings that take reserves to the balance sheet."""

from schemas.settings.section import Section


class BalanceSettings(Section):
    """Discounting, risk adjustment and unallocated expense."""
