"""The ledger: rows that only grow, and the monthly cells summed from them.

`last_load` is the second clock. Loads and withdrawals share one increasing id, so that one number
names a past state of the ledger; `None` is the present one.
"""

from warehouse.ledger.cells import monthly_cells, update_cells
from warehouse.ledger.checks import findings_after, ledger_checks
from warehouse.ledger.explain import cell_transactions
from warehouse.ledger.inputs import store_input, stored_input
from warehouse.ledger.inspection import inspect_claims
from warehouse.ledger.loads import CLAIMS, Load, active_loads, last_load
from warehouse.ledger.quarantine import screen
from warehouse.ledger.read_totals import ledger_totals
from warehouse.ledger.recognise import Arrival, recognise
from warehouse.ledger.states import claim_states, update_states
from warehouse.ledger.store import store_claims, withdraw

__all__ = [
    "CLAIMS",
    "Arrival",
    "Load",
    "active_loads",
    "cell_transactions",
    "claim_states",
    "findings_after",
    "inspect_claims",
    "last_load",
    "ledger_checks",
    "ledger_totals",
    "monthly_cells",
    "recognise",
    "screen",
    "store_claims",
    "store_input",
    "stored_input",
    "update_cells",
    "update_states",
    "withdraw",
]
