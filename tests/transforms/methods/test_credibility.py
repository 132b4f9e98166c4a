import numpy as np
import pytest
from numpy.testing import assert_allclose

from schemas.errors import SettingsError
from tests.transforms.methods.classic import PATTERN, known_part, noisy_increments, parameter, run

EXPOSURE = np.array([1500, 1800, 1400, 2000, 2300, 1900, 2600, 2200.0])
CELLS = known_part(noisy_increments(noise=0.2))
COST = CELLS / EXPOSURE[:, None]
MEAN = np.array([np.nansum(CELLS[:, age]) / EXPOSURE[: 8 - age].sum() for age in range(8)])


def fit(method, options, cells=CELLS, exposure=EXPOSURE):
    result = run(method, cells, options, incremental=True, exposure=exposure)
    assert result.ok.all(), result.reasons
    return result


@pytest.mark.parametrize("alpha", [0, 1, 2])
@pytest.mark.parametrize("iterate", [False, True])
def test_mack_by_loops(alpha, iterate):
    levels, weights, within = [], [], 0
    for j in range(8):
        ages = range(8 - j)
        v = sum(MEAN[q] ** alpha for q in ages)
        b = sum(COST[j, q] * MEAN[q] ** (alpha - 1) for q in ages) / v
        within += sum(
            EXPOSURE[j] * MEAN[q] ** alpha * (COST[j, q] / MEAN[q] - b) ** 2 for q in ages
        )
        levels.append(b)
        weights.append(EXPOSURE[j] * v)
    b, w, s2 = np.array(levels), np.array(weights), within / 28
    a = (w @ (b - 1) ** 2 - 8 * s2) / w.sum()
    assert a > 0
    for _ in range(3000 if iterate else 0):
        a = np.mean(w / (w + s2 / a) * (b - 1) ** 2)
    z = w / (w + s2 / a)

    result = fit("credibility_mack", {"alpha": alpha, "iterate": iterate})
    assert_allclose(parameter(result, "z")[0], z)
    expected = np.outer(EXPOSURE * (z * b + 1 - z), MEAN) * np.isnan(CELLS)
    assert_allclose(result.future[0], expected)


@pytest.mark.parametrize("alpha", [0, 1, 2])
def test_mack_recovers_its_model(alpha):
    random, mean = np.random.default_rng(alpha), PATTERN[:5]
    exposure = random.uniform(500, 2000, (40, 80))
    level, s2 = random.normal(1, 0.2, (40, 80, 1)), 5 * 0.2**alpha
    cost = random.normal(level * mean, np.sqrt(s2 * mean ** (2 - alpha) / exposure[:, :, None]))
    cells = known_part(cost * exposure[:, :, None])
    result = fit("credibility_mack", {"alpha": alpha}, cells, exposure)
    assert_allclose(parameter(result, "y").mean(axis=0), mean, rtol=0.02)
    assert parameter(result, "a").mean() == pytest.approx(0.04, rel=0.08)
    assert parameter(result, "s2").mean() == pytest.approx(s2, rel=0.06)


def test_origins_that_differ_by_chance_alone_get_the_mean():
    cells = [[10, 6, 2], [12, 4, np.nan], [11, np.nan, np.nan]]
    result = fit("credibility_mack", {}, cells, np.ones(3))
    assert_allclose(result.reserve[0], [0, 2, 7])
    assert "no more than chance" in result.reasons[0]


def straub_by_loops(covariance, cost=COST, mean=MEAN):
    """The estimator as Terrones's theorem states it."""
    ages = [np.flatnonzero(~np.isnan(row)) for row in cost]
    inverses = [np.linalg.inv(covariance[np.ix_(each, each)]) for each in ages]
    with_x = sum(EXPOSURE[j] * mean[ages[j]] @ inverses[j] @ cost[j, ages[j]] for j in range(8))
    with_e = sum(EXPOSURE[j] * mean[ages[j]] @ inverses[j] @ mean[ages[j]] for j in range(8))
    future = np.zeros((8, 8))
    for q in range(8):
        for m in range(8 - q, 8):
            own = covariance[m, ages[q]] @ inverses[q]
            epsilon = (mean[m] - own @ mean[ages[q]]) / with_e
            future[q, m] = EXPOSURE[q] * (epsilon * with_x + own @ cost[q, ages[q]])
    return future


def test_straub_with_a_given_covariance_and_unknown_cells():
    root = np.random.default_rng(0).normal(size=(8, 12)) * PATTERN[:, None]
    covariance, cells = root @ root.T, CELLS.copy()
    cells[0, :2] = cells[1, 0] = np.nan
    mean = np.nansum(cells, axis=0) / (EXPOSURE @ ~np.isnan(cells))
    result = fit("credibility_straub", {"covariance": covariance.tolist()}, cells)
    assert_allclose(result.future[0], straub_by_loops(covariance, cells / EXPOSURE[:, None], mean))


@pytest.mark.parametrize("structure", ["constant", "autoregressive"])
def test_straub_with_an_estimated_covariance(structure):
    scaled = (COST - MEAN) * np.sqrt(EXPOSURE)[:, None]
    sigma = np.array([np.sqrt(np.nansum(scaled[:, q] ** 2) / (7 - q)) for q in range(7)])
    products = squares = 0
    for j in range(8):
        residuals = (scaled[j, :7] / sigma)[: 8 - j]
        for q, first in enumerate(residuals):
            for m, second in enumerate(residuals):
                if q != m and (structure == "constant" or abs(q - m) == 1):
                    products, squares = products + first * second, squares + first**2
    apart = np.abs(np.subtract.outer(range(7), range(7)))
    # The last age is seen once. It has no say, as if its variance were boundless.
    covariance = 1e12 * np.eye(8)
    powers = np.minimum(apart, 1) if structure == "constant" else apart
    covariance[:7, :7] = np.outer(sigma, sigma) * (products / squares) ** powers
    result = fit("credibility_straub", {"structure": structure})
    assert_allclose(result.future[0], straub_by_loops(covariance))


@pytest.mark.parametrize("structure", ["constant", "autoregressive"])
def test_straub_recovers_its_model_and_beats_the_plain_mean(structure):
    random, mean = np.random.default_rng(0), PATTERN[:5]
    apart = np.abs(np.subtract.outer(range(5), range(5)))
    correlation = 0.7 ** (np.minimum(apart, 1) if structure == "constant" else apart)
    exposure = random.uniform(500, 2000, (100, 40))
    noise = random.multivariate_normal(np.zeros(5), correlation, (100, 40)) * 5 * mean
    squares = mean * exposure[:, :, None] + noise * np.sqrt(exposure)[:, :, None]
    result = fit("credibility_straub", {"structure": structure}, known_part(squares), exposure)
    assert parameter(result, "rho").mean() == pytest.approx(0.7, abs=0.02)
    assert_allclose(parameter(result, "sigma").mean(axis=0), 5 * mean, rtol=0.04)
    future = result.triangle.grid.future
    plain = (mean * exposure[:, :, None] - squares)[:, future]
    assert (result.future - squares)[:, future].std() < 0.9 * plain.std()


def test_a_covariance_must_be_one_and_cover_every_age():
    with pytest.raises(SettingsError, match="positive definite"):
        fit("credibility_straub", {"covariance": [[1, 2], [2, 1]]})
    short = run("credibility_straub", CELLS, {"covariance": [[1]]}, exposure=EXPOSURE)
    assert "one for each of the 8 ages" in short.reasons[0]


def test_straub_refuses_a_covariance_that_only_rounding_keeps_invertible():
    covariance = 1 + 1e-13 * np.eye(CELLS.shape[1])
    options = {"covariance": covariance.tolist()}
    assert "no inverse" in run("credibility_straub", CELLS, options, exposure=EXPOSURE).reasons[0]
