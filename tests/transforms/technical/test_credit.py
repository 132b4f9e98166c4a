import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from schemas.errors import DataError, SettingsError
from tests.technical import MARCH, example, value


def priced(risk_free, risky, **credit):
    curves = pl.DataFrame({"risk_free": risk_free, "risky": risky})
    curves = curves.with_columns(date=MARCH, term=pl.int_range(1, pl.len() + 1))
    return value(MARCH, {"credit": credit}, bond_curves=curves)


@given(st.lists(st.floats(0, 0.3), min_size=1, max_size=10), st.floats(0, 0.9))
def test_the_probabilities_are_those_that_priced_the_risky_curve(yearly_default, recovery):
    risk_free = 0.96 ** np.arange(1, len(yearly_default) + 1)
    alive = np.cumprod(1 - np.array(yearly_default))
    risky = risk_free * (alive + recovery * (1 - alive))
    rows = priced(risk_free, risky, recovery=recovery).tables["credit_premiums"]
    defaulted = rows["default_probability"].cum_sum().to_numpy()
    assert rows["survival"].to_numpy() == approx(alive)
    assert risk_free * (1 - defaulted + recovery * defaulted) == approx(risky)


def test_the_premium_is_the_cover_paid_at_default_and_is_no_reserve():
    inputs, settings = example("credit")
    valued = value(MARCH, settings, **inputs)
    lost = np.array([0, 2 / 95, 4 / 90, 6 / 85]) / 0.87
    assert valued.detail("premium") == approx(1e5 * np.diff(lost) @ [0.95, 0.9, 0.85])
    assert "technical_reserves" not in valued.tables


def test_curves_that_no_probabilities_fit_are_refused():
    with pytest.raises(DataError, match="negative chance of default at term 2"):
        priced([0.95, 0.9], [0.85, 0.89], recovery=0.1)
    with pytest.raises(DataError, match="lower the recovery"):
        priced([0.95], [0.3], recovery=0.5)
    with pytest.raises(SettingsError, match="`recovery`"):
        priced([0.95], [0.9])
