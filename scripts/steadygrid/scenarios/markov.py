"""The wind as a Markov chain: the report's (52), cut into levels."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, special
from scipy.stats import qmc

from steadygrid.config.operation import Markov
from steadygrid.config.weather import Solar, Wind
from steadygrid.errors import InputError
from steadygrid.scenarios.nataf import RandomField
from steadygrid.scenarios.power_curve import availability
from steadygrid.scenarios.weather_field import weather_field

_POINTS = 1024
_GRID = np.linspace(-6, 6, 4801)


@dataclass(frozen=True)
class Chain:
    """A state is a level at each farm; the first farm's level changes slowest."""

    speed_m_per_s: np.ndarray
    availability: np.ndarray
    """By state and farm: the means within the level."""
    first: np.ndarray
    """The states' probabilities in the first hour."""
    transition: np.ndarray
    """From each row's state to each column's. Gaussian noise makes every transition possible."""

    def probabilities(self, hours: int) -> np.ndarray:
        """By state and hour."""
        columns = [self.first]
        for _ in range(hours - 1):
            columns.append(columns[-1] @ self.transition)
        return np.transpose(columns)


def chain_field(wind: Wind, transition_matrix: list[list[float]] | None) -> RandomField:
    """The farms' random field, with the user's matrix A of (52), if any, as its persistence."""
    field = weather_field(wind, Solar(), with_cycle=False)[0]
    if transition_matrix is None:
        return field
    farms = len(wind.random_farms)
    if len(transition_matrix) != farms or any(len(row) != farms for row in transition_matrix):
        raise InputError(f"markov.transition_matrix: give {farms} rows of {farms} numbers, one for each farm")
    if (radius := np.abs(linalg.eigvals(transition_matrix)).max()) >= 1:
        raise InputError(
            f"markov.transition_matrix: its largest eigenvalue is {radius:.3g} in size, so the wind would be unstable; "
            "scale the matrix until all are below 1"
        )
    std = np.array([variable.moments[1] for variable in field.variables])
    field = replace(field, persistence=np.array(transition_matrix) * std / std[:, None])
    if not field.possible:
        raise InputError(
            "markov.transition_matrix: no noise gives the farms' deviations and correlations with this matrix; "
            "bring its diagonal entries closer together, or make them smaller"
        )
    return field


def level_edges(levels: int) -> np.ndarray:
    """In the Gaussian domain. In the long run a farm's levels are equally likely."""
    return special.ndtri(np.linspace(0, 1, levels + 1))


def build_chain(wind: Wind, markov: Markov) -> Chain:
    field, farms, edges = (
        chain_field(wind, markov.transition_matrix),
        len(wind.random_farms),
        level_edges(markov.levels),
    )
    uniform = qmc.Sobol(2 * farms, seed=0).random(_POINTS)
    noise = linalg.cholesky(field.noise, lower=True)

    def next_states(now: np.ndarray, weight: np.ndarray) -> np.ndarray:
        shares, _ = _split(now @ field.persistence.T, noise, edges, uniform[:, farms:])
        return shares @ weight / (shares @ weight).sum()

    weights, points = _split(np.zeros((_POINTS, farms)), linalg.cholesky(field.covariance, lower=True), edges, uniform)
    transition = [next_states(now, weight + 1e-300) for now, weight in zip(points, weights, strict=True)]

    start = np.zeros(farms)
    if markov.initial_speed_m_per_s is not None:
        speeds = np.broadcast_to(markov.initial_speed_m_per_s, farms)
        start = np.array(
            [np.interp(v, marginal(_GRID), _GRID) for v, marginal in zip(speeds, field.variables, strict=True)]
        )

    quantiles = special.ndtri((np.arange(markov.levels * _POINTS) + 0.5) / (markov.levels * _POINTS))
    speed = field.values(np.tile(quantiles[:, None], farms)).reshape(markov.levels, _POINTS, farms)
    level = np.indices([markov.levels] * farms).reshape(farms, -1).T
    return Chain(
        speed_m_per_s=speed.mean(axis=1)[level, np.arange(farms)],
        availability=availability(speed, wind.power_curve).mean(axis=1)[level, np.arange(farms)],
        first=next_states(np.tile(start, (_POINTS, 1)), np.ones(_POINTS)),
        transition=np.array(transition),
    )


def _split(mean: np.ndarray, root: np.ndarray, edges: np.ndarray, uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Follows each of some normal vectors into every state, farm by farm (Genz's separation of variables).

    Returns, by state and vector, an estimate of the state's probability and a point inside the state. SciPy's
    distribution function does the same for one box at a time, which is too slow for thousands of transitions.
    """
    weight, point = np.ones((1, len(mean))), mean[None]
    for farm in range(mean.shape[1]):
        below = special.ndtr((edges[:, None] - point[:, None, :, farm]) / root[farm, farm])
        share = np.diff(below, axis=1)
        shock = special.ndtri((below[:, :-1] + share * uniform[:, farm]).clip(1e-16, 1 - 1e-16))
        weight = (weight[:, None] * share).reshape(-1, len(mean))
        point = (point[:, None] + shock[..., None] * root[:, farm]).reshape(-1, *mean.shape)
    return weight, point
