"""The kept states of claims are only a short cut: they equal those worked out afresh."""

import random
from tempfile import TemporaryDirectory

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from tests.warehouse.books import TYPED, Unstored, books_in
from tests.warehouse.ledger import reference
from tests.warehouse.ledger.reference import OPTIONS, load, random_rows
from warehouse import ledger
from warehouse.database import transaction
from warehouse.ledger import cells, claims, states
from warehouse.ledger.queries import one
from warehouse.valuation_inputs import keep_and_read_inputs

pytestmark = pytest.mark.slow

INDEXED = {"name": "XL", "kind": "excess_of_loss", "retention": 100, "index_base": "2020-01-01"}


def assert_as_afresh(books, last_load=None):
    con, now = books.con, books.project.settings
    found = ledger.claim_states(con, now, last_load)
    afresh = states.follow_claims(con, now, last_load or ledger.last_load(con), everything=True)
    assert_frame_equal(found.claims, afresh.claims)
    assert_frame_equal(found.states, afresh.states)


@settings(phases=[Phase.generate], max_examples=2)
@given(st.integers(0, 10**6).map(random.Random), OPTIONS)
def test_kept_states_equal_those_worked_out_afresh_over_any_history(random, options):
    rows = random_rows(random, claims=40)
    few_touched = cells._few_touched

    def use(overlap="add"):
        tables = reference.settings(**options)
        tables["ledger"]["overlap"] = overlap
        books.set(**tables, treaties=[INDEXED])

    def add(overlap="add"):
        use(overlap)
        some = {row.claim for row in random.sample(rows, 8)}
        load(books, [row for row in rows if row.claim in some and random.random() < 0.7])

    def correct():
        add("replace")

    def withdraw():
        books.withdraw(random.choice(ledger.active_loads(books.con)).load_id)

    def change_a_rule():
        options.update(random.choice([{"on_case": not options["on_case"]}, {"threshold": 90}]))
        use()

    def by_the_cells():
        ledger.update_cells(books.con, books.project.settings, with_states=True)

    def left_behind():
        ledger.update_cells(books.con, books.project.settings)

    def caught_up():
        ledger.update_states(books.con, books.project.settings)

    with (
        TemporaryDirectory() as folder,
        books_in(folder, Unstored) as books,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(cells, "_few_touched", lambda *given: few_touched(*given) or True)
        patch.setattr(claims, "BUCKET_CLAIMS", 25)
        use()
        load(books, random.sample(rows, len(rows) // 2))
        by_the_cells()
        keepers = random.sample([by_the_cells, by_the_cells, left_behind, caught_up], 4)
        changes = random.sample([add, correct, withdraw, change_a_rule], 4)
        for change, keep in zip(changes, keepers, strict=True):
            change()
            assert_as_afresh(books)
            keep()
            assert_as_afresh(books)
        caught_up()
        assert_as_afresh(books, random.randint(1, ledger.last_load(books.con) - 1))


def test_only_a_valuation_that_reads_claims_keeps_them_and_then_follows_none(books, monkeypatch):
    def kept():
        return one(books.con, "SELECT count(*) FROM ledger.claim_states")

    books.set(reserving={"methods": ["chain_ladder"]})
    books.load(TYPED, "A,2024-01-03,2024-01-15,report,100", "A,2024-01-03,2024-02-15,payment,40")
    keep_and_read_inputs(books.con, books.project.settings)
    assert kept() == 0
    books.set()
    with transaction(books.con, keep=False):
        keep_and_read_inputs(books.con, books.project.settings)
    assert kept() == 0
    keep_and_read_inputs(books.con, books.project.settings)
    monkeypatch.delattr(states, "month_end_states")
    found = keep_and_read_inputs(books.con, books.project.settings).claims.states
    assert found.select("paid", "reported").rows() == [(0, 1_000_000), (400_000, 1_000_000)]
