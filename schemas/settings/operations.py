"""Settings for running unattended and for publishing."""

from typing import Annotated, Literal, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, Field, StringConstraints

from schemas.messages import Message
from schemas.settings.section import Section


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(Message("use an IANA name such as UTC or Europe/Madrid")) from None
    return name


def _web_address(address: str) -> str:
    if not address.startswith(("http://", "https://")):
        raise ValueError(Message("start it with https:// or http://"))
    return address


TimeZone = Annotated[str, AfterValidator(_known_zone)]
WebhookFormat = Literal["slack", "teams", "google_chat"]
WEBHOOK_FORMATS = get_args(WebhookFormat)


class ScheduleSettings(Section):
    """The unattended monthly run."""

    time_zone: TimeZone = Field(
        "UTC", description=Message("The zone in which months end, such as America/Mexico_City.")
    )
    cron: str = Field(
        "0 6 5 * *",
        description=Message("When `runoff serve` runs it: by default 06:00 on the 5th."),
    )
    webhook: Annotated[str, AfterValidator(_web_address)] | None = Field(
        None,
        description=Message(
            "An address that gets a JSON POST when a run fails. If it holds a secret, put "
            "it in the environment variable RUNOFF_WEBHOOK instead."
        ),
    )
    webhook_format: WebhookFormat = Field(
        "slack",
        description=Message("The chat that the webhook belongs to. `runoff alert` sends a test."),
    )


class BackfillSettings(Section):
    """Where a backfill values its dates. With neither setting, it does not use Dask."""

    workers: int | None = Field(
        None,
        ge=1,
        le=256,
        description=Message("Processes of a Dask cluster to start on this machine."),
    )
    scheduler: str | None = Field(
        None, description=Message("The address of a running Dask scheduler, to use instead.")
    )


class PostgresTarget(Section):
    """A database that gets a copy of the `bi` views. The password comes from PGPASSWORD."""

    host: str = Field(pattern=r"^[^@=]+$", description=Message("The server's name or address."))
    port: int = Field(5432, ge=1, le=65535, description=Message("The server's port."))
    database: str = Field(pattern=r"^[^@=]+$", description=Message("The database to write to."))
    user: str = Field(description=Message("The account to write with."))
    schema_name: str = Field(
        "bi", alias="schema", description=Message("The schema for the tables.")
    )


class PublishSettings(Section):
    """Copies for BI tools, besides the DuckDB and Parquet files."""

    postgres: PostgresTarget | None = Field(
        None, description=Message("Also publish to PostgreSQL.")
    )
    claim_rows: bool = Field(
        False,
        description=Message(
            "Whether the copies hold the rows of the views that name single claims."
        ),
    )


class ReportingSettings(Section):
    """The total over currencies."""

    currency: Annotated[str, StringConstraints(min_length=1, to_upper=True)] | None = Field(
        None,
        description=Message("Convert reserves to this currency, at the rates of `--kind rates`."),
    )
