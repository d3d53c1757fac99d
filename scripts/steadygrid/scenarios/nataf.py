"""A random field with given marginals and correlations: a Gaussian autoregression, mapped site by site."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import linalg, optimize

from steadygrid.errors import InputError
from steadygrid.scenarios.marginals import Marginal

# Marginals have a kink at calm, where an even grid integrates better than Gauss-Hermite nodes.
_NODES = np.linspace(-6, 6, 241)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()


def moments(marginal: Marginal) -> tuple[float, float]:
    values = marginal(_NODES)
    mean = _WEIGHTS @ values
    return mean, np.sqrt(_WEIGHTS @ (values - mean) ** 2)


def gaussian_correlation(first: Marginal, second: Marginal, target: float) -> float:
    """The correlation of two standard normals that gives `target` after the two maps."""
    (mean_a, std_a), (mean_b, std_b) = moments(first), moments(second)

    def excess(rho: float) -> float:
        other = second(rho * _NODES[:, None] + np.sqrt(1 - rho**2) * _NODES) @ _WEIGHTS
        return _WEIGHTS @ ((first(_NODES) - mean_a) * (other - mean_b)) / (std_a * std_b) - target

    if not excess(-1) < 0 < excess(1):
        raise InputError(
            f"wind.correlation: these distributions allow correlations between {excess(-1) + target:.3f} and "
            f"{excess(1) + target:.3f}, the ends excluded; move {target:g} inside"
        )
    return optimize.brentq(excess, -1, 1, xtol=1e-8)


@dataclass(frozen=True)
class RandomField:
    marginals: list[Marginal]
    target: np.ndarray
    covariance: np.ndarray
    """Of the Gaussian variables in one hour."""
    persistence: np.ndarray
    """The matrix that takes them from one hour to the next, before noise."""

    @classmethod
    def fit(cls, marginals: list[Marginal], correlation: np.ndarray, autocorrelation: np.ndarray) -> "RandomField":
        covariance = np.eye(len(marginals))
        for i, j in combinations(range(len(marginals)), 2):
            covariance[i, j] = covariance[j, i] = gaussian_correlation(marginals[i], marginals[j], correlation[i, j])
        lag_one = [gaussian_correlation(m, m, rho) for m, rho in zip(marginals, autocorrelation, strict=True)]
        field = cls(marginals, correlation, covariance, np.diag(lag_one))
        if min(linalg.eigvalsh(covariance)[0], linalg.eigvalsh(field.noise)[0]) <= 0:
            raise InputError(
                "wind.correlation: no wind has all these correlations at once (the matrix is not positive "
                "definite); bring the strongest ones nearer to zero"
            )
        return field

    @property
    def noise(self) -> np.ndarray:
        return self.covariance - self.persistence @ self.covariance @ self.persistence.T

    def gaussian_path(self, hours: int, random: np.random.Generator) -> np.ndarray:
        shocks = random.standard_normal((hours, len(self.marginals)))
        path = shocks @ linalg.cholesky(self.noise)
        path[0] = shocks[0] @ linalg.cholesky(self.covariance)
        for hour in range(1, hours):
            path[hour] += self.persistence @ path[hour - 1]
        return path

    def values(self, gaussian: np.ndarray) -> np.ndarray:
        return np.column_stack([marginal(z) for marginal, z in zip(self.marginals, gaussian.T, strict=True)])

    def matched_values(self, gaussian: np.ndarray) -> np.ndarray:
        """Values whose sample means, deviations and correlations are the field's own.

        The Gaussian sample is whitened and coloured again, and its colouring corrected until the mapped
        values agree. Working on the Gaussian side keeps the speeds inside their distribution's range.
        """
        mean, std = np.transpose([moments(marginal) for marginal in self.marginals])
        centred = gaussian - gaussian.mean(axis=0)
        white = centred @ linalg.inv(_root(centred.T @ centred / len(centred)))
        covariance, shift, spread = self.covariance, np.zeros(len(mean)), np.ones(len(mean))
        for _ in range(20):
            values = self.values(shift + spread * (white @ _root(covariance)))
            covariance = covariance + self.target - np.corrcoef(values.T)
            shift = shift + spread * (mean - values.mean(axis=0)) / std
            spread = spread * (std / values.std(axis=0)) ** 0.7
        return values


def _root(matrix: np.ndarray) -> np.ndarray:
    """The symmetric square root, which moves a sample less than any other."""
    eigenvalues, vectors = linalg.eigh(matrix)
    return vectors * np.sqrt(eigenvalues.clip(0)) @ vectors.T
