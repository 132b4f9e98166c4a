"""The valuations that lead from the prior run to a new one. Each is made only if it can differ."""

from datetime import date

from flows.valuation import selected_reserves
from schemas.checks import Check
from schemas.errors import DataError, SettingsError
from schemas.messages import Message, joined, verbatim
from schemas.settings import Settings
from schemas.version import code_version
from transforms.results.ceded_movements import ceded_movements
from transforms.results.inputs import Inputs, cut_at, inputs_digest
from transforms.results.movements import Bridge, movements
from transforms.results.tables import Results, combine
from warehouse.database import Connection
from warehouse.runs import StoredRun, read_table, settings_text
from warehouse.valuation_inputs import read_inputs


def _reading(settings: Settings) -> tuple:
    """The settings that decide what is read from the warehouse."""
    attributes = settings.attributes_used if settings.needs_claims else None
    converted_to = settings.ledger.large_claim_threshold_reporting and settings.reporting.currency
    of_claims = attributes, settings.indexes_claims
    return settings.ledger, settings.input.report_basis, of_claims, converted_to


def movements_since(
    con: Connection,
    prior: StoredRun,
    inputs: Inputs,
    as_of: date,
    settings: Settings,
    closing: Results,
) -> Results:
    then, old = prior.valuation_date, prior.read_settings()
    same_settings = prior.settings == settings_text(settings)
    same_reading = _reading(old) == _reading(settings)
    same_reading &= same_settings or not (old.is_cut or settings.is_cut)
    try:
        today = inputs if same_reading else read_inputs(con, old, inputs.last_load)
        cells = cut_at(today, as_of, old)[0].ledger
    except (DataError, SettingsError) as error:
        detail = Message(
            "There are no movements, as the prior run's cut no longer fits the data. {cause}",
            cause=error,
        )
        return Results(checks=[Check("cut", "warning", detail)])
    notes: list[Message] = []

    def again(data: Inputs, day: date, instead: Results, lost: Message) -> Results:
        try:
            results = selected_reserves(data, day, old)
            cause = results.failed[0].detail if results.failed else None
        except (DataError, SettingsError) as error:
            cause = verbatim(error)
        if cause is None:
            return results
        why = Message("{lost}: the prior settings give no figure at {day}.", lost=lost, day=day)
        notes.extend([why, cause])
        return instead

    opening = Results(
        {name: read_table(con, prior.run_id, name) for name in ("reserves", "cashflows", "ceded")}
    )
    new_code = opening
    if prior.code_version != code_version():
        as_it_was = read_inputs(con, old, prior.last_load)
        new_code = again(
            as_it_was, then, opening, Message("The new version's effect is not told apart")
        )
    new_data = new_code
    if prior.last_load != today.last_load and prior.inputs_digest != inputs_digest(today, then):
        new_data = again(
            today, then, new_code, Message("Late-booked data is in actual against expected")
        )
    new_date = closing
    if not same_settings:
        new_date = again(
            today, as_of, closing, Message("Changed selections are in actual against expected")
        )
    stages = opening, new_code, new_data, new_date, closing
    recut = None
    if new_date is not closing and (old.is_cut or settings.is_cut):
        recut = settings, cut_at(inputs, as_of, settings)[0].ledger
    note = joined(notes) if notes else None
    bridge = Bridge(then, prior.run_id, old, cells, *stages, note, recut)
    gross = movements(bridge, as_of, inputs.tables.get("rates"), settings.reporting.currency)
    return combine([gross, ceded_movements(bridge)])
