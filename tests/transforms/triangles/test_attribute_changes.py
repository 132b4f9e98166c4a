"""Claims whose rows all agree take a short cut, which must end where the full rules do."""

from datetime import date, timedelta

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from transforms.triangles.claims.attributes import agreed, weighed

SAID = pl.Schema(
    {"claim": pl.UInt32, "since": pl.Date, "first_day": pl.Date, "last_day": pl.Date}
    | {"value": pl.String, "turn": pl.Int64}
)
DAYS = st.lists(st.integers(0, 5), min_size=3, max_size=3).map(
    lambda steps: [date(2024, 1, 1) + timedelta(days=20 * each) for each in sorted(steps)]
)
ROW = st.tuples(
    st.integers(0, 9),
    DAYS,
    st.sampled_from(["Sur", "Sur", "Norte", "NORTE", None]),
    st.integers(1, 3),
)


def said(rows):
    values = [(claim, days[1], days[0], days[2], value, turn) for claim, days, value, turn in rows]
    return pl.DataFrame(values, SAID, orient="row").with_row_index("line")


@given(st.lists(ROW, max_size=25), st.lists(ROW, max_size=2))
def test_the_short_cut_changes_nothing(told, listed):
    told, listed = said(told), said(listed)
    settled, disputed = agreed(told, listed)
    others = weighed(told.filter(pl.col("claim").is_in(disputed.implode())), listed)
    found = pl.concat([settled, others]).sort("claim", maintain_order=True)
    assert found.rows() == weighed(told, listed).rows()
