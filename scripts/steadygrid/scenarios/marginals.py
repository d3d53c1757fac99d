"""Distributions of wind speed and clearness, as maps from a standard normal variable."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from steadygrid.errors import InputError

Marginal = Callable[[np.ndarray], np.ndarray]


def normal(mean: float, std: float) -> Marginal:
    """A normal distribution whose negative speeds are calm."""
    return lambda z: np.maximum(mean + std * z, 0)


def weibull(mean: float, std: float) -> Marginal:
    """The Weibull distribution with this mean and standard deviation."""

    def excess_spread(shape: float) -> float:
        return special.gamma(1 + 2 / shape) / special.gamma(1 + 1 / shape) ** 2 - 1 - (std / mean) ** 2

    if not excess_spread(0.3) > 0 > excess_spread(200):
        raise InputError(f"wind.farms: no Weibull wind has mean {mean:g} and deviation {std:g} m/s; check both")
    shape = optimize.brentq(excess_spread, 0.3, 200)
    scale = mean / special.gamma(1 + 1 / shape)
    return lambda z: scale * (-special.log_ndtr(-z)) ** (1 / shape)


def empirical(sample: np.ndarray) -> Marginal:
    """The sample's own distribution, its share of calm included."""
    return lambda z: np.quantile(sample, special.ndtr(z), method="hazen")


def beta(mean: float, std: float) -> Marginal:
    """A share between 0 and 1."""
    weight = mean * (1 - mean) / std**2 - 1
    return lambda z: special.betaincinv(mean * weight, (1 - mean) * weight, special.ndtr(z.clip(-6, 6)))
