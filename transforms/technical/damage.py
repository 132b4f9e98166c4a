"""Damage as a share of value, and the insurer's part of it, after Sánchez (2007), 3.1.4.1.2-3."""

import numpy as np
from scipy.special import betainc

CONTENTS_DAMAGE = 0.5  # the mean damage to contents, over that to their building


def mean_damage(theta: np.ndarray) -> np.ndarray:
    """theta is (drift / median drift) ** rho, so the median drift destroys half."""
    return -np.expm1(np.log(0.5) * theta)


def damage_variance(
    mean: np.ndarray, max_variance: np.ndarray, peak_damage: np.ndarray, r: np.ndarray
) -> np.ndarray:
    """Nil at no damage and at total loss, and `max_variance` where the mean is `peak_damage`."""
    s = (r - 1) / peak_damage - r + 2
    shape = (mean / peak_damage) ** (r - 1) * ((1 - mean) / (1 - peak_damage)) ** (s - 1)
    return np.minimum(max_variance * shape, mean * (1 - mean))


def gross_moments(
    theta: np.ndarray, contents_share: np.ndarray, *variance_law: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of damage to building, contents and business together.

    Consequential loss follows the building. All three are fully correlated, so deviations add.
    """
    building = mean_damage(theta)
    parts = (1 - contents_share, building), (contents_share, CONTENTS_DAMAGE * building)
    mean = sum(share * part for share, part in parts)
    deviation = sum(share * np.sqrt(damage_variance(part, *variance_law)) for share, part in parts)
    return np.asarray(mean), np.asarray(deviation) ** 2


def beta_parameters(mean: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The beta law with these moments, kept just inside the range where one exists."""
    mean = np.clip(mean, 1e-15, 1 - 1e-12)
    size = np.clip(mean * (1 - mean) / np.maximum(variance, 1e-100) - 1, 1e-6, 1e7)
    return mean * size, (1 - mean) * size


def net_moments(
    mean: np.ndarray, variance: np.ndarray, deductible: np.ndarray, limit: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of min(damage, limit) - min(damage, deductible)."""
    a, b = beta_parameters(mean, variance)
    # The upper tails keep their precision where the deductible is seldom reached.
    over = [[betainc(b, a + k, 1 - edge) for edge in (deductible, limit)] for k in range(3)]
    chance, first, second = (low - high for low, high in over)
    first = first * a / (a + b)
    second = second * a * (a + 1) / ((a + b) * (a + b + 1))
    layer, exhausted = limit - deductible, over[0][1]
    net = first - deductible * chance + layer * exhausted
    square = second - 2 * deductible * first + deductible**2 * chance + layer**2 * exhausted
    return np.maximum(net, 0), np.maximum(square - net**2, 0)


def sum_variance(deviations: np.ndarray, variances: np.ndarray, correlation: float) -> np.ndarray:
    """The variance of a sum whose terms share one correlation, from the sums of their moments."""
    return correlation * deviations**2 + (1 - correlation) * variances
