"""The digest of claims tells apart just the ledgers that differ by a date."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

from schemas.claim_states import CLAIMS, EARLIER, STATES, ClaimStates

JANUARY, FEBRUARY, MARCH = (date(2024, month, 1) for month in (1, 2, 3))
DAY = date(2024, 2, 29)
REGION = {"attribute_region": pl.String}
LEDGER = ClaimStates(
    pl.DataFrame(
        [
            (claim, key, "home", "USD", JANUARY, JANUARY, first, first, region)
            for claim, key, first, region in [
                (0, 3, MARCH, "Sur"),
                (1, 5, JANUARY, "Sur"),
                (2, 8, FEBRUARY, "Este"),
            ]
        ],
        {**CLAIMS, **REGION},
        orient="row",
    ),
    pl.DataFrame(
        [
            (0, MARCH, 0, 50, 0, False),
            (1, JANUARY, 0, 100, 0, False),
            (1, MARCH, 100, 100, 0, True),
            (2, FEBRUARY, 20, 70, 0, False),
        ],
        STATES,
        orient="row",
    ),
    pl.DataFrame([(1, MARCH, "Norte")], {**EARLIER, **REGION}, orient="row"),
)


def test_later_rows_later_attributes_and_the_claims_numbers_do_not_count():
    known = LEDGER.known_at(DAY)
    then = ClaimStates(
        *(each.with_columns(pl.col("claim") - 1) for each in (known.claims, known.states))
    )
    assert then.claims["attribute_region"].to_list() == ["Norte", "Este"]
    assert LEDGER.digest_at(DAY) == then.digest_at(DAY) != LEDGER.digest_at(date(2024, 3, 31))


@pytest.mark.parametrize(
    "table, change",
    [
        ("states", {"paid": pl.col("paid").replace(20, 21)}),
        ("states", {"paid": "reported", "reported": "paid"}),
        ("states", {"is_closed": True}),
        ("claims", {"claim_key": pl.col("claim_key").replace({5: 8, 8: 5})}),
        ("claims", {"attribute_region": pl.col("attribute_region").replace("Este", None)}),
        ("earlier", {"attribute_region": pl.lit("Oeste")}),
    ],
)
def test_anything_known_by_the_date_counts(table, change):
    changed = replace(LEDGER, **{table: getattr(LEDGER, table).with_columns(**change)})
    assert changed.digest_at(DAY) != LEDGER.digest_at(DAY)
