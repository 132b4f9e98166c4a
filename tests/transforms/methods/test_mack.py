import numpy as np
import pytest
from numpy.testing import assert_allclose

from schemas.errors import SettingsError
from tests.transforms.methods.stochastic import mack_book, nan, parameter, run, upper
from tests.triangles import worked_cells

RAA = worked_cells("raa").cumsum(axis=1)
FACTORS, SIGMAS = [2.0, 1.4, 1.2, 1.1, 1.05, 1.02, 1.01], [16, 8, 4, 2, 1, 0.5, 0.25]


def plain_mack(cells, last_sigma, variance_of=None):
    """Mack (1993), theorem 3 and its corollary, with each origin at its own age."""
    rows = [row[~np.isnan(row)] for row in cells]
    factors, sigma2, volumes = [], [], []
    for age in range(cells.shape[1] - 1):
        pairs = [row[age : age + 2] for row in rows if len(row) > age + 1]
        volumes.append(sum(before for before, _ in pairs))
        factors.append(sum(after for _, after in pairs) / volumes[-1])
        squares = sum(before * (after / before - factors[-1]) ** 2 for before, after in pairs)
        sigma2.append(squares / (len(pairs) - 1) if len(pairs) > 1 else last_sigma**2)
    if variance_of:
        sigma2 = [variance_of(factor) for factor in factors]
    ultimates = [row[-1] * np.prod(factors[len(row) - 1 :]) for row in rows]
    covariance = np.zeros((len(rows), len(rows)))
    for i, j in np.ndindex(covariance.shape):
        for age in range(max(len(rows[i]), len(rows[j])) - 1, len(factors)):
            own = np.prod(factors[age:]) / ultimates[i] if i == j else 0
            relative = sigma2[age] / factors[age] ** 2 * (own + 1 / volumes[age])
            covariance[i, j] += ultimates[i] * ultimates[j] * relative
    return covariance


@pytest.mark.parametrize(
    "cells",
    [RAA, RAA[:-1], RAA[:, :6], RAA[[0, 1, 2, 3, 4, 5, 7, 7, 8, 9]], RAA[:4]],
    ids=["square", "no newest origin", "fewer ages", "two of one age", "more ages"],
)
def test_covariance_is_macks_formula_at_each_origins_own_age(cells):
    result = run("mack", cells, options={"sigma": 1.5})
    assert_allclose(result.covariance[0], plain_mack(cells, 1.5), rtol=1e-9)


def test_sigma_and_error_are_those_of_a_simulated_mack_model():
    full = mack_book(1, 4000, FACTORS, SIGMAS)
    result = run("mack", upper(full))
    assert_allclose((parameter(result, "sigma") ** 2).mean(0)[:-1], np.square(SIGMAS)[:-1], 0.07)
    misses = (result.ultimate - full[:, :, -1]).sum(axis=1)
    assert (result.total_std_error**2).mean() == pytest.approx((misses**2).mean(), rel=0.07)


@pytest.mark.parametrize(
    ("rule", "words"), [("mack", "Mack's rule"), ("log_linear", "log-linear"), (0.5, "set to 0.5")]
)
def test_the_sigma_rule_is_recorded(rule, words):
    assert words in run("mack", RAA, options={"sigma": rule}).reasons[0]


@pytest.mark.parametrize("rule", ["linear", -1])
def test_a_wrong_sigma_rule_is_a_settings_error(rule):
    with pytest.raises(SettingsError, match="sigma"):
        run("mack", RAA, options={"sigma": rule})


@pytest.mark.parametrize("rule", ["mack", "log_linear"])
def test_ratios_with_no_scatter_give_no_error(rule):
    cells = upper(np.outer([3, 7, 11, 13], [1, 1.7, 1.9, 2.1]))
    result = run("mack", cells, options={"sigma": rule})
    assert result.ok[0]
    assert result.total_std_error[0] == 0
    assert "Mack's rule" in result.reasons[0]


def test_growth_from_zero_counts_in_the_factor_but_not_in_sigma():
    cells = np.array([[0, 30], [10, 20], [20, 50], [10, nan]])
    result = run("mack", cells)
    factor = 100 / 30
    assert result.reserve[0, -1] == pytest.approx(10 * (factor - 1))
    sigma2 = 10 * (2 - factor) ** 2 + 20 * (2.5 - factor) ** 2
    assert result.std_error[0, -1] ** 2 == pytest.approx(sigma2 * (10 + 10**2 / 30))
    assert "cumulative of 0" in result.reasons[0]


def test_a_negative_latest_total_has_the_error_of_a_positive_one():
    negative = RAA.copy()
    negative[-1, 0] *= -1
    result = run("mack", negative)
    assert_allclose(result.std_error, run("mack", RAA).std_error)
    assert "negative cumulative" in result.reasons[0]


def test_one_link_ratio_needs_a_given_sigma():
    cells = np.array([[100, 150], [200, nan]])
    assert "option sigma" in run("mack", cells).reasons[0]
    given = run("mack", cells, options={"sigma": 2})
    assert given.total_std_error[0] ** 2 == pytest.approx(4 * (200 + 200**2 / 100))


def test_selections_carry_into_the_reserve_and_the_error():
    typed = {"development": {"factors": {"12-24": 9.0}}, "tail": {"factor": 1.1}}
    result = run("mack", RAA, settings=typed)
    assert_allclose(result.reserve, run("chain_ladder", RAA, settings=typed).reserve)
    sigma2 = (RAA[:9, 0] * (RAA[:9, 1] / RAA[:9, 0] - 9) ** 2).sum() / 8
    assert parameter(result, "sigma")[0, 0] ** 2 == pytest.approx(sigma2)
    assert result.std_error[0, 0] > 0


def test_a_tail_with_no_error_of_its_own_scales_the_rest():
    certain = {"tail_sigma": 0, "tail_std_error": 0}
    result = run("mack", RAA, settings={"tail": {"factor": 1.2}}, options=certain)
    assert_allclose(result.std_error, 1.2 * run("mack", RAA).std_error)


def test_one_year_error_is_the_spread_of_next_years_ultimate():
    full = mack_book(2, 4000, FACTORS, SIGMAS)
    result = run("one_year_cdr", upper(full))
    next_year = np.where(np.add.outer(np.arange(8), np.arange(8)) < 9, full, nan)
    moves = (run("chain_ladder", next_year).ultimate - result.ultimate).sum(axis=1)
    assert (result.total_std_error**2).mean() == pytest.approx((moves**2).mean(), rel=0.07)


@pytest.mark.parametrize("months", [12, 3])
def test_the_years_add_up_to_macks_error(months):
    shape = {"origin_months": months, "development_months": months}
    settings = {"tail": {"factor": 1.05}}
    result = run("one_year_cdr", RAA, settings=settings, **shape)
    years = [each.values[0] for each in result.parameters if "year" in each.name]
    assert len(years) == {12: 10, 3: 3}[months]
    assert years[0] == pytest.approx(result.total_std_error[0])
    whole = run("mack", RAA, settings=settings, **shape).total_std_error[0]
    assert np.hypot.reduce(years) == pytest.approx(whole)


def test_the_negative_binomial_is_macks_formula_with_its_own_variance():
    cells = upper(mack_book(3, 1, FACTORS, SIGMAS)[0])
    result = run("verrall", cells)
    pearson = 0
    for age in range(7):
        before, after = cells[: 7 - age, age], cells[: 7 - age, age + 1]
        factor = after.sum() / before.sum()
        pearson += ((after - factor * before) ** 2 / (factor * (factor - 1) * before)).sum()
    dispersion = pearson / (28 - 7)
    assert parameter(result, "dispersion")[0] == pytest.approx(dispersion)
    expected = plain_mack(cells, 0, lambda factor: dispersion * factor * (factor - 1))
    assert_allclose(result.covariance[0], expected, rtol=1e-9)


def test_the_negative_binomial_recovers_its_dispersion():
    sigmas = [np.sqrt(5 * factor * (factor - 1)) for factor in FACTORS]
    cells = upper(mack_book(4, 500, FACTORS, sigmas))
    result = run("verrall", cells, options={"form": "negative_binomial"})
    assert parameter(result, "dispersion")[result.ok].mean() == pytest.approx(5, rel=0.05)


def test_negative_cells_take_the_normal_form():
    cells = worked_cells("verrall").cumsum(axis=1)
    result = run("verrall", cells)
    assert "Normal form" in result.reasons[0]
    assert_allclose(result.covariance, run("mack", cells).covariance)
    forced = run("verrall", cells, options={"form": "negative_binomial"})
    assert not forced.ok[0]
    assert "factors of 1 or more" in forced.reasons[0]
