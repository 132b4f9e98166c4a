import numpy as np
import pytest
from numpy.testing import assert_allclose

from schemas.errors import SettingsError
from tests.transforms.methods.classic import PATTERN, known_part, noisy_increments, parameter, run

METHODS = ["separation_arithmetic", "separation_geometric", "separation_regression"]
NOISY = known_part(noisy_increments())
DIAGONAL = np.add.outer(np.arange(8), np.arange(8))
FUTURE = DIAGONAL > 7


def separate(method, cells, options=None, **keywords):
    result = run(method, cells, options, incremental=True, **keywords)
    assert result.ok.all(), result.reasons
    return result


def future_of(shares, index, trend="linear"):
    if trend == "linear":
        extended = np.polyval(np.polyfit(range(8), index, 1), range(15))
    else:
        extended = np.exp(np.polyval(np.polyfit(range(8), np.log(index), 1), range(15)))
    return shares * extended[DIAGONAL] * FUTURE


@pytest.mark.parametrize("trend", ["linear", "exponential"])
def test_arithmetic_by_taylors_recursion(trend):
    cells = NOISY.copy()
    cells[1, 5] = -90
    shares, index = np.zeros(8), np.zeros(8)
    for k in reversed(range(8)):
        index[k] = sum(cells[k - age, age] for age in range(k + 1)) / (1 - shares.sum())
        shares[k] = np.nansum(cells[:, k]) / index.sum()
    result = separate("separation_arithmetic", cells, {"index": trend})
    assert_allclose(parameter(result, "r")[0], shares)
    assert_allclose(parameter(result, "lambda")[0, :8], index)
    assert_allclose(result.future[0], future_of(shares, index, trend))


@pytest.mark.parametrize("method", METHODS[1:])
def test_geometric_by_taylors_recursion(method):
    shares, index = np.ones(8), np.ones(8)
    for k in reversed(range(8)):
        product = np.prod([NOISY[k - age, age] for age in range(k + 1)])
        index[k] = (product * shares.prod()) ** (1 / (k + 1))
        shares[k] = (np.nanprod(NOISY[:, k]) / index.prod()) ** (1 / (8 - k))
    result = separate(method, NOISY)
    assert_allclose(parameter(result, "r")[0], shares)
    assert_allclose(result.future[0], future_of(shares, index))


@pytest.mark.parametrize("trend", ["linear", "exponential"])
def test_regression_and_its_error_by_a_design_matrix(trend):
    cells = NOISY.copy()
    cells[2, 1], cells[0, 4] = -5, 0
    origin, age = np.nonzero(cells > 0)
    design = np.hstack([np.eye(8)[age][:, 1:], np.eye(8)[origin + age]])
    effects, (squares,), *_ = np.linalg.lstsq(design, np.log(cells[origin, age]))
    variance = squares / (len(age) - 15)

    def future(effects):
        return future_of(np.exp([0, *effects[:7]]), np.exp(effects[7:]), trend)

    steps = 1e-6 * np.eye(15)
    slopes = np.array([(future(effects + h) - future(effects - h)).sum(1) / 2e-6 for h in steps])
    covariance = variance * slopes.T @ np.linalg.inv(design.T @ design) @ slopes
    covariance += np.diag(np.expm1(variance) * (future(effects) ** 2).sum(axis=1))

    result = separate("separation_regression", cells, {"index": trend})
    assert_allclose(result.future[0], future(effects))
    assert_allclose(result.covariance[0], covariance, rtol=1e-6)
    assert result.reasons == ["Cells of 0 or less left out: 2."]


def test_verbeeks_model_is_recovered_from_poisson_counts():
    index = 2000 + 150 * np.arange(15)
    counts = np.random.default_rng(0).poisson(PATTERN * index[DIAGONAL], (200, 8, 8))
    result = separate("separation_arithmetic", {"reported_count": known_part(counts)})
    assert_allclose(parameter(result, "r").mean(axis=0), PATTERN, rtol=0.03)
    assert_allclose(parameter(result, "lambda").mean(axis=0), index, rtol=0.01)


def test_regression_recovers_its_model_and_its_error_is_the_one_seen():
    index = 1000 * 1.08 ** np.arange(15)
    squares = PATTERN * index[DIAGONAL] * np.random.default_rng(0).lognormal(0, 0.1, (600, 8, 8))
    result = separate("separation_regression", known_part(squares), {"index": "exponential"})
    shares = parameter(result, "r").mean(axis=0)
    assert_allclose(shares / shares.sum(), PATTERN, rtol=0.02)
    assert parameter(result, "sigma").mean() == pytest.approx(0.1, rel=0.03)
    misses = result.reserve.sum(axis=1) - (squares * FUTURE).sum(axis=(1, 2))
    assert np.sqrt((result.total_std_error**2).mean()) == pytest.approx(misses.std(), rel=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_a_given_index_starts_from_the_latest_and_its_last_rate_carries_on(method):
    past = np.array([100, 130, 120, 170, 160, 200, 260, 250])
    index = np.concatenate([past, 250 * 1.2 * 1.05 ** np.arange(7)])
    square = PATTERN * index[DIAGONAL]
    result = separate(method, known_part(square), {"inflation": [0.2, 0.05]})
    assert_allclose(result.future[0], square * FUTURE)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("per", ["claim", "exposure"])
def test_volume_keeps_an_uneven_book_out_of_the_index(method, per):
    volume = np.array([50, 90, 40, 120, 70, 30, 100, 80.0])
    square = volume[:, None] * PATTERN * 1.1**DIAGONAL
    counts = np.outer(volume, [0.5, 0.3, 0.2, 0, 0, 0, 0, 0])
    values = {"paid": known_part(square), "reported_count": known_part(counts)}
    result = separate(method, values, {"per": per, "inflation": 0.1}, exposure=volume)
    assert_allclose(result.future[0], square * FUTURE)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("options", [{"index": "exponential"}, {"inflation": 0.1}])
def test_annual_origins_with_quarterly_ages_and_a_late_start(method, options):
    quarter = np.add.outer(4 * np.arange(5), np.arange(20))
    square = 1000 * 0.8 ** np.arange(20) * 1.1 ** (quarter / 4)
    cells = np.where(quarter < 6, np.nan, known_part(square, step=4))
    result = separate(method, cells, options, development_months=3)
    assert_allclose(result.future[0], square * (quarter >= 20), rtol=1e-7)


def test_a_given_yearly_rate_is_spread_over_quarters():
    square = PATTERN * 1.1 ** (DIAGONAL / 4)
    grain = {"origin_months": 3, "development_months": 3}
    result = separate("separation_arithmetic", known_part(square), {"inflation": 0.1}, **grain)
    assert_allclose(result.future[0], square * FUTURE)


@pytest.mark.parametrize(
    ("method", "cells", "options", "reason"),
    [
        ("separation_arithmetic", PATTERN * (900 - 100 * DIAGONAL), {}, "line falls below 0"),
        ("separation_arithmetic", NOISY, {"per": "claim"}, "needs reported_count"),
        ("separation_geometric", NOISY * (DIAGONAL != 3), {}, "every increment above 0"),
        ("separation_regression", NOISY * (DIAGONAL == 7), {}, "Most cells are 0 or less"),
        ("separation_regression", [[5, 3], [6, 0]], {}, "too few positive cells"),
    ],
)
def test_refusals(method, cells, options, reason):
    result = run(method, known_part(cells), options, incremental=True)
    assert not result.ok[0]
    assert reason in result.reasons[0]


def test_a_rate_of_minus_one_is_a_settings_error():
    with pytest.raises(SettingsError, match="inflation"):
        run("separation_arithmetic", NOISY, {"inflation": -1})
