"""Tables other than claims, such as exposure and controls. For each key the latest load wins."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import polars as pl

from schemas.checks import Check
from schemas.inputs import InputKind
from warehouse.database import Connection, transaction
from warehouse.ledger.loads import Load, or_latest, record
from warehouse.ledger.quarantine import quarantine
from warehouse.ledger.queries import one
from warehouse.ledger.recognise import Arrival, remember
from warehouse.ledger.wording import counted

if TYPE_CHECKING:
    from transforms.intake import Reading

DAY = timedelta(days=1)


def store_input(
    con: Connection, arrival: Arrival, kind: InputKind, reading: "Reading", currency: str
) -> tuple[Load | None, list[Check]]:
    """The new load and its findings, or no load where a file read again gives what it gave."""
    rows, table, names = reading.rows.collect(), _table(kind), _names(kind)
    con.register("input_rows", rows)
    with transaction(con):
        if (earlier := arrival.earlier) and arrival.same_faults(reading):
            stored = f"SELECT {names} FROM {table} WHERE load_id = {earlier.load_id}"
            given = f"SELECT {names} FROM input_rows"
            if not one(
                con, f"SELECT EXISTS (({stored} EXCEPT {given}) UNION ({given} EXCEPT {stored}))"
            ):
                remember(con, earlier, arrival)
                return None, []
        load = replace(arrival.as_load(con, reading), rows_added=rows.height)
        checks = [*reading.checks, *_changes(con, kind, rows, currency)]
        checks += quarantine(con, load, reading.bad_rows)
        con.execute(
            f"INSERT INTO {table} (load_id, line, {names}) SELECT ?, line, {names} FROM input_rows",
            [load.load_id],
        )
        record(con, load, checks)
        remember(con, load, arrival)
    con.unregister("input_rows")
    return load, checks


def read_input(
    con: Connection,
    kind: InputKind | str,
    last_load: int | None = None,
    currency: str | None = None,
) -> pl.DataFrame:
    """The kind's columns, sorted by key. `currency` fills in for rows that name none."""
    if isinstance(kind, str):
        from transforms.intake import input_kinds

        kind = input_kinds()[kind]
    names = [column.name for column in kind.columns]
    rows = con.sql(
        f"SELECT t.*, position FROM {_table(kind)} t "
        "JOIN (SELECT load_id, position FROM ledger.loads_at(?)) USING (load_id) "
        "ORDER BY position, line",
        params=[or_latest(con, last_load)],
    ).pl()
    rows = _with_currency(rows, currency)
    if kind.name == "controls":
        # Paid and case totals often come from different reports, so a blank overrides nothing.
        rows = rows.group_by(kind.key).agg(pl.all().drop_nulls().last())
    else:
        rows = rows.unique(list(kind.key), keep="last")
    if kind.name == "exposure":
        rows = _without_overlaps(rows)
    return rows.select(names).sort(kind.key)


def _table(kind: InputKind) -> str:
    return f'inputs."{kind.name}"'


def _names(kind: InputKind) -> str:
    return ", ".join(f'"{column.name}"' for column in kind.columns)


def _with_currency(rows: pl.DataFrame, currency: str | None) -> pl.DataFrame:
    if currency is None or "currency" not in rows.columns:
        return rows
    return rows.with_columns(pl.col("currency").fill_null(currency))


def _changes(con: Connection, kind: InputKind, rows: pl.DataFrame, currency: str) -> list[Check]:
    """What a file does to the figures stored before it."""
    stored, rows = read_input(con, kind, currency=currency), _with_currency(rows, currency)
    both = stored.join(rows, on=list(kind.key), nulls_equal=True, suffix="_new")
    values = [name for name in stored.columns if name not in kind.key]
    differs = (pl.col(name) != pl.col(f"{name}_new") for name in values)
    checks = []
    if changed := both.filter(pl.any_horizontal(pl.lit(False), *differs)).height:
        detail = f"Replaced {counted(changed, 'stored row')} of {kind.name} with other figures."
        checks.append(Check("corrections", "warning", detail, count=changed))
    if kind.name == "exposure":
        periods = ["segment", "currency", "period_start", "period_end"]
        together = pl.concat([stored.select(periods), rows.select(periods)]).unique()
        if count := _overlapping(together).height:
            detail = (
                f"Stored periods of other lengths overlap these in {counted(count, 'place')}. "
                "The new rows count in full; a stored one keeps only its other days, pro rata."
            )
            checks.append(Check("exposure_overlap", "warning", detail, count=count))
    return checks


def _overlapping(rows: pl.DataFrame) -> pl.DataFrame:
    """The periods that start before an earlier one of their segment has ended."""
    ended = pl.col("period_end").cum_max().shift().over("segment", "currency")
    return rows.sort("period_start", "period_end").filter(pl.col("period_start") <= ended)


def _without_overlaps(rows: pl.DataFrame) -> pl.DataFrame:
    """Each day belongs to the latest load that covers it. An older period keeps the rest."""
    if _overlapping(rows).is_empty():
        return rows
    taken: dict[tuple[str, str | None], list[tuple[date, date]]] = {}
    pieces = []
    for row in rows.sort("position", descending=True).iter_rows(named=True):
        periods = taken.setdefault((row["segment"], row["currency"]), [])
        pieces += _uncovered(row, sorted(periods))
        periods.append((row["period_start"], row["period_end"]))
    return pl.DataFrame(pieces, schema=rows.schema)


def _uncovered(row: dict[str, Any], taken: list[tuple[date, date]]) -> list[dict[str, Any]]:
    start, end = row["period_start"], row["period_end"]
    days, pieces = (end - start).days + 1, []
    for first, last in [*taken, (end + DAY, end + DAY)]:
        if start <= (stop := min(first - DAY, end)):
            piece = row | {"period_start": start, "period_end": stop}
            if row["exposure"] is not None:
                share = row["exposure"] * ((stop - start).days + 1) / days
                piece["exposure"] = share.quantize(Decimal("0.0001"))
            pieces.append(piece)
        start = max(start, last + DAY)
    return pieces
