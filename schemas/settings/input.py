"""Settings that say how input files are read."""

from typing import Literal

from pydantic import ConfigDict, Field, field_validator, model_validator

from schemas.attributes import RESERVED
from schemas.messages import Message
from schemas.settings.operations import TimeZone
from schemas.settings.section import Section

TransactionType = Literal[
    "report", "payment", "salvage", "recovery", "cancellation", "expense", "close", "reopen",
    "ignore", "decrease", "reversal",
]  # fmt: skip


class PostgresSettings(Section):
    """A query that returns claims. The password comes from PGPASSWORD, never from this file."""

    model_config = ConfigDict(hide_input_in_errors=True)

    host: str = Field(description=Message("The server's name or address."))
    port: int = Field(5432, ge=1, le=65535, description=Message("The server's port."))
    database: str = Field(description=Message("The database that holds the claims."))
    user: str = Field(description=Message("The account to read with."))
    query: str = Field(min_length=1, description=Message("One SELECT, which is run read-only."))

    @model_validator(mode="before")
    @classmethod
    def _no_password(cls, values: object) -> object:
        if not isinstance(values, dict):
            return values
        address = f"{values.get('host', '')}{values.get('database', '')}"
        if {"password", "url", "dsn"} & set(values) or "@" in address or "=" in address:
            raise ValueError(
                Message(
                    "give plain host, port, database and user, and put the password in the "
                    "environment variable PGPASSWORD"
                )
            )
        return values


class InputSettings(Section):
    """How input files are read. An export with usual headers needs none of these."""

    model_config = ConfigDict(hide_input_in_errors=True)

    layout: Literal["typed", "movements", "balances"] | None = Field(
        default=None,
        description=Message(
            "What a row is: a typed transaction, a change in totals, or the totals."
        ),
    )
    changes: list[Literal["paid", "reported", "case", "expense"]] | None = Field(
        default=None,
        description=Message(
            "The figures that are changes where the others are totals, such as a month's payments "
            "beside a reserve balance."
        ),
    )
    report_basis: Literal["incurred", "case"] | None = Field(
        default=None,
        description=Message("Whether report rows change the incurred amount or the case reserve."),
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None,
        description=Message("How to read a date such as 01/02/03, where a file does not show it."),
    )
    decimal_mark: Literal[".", ","] | None = Field(
        default=None,
        description=Message("The decimal mark, where a file has only amounts such as 1.234."),
    )
    encoding: str | None = Field(
        default=None,
        description=Message("The code page of files that are neither Unicode nor Windows-1252."),
    )
    sheet: str | None = Field(
        default=None,
        description=Message("The sheet with the claims, where a workbook has several that fit."),
    )
    time_zone: TimeZone | None = Field(
        default=None,
        description=Message(
            "The zone that gives the day of a time with an offset or Z. Unset, that of [schedule]."
        ),
    )
    columns: dict[str, str] = Field(
        default={},
        description=Message('Our column name = the claims file\'s header, or "" to leave it out.'),
    )
    ignore_columns: list[str] = Field(
        default=[],
        description=Message("Headers of claims files whose columns change nothing, to leave out."),
    )
    credit_increases: list[Literal["report", "payment", "expense"]] | None = Field(
        default=None,
        description=Message("In a file of debits and credits, the types booked as credits."),
    )
    columns_of: dict[str, dict[str, str]] = Field(
        default={},
        description=Message(
            "The same for other kinds of file, such as [input.columns_of.exposure]."
        ),
    )
    types: dict[str, TransactionType] = Field(
        default={},
        description=Message('Your transaction code = our type, or "ignore" to leave its rows out.'),
    )
    segments: dict[str, str] = Field(
        default={}, description=Message("A segment as files write it = the name to load it under.")
    )
    attributes: dict[str, str] = Field(
        default={},
        description=Message(
            "Your name for something known about each claim = the file's header. Only these "
            "further columns are stored."
        ),
    )
    postgres: PostgresSettings | None = Field(
        default=None,
        description=Message("A PostgreSQL query to load claims from when no file is given."),
    )

    @field_validator("types", mode="before")
    @classmethod
    def _reserve_is_report(cls, types: object) -> object:
        """As it is in a file's own type column."""
        if not isinstance(types, dict):
            return types
        return {code: "report" if word == "reserve" else word for code, word in types.items()}

    @field_validator("attributes")
    @classmethod
    def _usable_names(cls, attributes: dict[str, str]) -> dict[str, str]:
        taken = set(RESERVED)
        for name, header in attributes.items():
            if not name.isidentifier() or name.lower() in taken or not header.strip():
                raise ValueError(
                    Message(
                        "'{name}' needs a header, and a name of its own that is one word and "
                        "none of {reserved}",
                        name=name,
                        reserved=", ".join(RESERVED),
                    )
                )
            taken.add(name.lower())
        return attributes

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"    ".decode(name or "utf-8", "ignore")
        except (LookupError, UnicodeError):
            raise ValueError(
                Message('is not a known encoding; try one like "cp850" or "cp1251"')
            ) from None
        return name
