import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from transforms.intake.tables.claim_numbers import ClaimNumbers

IDS = st.none() | st.sampled_from(["1", "01", "a", "A", "ñ", "a claim id of some length", "7 / BI"])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.lists(IDS, max_size=8), max_size=5))
def test_claims_are_numbered_as_they_first_appear_whatever_the_batches(batches):
    numbering, known = ClaimNumbers(), {None: 0}
    for ids in batches:
        new = [each for each in dict.fromkeys(ids) if each not in known]
        known |= {each: len(known) + place for place, each in enumerate(new)}
        numbers, claims = numbering.number(pl.DataFrame({"claim_id": ids}, {"claim_id": pl.String}))
        assert numbers.to_list() == [known[each] for each in ids]
        assert claims.rows() == [(each, known[each]) for each in new]
