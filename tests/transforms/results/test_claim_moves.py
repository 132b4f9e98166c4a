"""The largest moves equal a plain calculation, claim by claim."""

from datetime import date

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from schemas.claim_states import STATES, UNITS, ClaimStates
from transforms.core.months import month_end, month_start
from transforms.results.roll_forward.claims import MOST_CLAIMS, MovingClaims, largest_moves

FIRST = 2024 * 12
# Few amounts, so that claims tie at the end of the list.
history = st.dictionaries(st.integers(FIRST, FIRST + 5), st.integers(0, 4), min_size=1)
books = st.lists(st.tuples(st.sampled_from(["EUR", "MXN"]), history), min_size=1, max_size=40)
months = st.lists(st.integers(FIRST - 1, FIRST + 5), min_size=3, max_size=3).map(sorted)


def as_states(book):
    claims = pl.DataFrame({"currency": [currency for currency, _ in book]}).with_row_index("claim")
    claims = claims.with_columns(
        claim_key=pl.col("claim").cast(pl.Int64) - 1,  # the first has no id
        segment=pl.lit("all"),
        accident_date=date(2023, 1, 1),
    )
    rows = [
        (claim, month_start(month), 0, amounts[month] * UNITS, 0, False)
        for claim, (_, amounts) in enumerate(book)
        for month in sorted(amounts)
    ]
    return ClaimStates(claims, pl.DataFrame(rows, STATES, orient="row"))


def reported_at(amounts, month):
    return amounts.get(max((each for each in amounts if each <= month), default=None), 0)


@given(books, months)
def test_each_currency_lists_its_largest_moves(book, months):
    _, opening, closing = months
    expected = []
    for name in ("EUR", "MXN"):
        moves = [
            (name, key, change)
            for key, (currency, amounts) in enumerate(book[1:])
            if (change := reported_at(amounts, closing) - reported_at(amounts, opening))
            and currency == name
        ]
        expected += sorted(moves, key=lambda move: -abs(move[2]))[:MOST_CLAIMS]
    after, *span = map(month_end, months)
    found = largest_moves(MovingClaims(as_states(book), after), [], *span)
    assert found.select("currency", "claim_key", "change").rows() == expected
