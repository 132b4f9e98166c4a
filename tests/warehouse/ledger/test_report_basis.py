"""What report rows hold is asked where the rows contradict the default."""

import random

import pytest

from schemas.errors import DataError
from tests.warehouse.books import TYPED

pytestmark = pytest.mark.slow


def book(written_as, seed=1):
    """Rows, paid and case reserve. No release equals its payment, as estimates are revised too."""
    draw, rows, all_paid, all_case = random.Random(seed), [], 0, 0
    for claim in range(40):
        paid = case = 0
        steps = draw.randint(2, 4)
        for step in range(steps):
            payment = draw.randint(100, 900) if step else 0
            left = 0 if step == steps - 1 and claim % 3 else draw.randint(500, 3000)
            amount = {
                "case": left - case,
                "incurred": left - case + payment,
                "case balance": left,
                "incurred balance": paid + payment + left,
            }[written_as]
            paid, case = paid + payment, left
            start = f"C{claim},2023-01-05,2023-0{2 * step + 1}-20"
            rows.append(f"{start},reserve,{amount}")
            if payment:
                rows.append(f"{start},payment,{payment}")
        all_paid, all_case = all_paid + paid, all_case + case
    return rows, all_paid, all_case


def test_changes_to_the_incurred_amount_load_and_say_how_they_were_read(books):
    rows, paid, case = book("incurred")
    books.load(TYPED, *rows)
    assert books.totals() == (paid, paid + case)
    assert "assumed to lower the case reserve" in "".join(books.heard.said)


def test_changes_to_the_case_reserve_stop_and_the_remedy_gives_the_reserve(books):
    rows, paid, case = book("case")
    path = books.write(TYPED, rows)
    with pytest.raises(DataError, match=r'add up to 0.*report_basis = "case"'):
        books.ingest(path)
    books.set(input={"report_basis": "case"})
    books.ingest(path)
    assert books.totals() == (paid, paid + case)


@pytest.mark.parametrize("written_as", ["case balance", "incurred balance"])
def test_new_balances_are_not_added_up(books, written_as):
    rows, *_ = book(written_as)
    with pytest.raises(DataError, match="new balance"):
        books.load(TYPED, *rows)


def test_claims_paid_at_one_go_read_alike_on_either_basis(books):
    steps = ("01-20,reserve,900", "03-20,payment,700", "03-20,reserve,-900")
    rows = [f"C{claim},2023-01-05,2023-{step}" for claim in range(9) for step in steps]
    books.load(TYPED, *rows, "open,2023-01-05,2023-03-01,reserve,500")
    assert books.totals() == (6300, 6800)
