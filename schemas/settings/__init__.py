"""The settings of `runoff.toml`, one module for each table."""

from pydantic import Field

from schemas.settings.balance import BalanceSettings
from schemas.settings.input import InputSettings
from schemas.settings.ledger import LedgerSettings
from schemas.settings.ranges import RangeSettings
from schemas.settings.report import ReportSettings
from schemas.settings.section import Section
from schemas.settings.technical import TechnicalSettings


class Settings(Section):
    input: InputSettings = Field(default_factory=InputSettings)
    ledger: LedgerSettings = Field(default_factory=LedgerSettings)
    ranges: RangeSettings = Field(default_factory=RangeSettings)
    balance: BalanceSettings = Field(default_factory=BalanceSettings)
    technical: TechnicalSettings = Field(default_factory=TechnicalSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
