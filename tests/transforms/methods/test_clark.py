import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from statsmodels.tools.numdiff import approx_fprime, approx_hess

from tests.transforms.methods.stochastic import parameter, run, upper
from tests.triangles import worked_cells

RAA = worked_cells("raa")
CURVES = {
    "loglogistic": lambda x, omega, theta: x**omega / (x**omega + theta**omega),
    "weibull": lambda x, omega, theta: 1 - np.exp(-((x / theta) ** omega)),
}


def clark(cells, exposure=None, shape=None, **options):
    return run("clark", cells, options=options, incremental=True, exposure=exposure, **shape or {})


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("form", ["ldf", "cape_cod"])
@pytest.mark.parametrize("max_age", [None, 180])
def test_it_agrees_with_a_general_optimiser_and_numerical_derivatives(curve, form, max_age):
    past, exposure = ~np.isnan(RAA), np.linspace(30_000, 48_000, 10)
    times = np.r_[0, np.arange(6, 120, 12), (max_age or 1e12) - 6]

    def means(logs):
        omega, theta, *levels = np.exp(logs)
        return np.outer(exposure * levels, np.diff(CURVES[curve](times, omega, theta)))

    def misfit(logs):
        fitted = means(logs)[:, :-1][past]
        return (fitted - RAA[past] * np.log(fitted)).sum()

    def reserves(logs):
        return (means(logs) * np.column_stack([~past, np.ones(10)])).sum(axis=1)

    start = np.log([1.3, 40, *[0.6] * (10 if form == "ldf" else 1)])
    best = minimize(lambda logs: misfit(logs) / 1e4, start, jac="3-point", tol=1e-8).x
    fitted = means(best)[:, :-1][past]
    dispersion = ((RAA[past] - fitted) ** 2 / fitted).sum() / (55 - len(best))
    gradient = approx_fprime(best, reserves, centered=True)
    estimation = gradient @ np.linalg.inv(approx_hess(best, misfit)) @ gradient.T

    result = clark(RAA, exposure, form=form, curve=curve, max_age=max_age)
    assert_allclose(result.reserve[0], reserves(best), rtol=1e-5)
    expected = dispersion * (estimation + np.diag(reserves(best)))
    assert_allclose(result.covariance[0], expected, rtol=2e-3)


@pytest.mark.parametrize("curve", CURVES)
def test_it_recovers_the_curve_from_annual_origins_with_quarterly_ages(curve):
    ages = np.arange(0, 73, 3)
    growth = np.minimum(ages / 12, 1) * CURVES[curve](np.maximum(ages - 6, ages / 2), 1.4, 20)
    full = 10 * np.random.default_rng(0).poisson(5000 * np.diff(growth), (200, 6, 24))
    cells = np.where(np.add.outer(4 * np.arange(6), np.arange(24)) < 24, full, np.nan)
    result = clark(cells, shape={"development_months": 3}, curve=curve)
    for name, truth in {"omega": 1.4, "theta_months": 20}.items():
        assert parameter(result, name).mean() == pytest.approx(truth, rel=0.005)
    assert parameter(result, "dispersion").mean() == pytest.approx(10, rel=0.03)
    assert result.ultimate.mean() == pytest.approx(50_000, rel=0.005)


def test_a_maximum_age_inside_the_triangle_leaves_no_tail():
    assert not clark(RAA, max_age=60).tail.any()


@pytest.mark.parametrize(
    ("pattern", "words"),
    [([100, -10, -5, -2, -1], "No curve fits"), ([30, 45, 40, 37, 35], "past the last age")],
)
def test_a_pattern_that_no_curve_can_finish_is_refused(pattern, words):
    result = clark(upper(np.outer([100, 110, 120, 130, 140], pattern)))
    assert not result.ok[0]
    assert words in result.reasons[0]
