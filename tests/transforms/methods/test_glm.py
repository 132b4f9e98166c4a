import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from tests.transforms.methods.stochastic import design, nan, parameter, poisson_book, run, upper
from tests.triangles import worked_cells

BOOK = upper(poisson_book(0)[0][0])
EXPOSURE = np.linspace(30_000, 36_000, 8)


def glm(cells, exposure=None, **options):
    options["exposure"] = exposure is not None
    return run("glm", cells, options=options, incremental=True, exposure=exposure)


def by_statsmodels(cells, power, exposure=None, calendar_trend=False):
    """Reserves and their covariance, from a full design matrix."""
    origin, age = np.indices(cells.shape).reshape(2, -1)
    columns = np.eye(cells.shape[1])[age]
    if calendar_trend:
        columns = np.column_stack([columns, origin + age])
    elif exposure is None:
        columns = design(origin, age, cells.shape)
    offset = np.zeros(cells.size) if exposure is None else np.log(exposure)[origin]
    known, future = ~np.isnan(cells.ravel()), origin + age >= len(cells)
    family = sm.families.Tweedie(var_power=power)
    model = sm.GLM(cells.ravel()[known], columns[known], family, offset=offset[known])
    fit = model.fit(scale="X2", tol=1e-13)
    means = np.exp(columns @ fit.params + offset) * future
    by_origin = np.eye(len(cells))[origin].T
    gradient = by_origin @ (means[:, None] * columns)
    process = np.diag(by_origin @ means**power) * fit.scale
    return by_origin @ means, gradient @ fit.cov_params() @ gradient.T + process


@pytest.mark.parametrize("power", [1, 1.4, 2])
@pytest.mark.parametrize("exposure", [None, EXPOSURE])
@pytest.mark.parametrize("calendar_trend", [False, True])
def test_it_agrees_with_statsmodels(power, exposure, calendar_trend):
    result = glm(BOOK, exposure, power=power, calendar_trend=calendar_trend)
    reserve, covariance = by_statsmodels(BOOK, power, exposure, calendar_trend)
    assert_allclose(result.reserve[0], reserve, rtol=1e-6)
    assert_allclose(result.covariance[0], covariance, rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("power", [1, 1.5])
def test_cells_before_the_history_starts_are_unknown(power):
    cells = np.where(np.add.outer(np.arange(8), np.arange(8)) < 3, nan, BOOK)
    assert_allclose(glm(cells, power=power).reserve[0], by_statsmodels(cells, power)[0], rtol=1e-6)


def test_the_tweedie_takes_zeros_and_the_gamma_does_not():
    cells = BOOK.copy()
    cells[1, 5] = 0
    assert_allclose(glm(cells, power=1.5).reserve[0], by_statsmodels(cells, 1.5)[0], rtol=1e-6)
    assert "needs increments above 0" in glm(cells, power=2).reasons[0]


def test_a_negative_column_solves_the_marginal_totals():
    cells = worked_cells("verrall")
    result = glm(cells)
    fitted = upper(np.outer(parameter(result, "level")[0], parameter(result, "share")[0]))
    assert np.nansum(cells[:, -2]) < 0
    for axis in (0, 1):
        assert_allclose(np.nansum(fitted, axis), np.nansum(cells, axis))


def test_the_error_with_a_negative_column_is_the_chain_ladders_sensitivity_to_each_cell():
    result = glm(worked_cells("verrall"))
    fitted = np.outer(parameter(result, "level")[0], parameter(result, "share")[0])
    cells, past = upper(fitted), ~np.isnan(upper(fitted))
    nudged = cells + np.eye(cells.size).reshape(-1, *cells.shape)[past.ravel()]
    slopes = run("chain_ladder", nudged, incremental=True).reserve.sum(1) - result.reserve.sum()
    variance = slopes**2 @ abs(fitted[past]) + abs(fitted[~past]).sum()
    expected = np.sqrt(parameter(result, "dispersion")[0] * variance)
    assert result.total_std_error[0] == pytest.approx(expected, rel=1e-4)


def test_it_recovers_a_simulated_trend_and_dispersion():
    full, means = poisson_book(1, segments=300)
    result = glm(upper(full), np.ones((300, 8)), calendar_trend=True)
    assert parameter(result, "annual_trend").mean() == pytest.approx(0.05, abs=0.001)
    assert parameter(result, "dispersion").mean() == pytest.approx(20, rel=0.05)
    assert_allclose(parameter(result, "share").mean(axis=0), means[0] / means[0].sum(), rtol=0.04)


def test_exposure_reserves_for_an_origin_with_no_claims_yet():
    cells = BOOK.copy()
    cells[-1, 0] = 0
    assert glm(cells).reserve[0, -1] == 0
    assert glm(cells, EXPOSURE).reserve[0, -1] > 10_000


def test_the_offset_without_exposure_is_a_reason():
    result = run("glm", BOOK, options={"exposure": True}, incremental=True)
    assert not result.ok[0]
    assert "needs exposure" in result.reasons[0]
