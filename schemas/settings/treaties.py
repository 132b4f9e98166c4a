"""The reinsurance programme: `[[treaties]]`."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from schemas.attributes import type_of
from schemas.messages import Message, listed
from schemas.settings.keys import EVERY_ORIGIN, OPEN, PeriodsKey, periods
from schemas.settings.section import Section

EACH_CLAIM = "claim"
# What `[reinsurance] share` is called in bi.ceded.
FLAT_SHARE = "reinsurance.share"
_OF_EVERY_KIND = {"name", "kind", "segments", "origins", "currency", "share"}
# For each kind, the terms that it needs and those that it may have.
_TERMS = {
    "quota_share": ({"share"}, {"commission"}),
    "surplus": ({"retention"}, {"lines", "sum_insured", "commission"}),
    "excess_of_loss": (
        {"retention"},
        {"per", "limit", "aggregate_deductible", "aggregate_limit", "reinstatements", "premium"}
        | {"above", "event_days", "year_end", "index_base", "index_franchise"},
    ),
}


class Treaty(Section):
    """One `[[treaties]]` table for each, in order: it applies to what the earlier ones leave."""

    name: str = Field(min_length=1, description=Message("The treaty's name in the results."))
    kind: Literal["quota_share", "surplus", "excess_of_loss"] = Field(
        description=Message("How it shares a loss.")
    )
    segments: list[str] | None = Field(
        None, min_length=1, description=Message("The ledger's segments that it covers. Unset, all.")
    )
    origins: PeriodsKey = Field(
        EVERY_ORIGIN, description=Message('The origins that it covers, such as "2018-".')
    )
    currency: str | None = Field(
        None,
        description=Message(
            "It covers only the claims in this currency. A treaty with amounts needs it where "
            "its claims are in several."
        ),
    )
    share: float = Field(
        1.0, gt=0, le=1, description=Message("The share placed; for a quota share, the one ceded.")
    )
    per: str = Field(
        EACH_CLAIM,
        description=Message(
            'What one loss is: "claim", or an attribute such as event. A claim with no value '
            "for it is in no event."
        ),
    )
    event_days: int = Field(
        180,
        ge=90,
        description=Message(
            "The most days that an event's accidents can span. It ends after a third of that "
            "with no accident."
        ),
    )
    retention: float | None = Field(
        None,
        ge=0,
        description=Message("What is kept of each loss; for a surplus, of each sum insured."),
    )
    limit: float | None = Field(
        None, gt=0, description=Message("The layer's width. Unset, it is unlimited.")
    )
    above: str | None = Field(
        None,
        description=Message(
            "The name of the layer under it in a tower. Both apply to the same loss, so its "
            "retention is the one on its slip."
        ),
    )
    aggregate_deductible: float = Field(
        0, ge=0, description=Message("What is kept of each year's losses to the layer.")
    )
    aggregate_limit: float | None = Field(
        None, gt=0, description=Message("The most that the whole layer pays for one year.")
    )
    reinstatements: list[Annotated[float, Field(ge=0, le=10)]] | None = Field(
        None,
        description=Message(
            "The price of each reinstatement, as a share of premium: [1.0, 0.5]. A year pays at "
            "most one limit more than their number. Unset, they are free and unlimited."
        ),
    )
    premium: float | None = Field(
        None,
        ge=0,
        description=Message("The whole layer's premium for a year, which prices reinstatements."),
    )
    year_end: int | None = Field(
        None,
        ge=1,
        le=12,
        description=Message(
            "The month in which the treaty's year ends. Unset, it follows its origins, or else "
            "the triangles."
        ),
    )
    index_base: date | None = Field(
        None,
        description=Message(
            "An index clause: the retention, the limit and the aggregates are at the prices of "
            "this date."
        ),
    )
    index_franchise: float = Field(
        0,
        ge=0,
        description=Message("The clause ignores a rise in prices up to this: 0.1 is 10%."),
    )
    lines: float | None = Field(
        None,
        gt=0,
        description=Message("A surplus takes at most this many retentions. Unset, any number."),
    )
    sum_insured: str = Field(
        "sum_insured", description=Message("The attribute that holds a claim's sum insured.")
    )
    commission: float = Field(
        0,
        ge=0,
        lt=1,
        description=Message("The ceding commission, which comes off the ceded premium reserve."),
    )

    @property
    def attribute(self) -> str | None:
        """The one that it reads."""
        if self.kind == "surplus":
            return self.sum_insured
        return None if self.per == EACH_CLAIM else self.per

    @property
    def is_by_event(self) -> bool:
        return self.per != EACH_CLAIM

    @property
    def yearly_cover(self) -> float:
        """The most that the whole layer pays for one year."""
        cover = self.aggregate_limit or float("inf")
        if self.reinstatements is None or self.limit is None:
            return cover
        return min(cover, self.limit * (1 + len(self.reinstatements)))

    @property
    def index_clause(self) -> tuple[date | None, float]:
        return self.index_base, self.index_franchise

    def anniversary(self, year_end: int) -> int:
        """The number of a month in which one of its years starts. `year_end` is the triangles'."""
        start, end = periods(self.origins)
        return self.year_end or start or (year_end if end == OPEN else end)

    @model_validator(mode="after")
    def _terms_fit_the_kind(self) -> Self:
        needed, optional = _TERMS[self.kind]
        given = {name for name in self.model_fields_set if getattr(self, name) is not None}
        if foreign := given - needed - optional - _OF_EVERY_KIND:
            raise ValueError(
                Message(
                    "a treaty of kind {kind} has no {terms}",
                    kind=self.kind,
                    terms=listed(sorted(foreign)),
                )
            )
        if self.reinstatements is not None:
            needed = needed | {"limit"} | ({"premium"} if any(self.reinstatements) else set())
        if self.index_franchise:
            needed = needed | {"index_base"}
        if self.event_days != Treaty.model_fields["event_days"].default:
            needed = needed | {"per"}
        if missing := needed - given:
            raise ValueError(
                Message(
                    "'{name}' also needs {terms}", name=self.name, terms=listed(sorted(missing))
                )
            )
        return self

    @model_validator(mode="after")
    def _sum_insured_is_a_number(self) -> Self:
        # As text, a Spanish file's 500.000 would be taken for 500.
        if type_of(self.sum_insured) != "number":
            raise ValueError(
                Message(
                    "the attribute '{name}' is not read as a number. Under [input.attributes], "
                    "call it sum_insured or end its name in _amount",
                    name=self.sum_insured,
                )
            )
        return self


def _named_apart(treaties: list[Treaty]) -> list[Treaty]:
    names = [FLAT_SHARE, *(each.name for each in treaties)]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise ValueError(
            Message("each treaty needs a name of its own, and '{name}' is taken", name=repeated[0])
        )
    return treaties


Treaties = Annotated[list[Treaty], AfterValidator(_named_apart)]
