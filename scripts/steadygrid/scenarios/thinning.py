"""Two ways to stand in for a chain with fewer states in each hour."""

from math import ceil
from typing import NamedTuple

import numpy as np

from steadygrid.scenarios.markov import Chain


class Thinned(NamedTuple):
    availability: np.ndarray
    """By farm, state and hour."""
    probability: np.ndarray
    """By state and hour."""


def whole(chain: Chain, hours: int) -> Thinned:
    return Thinned(np.repeat(chain.availability.T[:, :, None], hours, axis=2), chain.probabilities(hours))


def ordinal_filter(chain: Chain, hours: int, state_share: float, transition_share: float) -> Thinned:
    """The report's 4.3.2: each hour's likeliest states, reached by each state's likeliest transitions.

    The calmest and the windiest state, and the transitions to them, always stay: they decide what is feasible.
    """
    count = len(chain.first)
    extreme = np.isin(np.arange(count), [0, count - 1])

    def likeliest(probability: np.ndarray, share: float) -> np.ndarray:
        order = np.argsort(-(probability + extreme), axis=-1, kind="stable")
        return np.sort(order[..., : ceil(share * count) + extreme.sum()], axis=-1)

    transition = np.zeros((count, count))
    np.put_along_axis(transition, likeliest(chain.transition, transition_share), 1, axis=1)
    transition *= chain.transition
    transition /= transition.sum(axis=1, keepdims=True)

    states, weights, probability = [], [], chain.first
    for _ in range(hours):
        kept = likeliest(probability, state_share)
        states.append(kept)
        weights.append(probability[kept] / probability[kept].sum())
        probability = weights[-1] @ transition[kept]
    return Thinned(chain.availability[np.array(states)].T, np.transpose(weights))


def merged(chain: Chain, hours: int, groups: int, capacity_mw: np.ndarray) -> Thinned:
    """States of similar total wind, merged into their mean in each hour.

    Every row is convex in the dispatch, so averaging a policy over each group keeps it feasible and costs
    no more. A bound on this smaller problem is therefore a bound on the chain's.
    """
    probability = chain.probabilities(hours) + 1e-300
    order = np.argsort(chain.availability @ capacity_mw, kind="stable")
    # The two extreme states are groups of their own, since their limits bind first.
    parts = [order[:1], *np.array_split(order[1:-1], groups - 2), order[-1:]]
    weight = np.array([probability[part].sum(axis=0) for part in parts])
    total = np.stack([chain.availability[part].T @ probability[part] for part in parts], axis=1)
    return Thinned(total / weight, weight)
