"""A later file that loses a role, flips a sign or changes its nature."""

import random
from itertools import accumulate
from tempfile import TemporaryDirectory

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.warehouse.books import TYPED, Unstored, books_in, named
from tests.warehouse.ledger.remedies import offered, paid_and_case, refused

pytestmark = pytest.mark.slow
LIST = "Siniestro,Fecha de Ocurrencia,Fecha de Corte"
ENDS = {1: "2024-01-31", 2: "2024-02-29", 3: "2024-03-31"}


def listing(books, headers, month, *figures):
    rows = [f"S{n},2024-01-0{n + 1},{ENDS[month]},{each}" for n, each in enumerate(figures)]
    return books.write(f"{LIST},{headers}", rows)


def moves(books, month, type, *amounts):
    rows = [f"S{n},2024-01-05,{ENDS[month]},{type},{each}" for n, each in enumerate(amounts)]
    return books.write(TYPED, rows)


def test_a_lost_reserve_stops_until_accepted_and_another_spelling_does_not(books):
    books.ingest(listing(books, "Pagado,Reserva", 1, "100,900"))
    books.ingest(listing(books, "Paid,Incurred", 2, "300,1100"))
    assert paid_and_case(books) == (300, 800)
    march = listing(books, "Pagado", 3, "1000")
    books.set(ledger=offered(refused(books, march, '"Incurred"', "load 2"), "accept_changes"))
    assert "Remove the entry" in str(named(books.ingest(march)[0].checks, "accepted_changes"))
    assert paid_and_case(books) == (1000, 0)


def test_an_acceptance_that_is_left_over_says_so(books):
    books.set(ledger={"accept_changes": ["export.csv"]})
    books.ingest(listing(books, "Pagado,Reserva,Salvamento", 1, "100,900,40"))
    for month, headers, figures in ((2, "Pagado,Reserva", "300,700"), (3, "Pagado", "1000")):
        file = listing(books, headers, month, figures)
        [load] = books.ingest(file.replace(file.with_name("export.csv")))
        said = str(named(load.checks, "accepted_changes"))
        assert ("left over from load 2" in said) == (month == 3)


def test_a_renamed_column_is_mapped_without_disturbing_the_earlier_file(books):
    january = listing(books, "Pagado,Reserva", 1, "100,900")
    books.ingest(january)
    february = listing(books, "Pagado,RVA_X", 2, "300,650")
    refused(books, february, "RVA_X")
    books.set(input={"columns": {"case": "RVA_X"}})
    assert [each.status for each in books.ingest(january, february)] == ["already loaded", "loaded"]
    assert paid_and_case(books) == (300, 650)


def test_lost_recoveries_stop(books):
    books.ingest(listing(books, "Pagado,Reserva,Salvamento", 1, "100,900,40"))
    refused(books, listing(books, "Pagado,Reserva", 2, "100,900"), '"Salvamento"')


def test_a_lost_segment_stops(books):
    books.load(f"{TYPED},Ramo", "A,2024-01-05,2024-01-09,payment,5,Autos")
    refused(books, moves(books, 2, "payment", 7), "segment", '"Ramo"')


def test_a_cash_book_is_read_and_a_later_flip_stops(books):
    books.ingest(
        moves(books, 1, "report", 500, 500, 500), moves(books, 1, "payment", -10, -20, -30)
    )
    assert paid_and_case(books) == (60, 1440)
    flipped = moves(books, 2, "payment", 1, 2, 3)
    books.set(ledger=offered(refused(books, flipped, "3 positive"), "payment_sign"))
    books.ingest(flipped.parent)
    assert paid_and_case(books) == (66, 1434)


def test_a_month_of_reversals_is_no_flip(books):
    books.ingest(moves(books, 1, "payment", 10, 20, 30), moves(books, 2, "payment", -10, -20))
    assert paid_and_case(books)[0] == 30


def test_negative_totals_stop_after_positive_ones(books):
    books.ingest(listing(books, "Pagado,Reserva", 1, "100,900", "50,50"))
    february = listing(books, "Pagado,Reserva", 2, "200,-800", "60,-40")
    books.set(ledger=offered(refused(books, february), "report_sign"))
    books.ingest(february)
    assert paid_and_case(books) == (260, 840)


def test_totals_that_fall_are_payments_beside_a_balance_in_any_order(books):
    january = listing(books, "Pago,Pendiente,Gastos", 1, "800,700,8", "400,100,4")
    february = listing(books, "Pago,Pendiente,Gastos", 2, "200,450,1", "0,100,0")
    march = listing(books, "Pago,Pendiente,Gastos", 3, "50,400,2", "90,0,0")
    books.ingest(january)
    books.set(input=offered(refused(books, march, '"Pago"'), "changes"))
    books.ingest(march, february)
    assert paid_and_case(books) == (1540, 400)
    assert books.cells().cells["expense"].sum() == 15
    books.withdraw(3)
    assert paid_and_case(books) == (1340, 400)
    books.load(TYPED, "S0,2024-01-01,2024-04-10,payment,100")
    assert paid_and_case(books) == (1440, 300)


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [("Pagado,Reserva", "300,700", "100,650"), ("Pagado,Incurrido", "300,1000", "100,1050")],
)
def test_a_reserve_balance_is_not_summed_as_movements(books, headers, first, second):
    books.set(input={"layout": "movements"})
    books.ingest(listing(books, headers, 1, *[first] * 6))
    february = listing(books, headers, 2, *[second] * 6)
    books.set(input={"layout": "movements", **offered(refused(books, february), "changes")})
    books.ingest(february)
    assert paid_and_case(books) == (6 * 400, 6 * 650)


def test_totals_below_the_stored_payments_stop(books):
    books.ingest(moves(books, 1, "payment", 100, 50))
    february = listing(books, "Pagado,Reserva", 2, "30,5", "0,7")
    books.set(input=offered(refused(books, february, "falls in 2 of 2"), "changes"))
    books.ingest(february)
    assert paid_and_case(books) == (180, 12)


@pytest.mark.parametrize("advances", [1, 2])
def test_final_payments_above_their_advances_load_and_totals_do_not(books, advances):
    books.ingest(moves(books, 1, "report", *[1000] * 40))
    for month in (1, 2)[:advances]:
        books.ingest(moves(books, month, "payment", *[90 + month] * 40))
    if advances > 1:
        refused(books, moves(books, 3, "payment", *[1000, 250] * 20), "at least all")
    books.ingest(moves(books, 3, "payment", *[700] * 40))
    assert paid_and_case(books)[0] == 40 * (791 + 92 * (advances - 1))


def test_second_payments_above_the_first_load_in_a_book_with_no_reserves(books):
    books.ingest(moves(books, 1, "payment", *[100] * 40), moves(books, 2, "payment", 50, 50, 50))
    books.ingest(moves(books, 3, "payment", 20, 20, *[700] * 38))
    assert paid_and_case(books)[0] == 4150 + 40 + 38 * 700


def test_changes_that_turn_into_totals_stop(books):
    books.set(input={"layout": "movements"})
    books.ingest(listing(books, "Pagado,Reserva", 1, "100,900", "50,50", "10,20"))
    february = listing(books, "Pagado,Reserva", 2, "100,900", "50,50", "25,5")
    books.set(input=offered(refused(books, february, '"Pagado"'), "layout"))
    assert named(books.ingest(february)[0].checks, "changed_nature")
    assert paid_and_case(books) == (175, 955)


def test_opening_balances_may_be_followed_by_movements(books):
    books.ingest(listing(books, "Pagado,Reserva", 1, "100,900", "50,50"))
    books.set(input={"layout": "movements"})
    books.ingest(listing(books, "Pagado,Reserva", 2, "30,-30", "50,-50"))
    assert paid_and_case(books) == (230, 870)
    assert not books.heard.warned


def test_each_load_says_its_totals(books):
    books.ingest(listing(books, "Pagado,Reserva", 1, "1000,900", "50,50.5"))
    said = "\n".join(books.heard.said)
    assert "Read at 2024-01-31: paid 1,050.00, case reserves 950.50." in said
    assert "now holds paid 1,050.00 and case reserves 950.50" in said


def test_replacing_is_neither_advised_nor_done_for_a_back_dated_row(books):
    books.load(TYPED, *(f"A{n},2024-01-02,2024-01-1{n},payment,10" for n in range(4)))
    rows = ["Z,2024-01-02,2024-01-03,payment,1", "A0,2024-01-02,2024-02-10,payment,2"]
    february = books.write(TYPED, rows)
    books.set(ledger={"overlap": "replace"})
    books.set(ledger=offered(refused(books, february, "back-dated"), "overlap"))
    books.ingest(february)
    assert not any("replace" in each for each in books.heard.warned)
    assert paid_and_case(books)[0] == 43


@settings(max_examples=2, phases=[Phase.generate])
@given(st.integers(0, 10**6).map(random.Random))
def test_any_mix_of_changes_and_totals_gives_the_cells_of_the_totals(random):
    """Figures are (paid, case) to date, for five claims at three month ends."""
    paid = [list(accumulate(random.randint(1, 90) for _ in ENDS)) for _ in range(5)]
    case = [[random.randint(0, 500) for _ in ENDS] for _ in paid]

    def cells(changes, months):
        def figure(name, totals, month):
            before = totals[month - 2] if name in changes and month > 1 else 0
            return totals[month - 1] - before

        ledger = {"accept_changes": ["*"], "report_sign": "positive"}
        tables = {"input": {"changes": changes}, "ledger": ledger}
        with TemporaryDirectory() as folder, books_in(folder, Unstored, **tables) as books:
            for month in months:
                rows = [
                    f"{figure('paid', p, month)},{figure('case', c, month)}"
                    for p, c in zip(paid, case, strict=True)
                ]
                books.ingest(listing(books, "paid,case", month, *rows))
            assert paid_and_case(books) == tuple(sum(each[-1] for each in n) for n in (paid, case))
            return books.cells().cells.rows()

    changes = [random.choice(["paid", "case"])]
    assert cells(changes, random.sample(list(ENDS), 3)) == cells([], ENDS)
