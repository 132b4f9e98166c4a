"""The settings of `runoff.toml`, one module for each table."""

from typing import Self

from pydantic import Field, model_validator

from schemas.attributes import JOINER
from schemas.messages import Message
from schemas.messages.language import Language, current_language
from schemas.settings.apart import Groups
from schemas.settings.balance import BalanceSettings
from schemas.settings.cuts import AllocationSettings
from schemas.settings.input import InputSettings
from schemas.settings.judgement import JudgementSettings
from schemas.settings.keys import EXCESS
from schemas.settings.ledger import LedgerSettings
from schemas.settings.operations import (
    BackfillSettings,
    PublishSettings,
    ReportingSettings,
    ScheduleSettings,
)
from schemas.settings.ranges import RangeSettings
from schemas.settings.regimes import Ifrs17Settings, MexicoSettings
from schemas.settings.report import LanguageName, ReportSettings
from schemas.settings.review import Acknowledged, Reviewed
from schemas.settings.technical import TechnicalSettings
from schemas.settings.towers import check_towers
from schemas.settings.treaties import FLAT_SHARE, Treaties
from schemas.settings.valuation import ReservingSettings, TriangleSettings


class Settings(JudgementSettings):
    language: LanguageName | None = Field(
        default=None,
        description=Message(
            "The language of messages, help and reports. It goes above every table, and "
            "RUNOFF_LANGUAGE wins over it. Unset, English."
        ),
    )
    input: InputSettings = Field(default_factory=InputSettings)
    ledger: LedgerSettings = Field(default_factory=LedgerSettings)
    triangles: TriangleSettings = Field(default_factory=TriangleSettings)
    allocation: AllocationSettings = Field(default_factory=AllocationSettings)
    reserving: ReservingSettings = Field(default_factory=ReservingSettings)
    ranges: RangeSettings = Field(default_factory=RangeSettings)
    apart: Groups = Field(default=[])
    treaties: Treaties = Field(default=[])
    balance: BalanceSettings = Field(default_factory=BalanceSettings)
    ifrs17: Ifrs17Settings = Field(default_factory=Ifrs17Settings)
    mexico: MexicoSettings = Field(default_factory=MexicoSettings)
    technical: TechnicalSettings = Field(default_factory=TechnicalSettings)
    reporting: ReportingSettings = Field(default_factory=ReportingSettings)
    schedule: ScheduleSettings = Field(default_factory=ScheduleSettings)
    backfill: BackfillSettings = Field(default_factory=BackfillSettings)
    publish: PublishSettings = Field(default_factory=PublishSettings)
    report: ReportSettings = Field(default_factory=ReportSettings)
    acknowledged: list[Acknowledged] = Field(default=[])
    reviewed: dict[str, dict[str, Reviewed]] = Field(default={})

    @model_validator(mode="after")
    def _files_in_the_project_zone(self) -> Self:
        """Files are read with `input` alone, and read again when it changes."""
        zone, chosen = self.schedule.time_zone, "time_zone" in self.schedule.model_fields_set
        # Stored settings spell out `input.time_zone`, and stay as they were.
        if chosen and "time_zone" not in self.input.model_fields_set:
            self.__dict__["input"] = self.input.model_copy(update={"time_zone": zone})
        return self

    @model_validator(mode="after")
    def _one_threshold(self) -> Self:
        if self.ledger.large_claim_threshold_reporting and (
            self.ledger.large_claim_threshold or not self.reporting.currency
        ):
            raise ValueError(
                Message(
                    "ledger.large_claim_threshold_reporting needs reporting.currency, and takes "
                    "the place of ledger.large_claim_threshold: set only one of the two"
                )
            )
        return self

    @model_validator(mode="after")
    def _treaties_read_attributes(self) -> Self:
        for treaty in self.treaties:
            if treaty.attribute is not None and treaty.attribute not in self.input.attributes:
                raise ValueError(
                    Message(
                        "Treaty '{name}' reads the unknown attribute '{attribute}'. Name its "
                        "column under [input.attributes].",
                        name=treaty.name,
                        attribute=treaty.attribute,
                    )
                )
        return self

    @model_validator(mode="after")
    def _towers_stand(self) -> Self:
        check_towers(self.treaties, self.triangles)
        return self

    @model_validator(mode="after")
    def _regimes_fit(self) -> Self:
        if self.regimes and self.triangles.origin_basis != "accident":
            raise ValueError(
                Message(
                    "[{table}] goes by accident year, so it needs triangles.origin_basis = "
                    '"accident"',
                    table=self.regimes[0],
                )
            )
        if self.ifrs17.enabled and "risk_adjustment" not in self.balance.model_fields_set:
            raise ValueError(Message("[ifrs17] needs a method in balance.risk_adjustment"))
        given, known = self.balance.default_probability, [each.name for each in self.treaties]
        for name in given if isinstance(given, dict) else ():
            if name not in (*known, FLAT_SHARE):
                raise ValueError(
                    Message("balance.default_probability names no treaty in '{name}'", name=name)
                )
        return self

    @property
    def regimes(self) -> list[str]:
        return [name for name in ("ifrs17", "mexico") if getattr(self, name).enabled]

    @property
    def needs_claims(self) -> bool:
        """Whether some setting works claim by claim, so that every claim's states are read."""
        return bool(self.treaties or self.allocation.by) or self.moves_claims or self.values_claims

    @property
    def attributes_used(self) -> list[str]:
        """Those that can move a figure. The others are only shown beside a claim."""
        used = {*self.triangles.attributes_used, *self.allocation.by}
        used |= {name for each in self.apart for name in each.where or ()}
        used |= {each.attribute for each in self.treaties if each.attribute}
        return [name for name in self.input.attributes if name in used]

    @property
    def indexes_claims(self) -> bool:
        return any(each.index_base for each in self.treaties)

    @property
    def values_claims(self) -> bool:
        """Whether a method that reads the claims is run, or selected."""
        if not (self.reserving.by_claim and self.reserving.methods):
            return self.reserving.by_claim
        rules = [self.judgement(name, "paid").selection for name in ("", *self.named_segments)]
        selected = [name.partition(":")[0] for each in rules for name in each.estimators]
        return not {"best", "claim_level"}.isdisjoint([*self.reserving.methods, *selected])

    @model_validator(mode="after")
    def _attributes_are_named(self) -> Self:
        used = {"triangles": self.triangles.attributes_used, "allocation": self.allocation.by}
        used["[apart]"] = list(dict.fromkeys(n for each in self.apart for n in each.where or ()))
        for table, names in used.items():
            for name in names:
                if name not in self.input.attributes or names.count(name) > 1:
                    raise ValueError(
                        Message(
                            "[{table}] needs the attribute '{name}', once. Name it under "
                            '[input.attributes], as {name} = "its header". Those named: {known}.',
                            table=table,
                            name=name,
                            known=", ".join(self.input.attributes) or "-",
                        )
                    )
        return self

    @property
    def moves_claims(self) -> bool:
        """Whether `cuts.places.placed` may take single claims from their segment or origin."""
        shape = self.triangles
        return bool(shape.split_by or self.apart) or shape.origin_basis != "accident"

    @property
    def is_cut(self) -> bool:
        return self.moves_claims or bool(self.triangles.pools)

    def whole_of(self, segment: str) -> str | None:
        count = len(self.triangles.split_by)
        whole, *values = segment.rsplit(JOINER, count)
        if not count or len(values) < count:
            return None
        return whole + EXCESS * segment.endswith(EXCESS)

    @property
    def report_language(self) -> Language:
        is_set = "language" in self.report.model_fields_set
        return self.report.language if is_set else current_language()
