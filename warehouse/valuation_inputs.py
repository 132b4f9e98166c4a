"""Reading all that a valuation needs, as it stood after one load."""

from schemas.settings import Settings
from transforms.intake import input_kinds
from transforms.intake.tables.accident_periods import check_origins
from transforms.results.inputs import Inputs
from warehouse import ledger
from warehouse.database import Connection
from warehouse.ledger.cohorts import cohort_cells


def keep_and_read_inputs(
    con: Connection, settings: Settings, last_load: int | None = None
) -> Inputs:
    """For the writer, so that the next valuation follows only the claims touched since."""
    if settings.needs_claims:
        ledger.update_states(con, settings)
    return read_inputs(con, settings, last_load)


def read_inputs(con: Connection, settings: Settings, last_load: int | None = None) -> Inputs:
    last_load = ledger.last_load(con) if last_load is None else last_load
    loads = ledger.active_loads(con, last_load)
    for load in loads:
        check_origins(load.name, load.decisions, settings.triangles)
    loaded = {load.kind for load in loads}
    tables = {}
    for name, kind in input_kinds().items():
        if name not in loaded:
            continue
        # Exposure that names no currency takes its segment's, which the triangles know.
        currency = None if name == "exposure" else settings.ledger.currency
        tables[name] = ledger.stored_input(con, kind, last_load, currency=currency)
    with_rows = {name: rows for name, rows in tables.items() if rows.height}
    cells = ledger.monthly_cells(con, settings, last_load)
    claims = cohorts = None
    if settings.needs_claims:
        claims = ledger.claim_states(con, settings, last_load, settings.attributes_used)
    if claims and settings.moves_claims:
        cohorts = cohort_cells(con, settings, last_load, claims)
    return Inputs(last_load, cells, with_rows, claims, cohorts)
