"""Where to draw each bus: at the case's coordinates, or else apart by the number of branches between them."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

_PIVOTS, _ROUNDS = 120, 60


def positions(coordinates: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """By bus. PyPSA's coordinates are longitude and latitude, and zero where there are none."""
    count = len(coordinates)
    graph = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(count, count))
    graph = sparse.csr_array(graph + graph.T > 0, dtype=float)
    known = np.nan_to_num(coordinates).any(axis=1)
    if known.mean() <= 0.5 or not np.ptp(coordinates[known], axis=0).any():
        return _drawn(graph)
    # A bus without coordinates goes to the nearest that has them.
    nearest = dijkstra(graph, indices=np.flatnonzero(known), min_only=True, return_predecessors=True)[2]
    place = np.where(nearest[:, None] >= 0, coordinates[nearest.clip(0)], coordinates[known].mean(axis=0))
    in_degrees = (np.abs(place) <= [360, 90]).all()
    return place * [np.cos(np.radians(place[:, 1].mean())) if in_degrees else 1, 1]


def _drawn(graph: sparse.csr_array) -> np.ndarray:
    """The islands side by side, from the largest."""
    island = connected_components(graph, directed=False)[1]
    place, left = np.zeros((len(island), 2)), 0.0
    for number in np.argsort(-np.bincount(island), kind="stable"):
        own = np.flatnonzero(island == number)
        drawn = _by_stress(graph[own][:, own]) if len(own) > 2 else np.c_[np.arange(len(own)), np.zeros(len(own))]
        place[own] = drawn - [drawn[:, 0].min() - left, 0]
        left = place[own, 0].max() + 2
    return place


def _by_stress(graph: sparse.csr_array) -> np.ndarray:
    """Multidimensional scaling on a few far-flung buses, then stress majorisation against those and each neighbour."""
    count, pivots = graph.shape[0], [0]
    hops = [dijkstra(graph, indices=0)]
    nearest = hops[0]
    while len(pivots) < min(_PIVOTS, count):
        pivots.append(int(nearest.argmax()))
        hops.append(dijkstra(graph, indices=pivots[-1]))
        nearest = np.minimum(nearest, hops[-1])
    apart = np.array(hops).T
    centred = apart**2 - (apart**2).mean(axis=0)
    axes, strengths, _ = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    place = axes[:, :2] * np.sqrt(strengths[:2])
    place *= apart.sum() / np.linalg.norm(place[:, None] - place[pivots], axis=2).sum()
    # Buses with the same neighbours would stay on top of each other.
    place += np.random.default_rng(0).normal(0, 0.05, place.shape)

    (bus, pivot), neighbours = np.nonzero(apart > 1), graph.tocoo()
    own, other = np.r_[bus, neighbours.row], np.r_[np.array(pivots)[pivot], neighbours.col]
    wanted = np.r_[apart[bus, pivot], np.ones(neighbours.nnz)]
    # A pivot stands for the buses around it.
    weight = np.where(wanted > 1, np.minimum(count / len(pivots), wanted), 1) / wanted**2
    for _ in range(_ROUNDS):
        away = place[own] - place[other]
        target = place[other] + away * (wanted / np.linalg.norm(away, axis=1).clip(1e-9))[:, None]
        pulled = np.column_stack([np.bincount(own, weight * each, count) for each in target.T])
        place = (place + 3 * pulled / np.bincount(own, weight, count)[:, None]) / 4
    return place
