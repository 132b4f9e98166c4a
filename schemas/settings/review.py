"""What the review screen records besides judgement."""

from datetime import date

from pydantic import Field

from schemas.messages import Message
from schemas.settings.section import Section


class Acknowledged(Section):
    """One `[[acknowledged]]` table for each warning that has been looked into."""

    check: str = Field(description=Message("The name of the check."))
    segment: str | None = Field(None, description=Message("The segment that it warned of."))
    facts: str | None = Field(
        None,
        description=Message(
            "A digest of the warning, which returns when its facts change. Unset, the warning "
            "stays open and a refresh prints the digest to put here."
        ),
    )
    reason: str = Field(pattern=r"\S", description=Message("Why it needs no action."))


class Reviewed(Section):
    """The segments marked as reviewed, as `[reviewed.<currency>.<segment>]`."""

    as_of: date = Field(description=Message("The valuation date that was reviewed."))
    unpaid: float = Field(description=Message("The amount reviewed. The mark lapses if it moves."))
