"""Proposes the sizes that the size search tries next.

A plan has a total power of storage in each synchronous area, and a split of that total among the area's sites. The
totals are searched like points on a line: outwards until the cost rises on both sides of the best, and then by
bisection. A few other splits are tried at an unchanged total. Other numbers of condensers are tried one entry
at a time, and the totals are searched afresh wherever the best number changes.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from steadygrid.model.data.system import System
from steadygrid.planning.sizing.benders_state import valid_trials
from steadygrid.planning.sizing.buildable import at_least, with_power

# The factors on the best total by which the search goes outwards.
_LARGER, _SMALLER = (1.25, 1.6), (0.8, 0.6)
# Where the best size is next to nothing, the search goes on from this share of the caps, or from half the largest unit.
_SHARE_OF_CAPS = 1 / 8
# Up to these distances, as shares of the total, two sizes count as the same size, and as having the same split.
_SAME_SIZE, _SAME_SPLIT = 0.01, 0.15
# A total between two tried ones is tried if it might save this share of the cost.
_WORTHWHILE_SAVING = 0.003
# Where the costs scatter, a total is tried between two that differ by more than this factor.
_WIDE_RATIO = 1.15
# At most so many totals are varied. The areas with least storage are varied together as the last one.
_MOST_TOTALS = 3


class SizeProposals:
    """Proposes size vectors for one study. An argument `sites` is a mask over the sites that are sized.

    An argument `tried` is a table with one size vector a row, and `costs` holds the study's cost at each.
    """

    def __init__(self, system: System) -> None:
        self._sizes = system.sizes
        self._is_open = system.sizes.power.lower < system.sizes.power.upper
        self._area = system.site_islands[system.sized_sites]
        self._technology = system.sites.carrier.values[system.sized_sites]
        self._half_largest_unit_mw = max(
            np.delete(system.units.p_nom.values, system.condenser_units) / 2, default=np.inf
        )

    def untried(self, proposed: list[np.ndarray], tried: np.ndarray) -> np.ndarray:
        """The buildable sizes nearest to the `proposed` ones, without those that are tried or proposed already."""
        known = list(tried)
        for size in proposed:
            size = valid_trials(size, self._sizes)[0]
            size = at_least(self._sizes, size) if self._sizes.discrete else size
            if not any(self._distance(size, other) <= _SAME_SIZE for other in known):
                known.append(size)
        return np.reshape(known[len(tried) :], (-1, len(self._sizes.cost)))

    def scaled(self, size: np.ndarray, factor: float, sites: np.ndarray | None = None) -> np.ndarray:
        """Multiply the power of these `sites`, or of all open ones. What one site cannot take goes to the others."""
        sites = self._is_open if sites is None else sites
        if not sites.any():
            return size
        power_mw, cap_mw = self._sizes.power.of(size), self._sizes.power.upper
        seed_mw = min(_SHARE_OF_CAPS * cap_mw[sites].sum(), self._half_largest_unit_mw)
        if factor > 1 and power_mw[sites].sum() < seed_mw / 10:
            return self._with_total(size, sites, factor * seed_mw / _LARGER[-1], cap_mw)
        return self._with_total(size, sites, factor * power_mw[sites].sum(), power_mw)

    def other_splits(self, size: np.ndarray) -> list[np.ndarray]:
        """Sizes with the same total in each area as `size`.

        The first spreads each technology evenly over its sites. Each of the others then moves half or all of an area's
        other technologies to one technology.
        """
        power_mw, even, equal = self._sizes.power.of(size), size, np.ones(self._sizes.sites)
        for sites in self._groups(self._area, self._technology):
            even = self._with_total(even, sites, power_mw[sites].sum(), equal)
        splits = [even]
        for sites in self._groups(self._area, self._technology):
            rivals = self._is_open & (self._area == self._area[sites][0]) & ~sites
            for share in (0.5, 1) if rivals.any() else ():
                moved_mw = share * power_mw[rivals].sum()
                reduced = self._with_total(even, rivals, power_mw[rivals].sum() - moved_mw, self._sizes.power.of(even))
                splits.append(self._with_total(reduced, sites, power_mw[sites].sum() + moved_mw, equal))
        return splits

    def other_counts(self, size: np.ndarray, steps: tuple[int, ...]) -> list[np.ndarray]:
        """Sizes in which one entry's number of condensers differs by one of `steps`.

        Condensers take the place of some storage, so each comes with the same storage, and with less or more.
        """
        counts, others = self._sizes.counts(size), []
        for entry, step in product(np.eye(len(counts), dtype=int), steps):
            changed = self._sizes.with_counts(size, counts + step * entry)
            if not np.array_equal(self._sizes.counts(changed), counts):
                others += [changed, self.scaled(changed, _SMALLER[0] if step > 0 else _LARGER[0])]
        return others

    def wider_totals(self, tried: np.ndarray, costs: np.ndarray) -> list[np.ndarray]:
        """Sizes with totals beyond the best one's, on each side on which the cost has not yet been seen to rise."""
        best, wider = tried[costs.argmin()], []
        for sites in self._varied_together(best):
            factors, _ = self._other_totals(best, sites, tried, costs)
            # Where another split has been dearer on one side, a single step suffices to check that side.
            alike = [size for size in tried if np.array_equal(self._sizes.counts(size), self._sizes.counts(best))]
            totals_mw, best_mw = (
                self._sizes.power.of(np.array(size))[..., sites].sum(axis=-1) for size in (alike, best)
            )
            if not (factors > 1).any():
                steps = 1 if totals_mw.max() > _WIDE_RATIO * best_mw else None
                wider += [self.scaled(best, factor, sites) for factor in _LARGER[:steps]]
            if not (factors < 1).any():
                steps = 1 if _WIDE_RATIO * totals_mw.min() < best_mw else None
                wider += [self.scaled(best, factor, sites) for factor in _SMALLER[:steps]]
        return wider

    def finer_totals(self, tried: np.ndarray, costs: np.ndarray) -> list[np.ndarray]:
        """Sizes half way from the best total to its tried neighbours, where a convex cost could be clearly lower."""
        best, least_cost, finer = tried[costs.argmin()], costs.min(), []
        for sites in self._varied_together(best):
            factors, other_costs = self._other_totals(best, sites, tried, costs)
            extra_cost, width = other_costs - least_cost, np.abs(factors - 1)
            investment = (best - self.scaled(best, 0, sites)) @ self._sizes.cost
            neighbours = [*np.flatnonzero(factors < 1)[-1:], *np.flatnonzero(factors > 1)[:1]]
            for side in neighbours:
                # More storage never raises the operating cost, so no saving exceeds the investment between two sizes.
                limits = [width[side] * investment - (extra_cost[side] if factors[side] > 1 else 0)]
                # A convex cost falls no faster beyond the best total than it did on the way there from the other side.
                limits += [width[side] * extra_cost[other] / width[other] for other in neighbours if other != side]
                if min(limits) > _WORTHWHILE_SAVING * abs(least_cost):
                    finer.append(self.scaled(best, (1 + factors[side]) / 2, sites))
        return finer

    def totals_within_scatter(self, tried: np.ndarray, costs: np.ndarray) -> list[np.ndarray]:
        """Sizes half way between tried totals that may be dearer than the best one only by chance.

        A total that costs more than the chord between its neighbours shows how much the heuristic's schedules scatter.
        """
        best, between = tried[costs.argmin()], []
        for sites in self._varied_together(best):
            factors, line = self._other_totals(best, sites, tried, costs)
            factors, line = factors[np.isfinite(line)], line[np.isfinite(line)]
            place = np.searchsorted(factors, 1)
            factors, line = np.insert(factors, place, 1), np.insert(line, place, costs.min())
            sides = [[middle - 1, middle + 1] for middle in range(1, len(line) - 1)]
            chords = [np.interp(factors[ends[0] + 1], factors[ends], line[ends]) for ends in sides]
            scatter = (line[1:-1] - chords).max(initial=0)
            is_close = np.maximum(line[:-1], line[1:]) - costs.min() < 2 * scatter
            is_open = is_close & (factors[1:] > _WIDE_RATIO * factors[:-1])
            between += [self.scaled(best, factor, sites) for factor in (factors[:-1] + factors[1:])[is_open] / 2]
        return between

    def _varied_together(self, best: np.ndarray) -> list[np.ndarray]:
        """The sets of sites whose total is varied, one for each area, beginning with the area with most storage."""
        areas = sorted(self._groups(self._area), key=lambda sites: -self._sizes.power.of(best)[sites].sum())
        if len(areas) <= _MOST_TOTALS:
            return areas
        return [*areas[: _MOST_TOTALS - 1], np.any(areas[_MOST_TOTALS - 1 :], axis=0)]

    def _other_totals(
        self, best: np.ndarray, sites: np.ndarray, tried: np.ndarray, costs: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The tried sizes that differ from the best only in the total of `sites`.

        Returns their totals as factors on the best one's, in rising order, and their costs.
        """
        power = self._sizes.power
        factors = power.of(tried)[:, sites].sum(axis=1) / max(power.of(best)[sites].sum(), self._sizes.negligible_mw)
        rows = [
            row
            for row in np.argsort(factors, kind="stable")
            if abs(factors[row] - 1) > _SAME_SIZE and self._has_same_split(best, sites, tried[row])
        ]
        return factors[rows], costs[rows]

    def _has_same_split(self, best: np.ndarray, sites: np.ndarray, other: np.ndarray) -> bool:
        """Whether `other` is about the best size with another total at these sites. A total of zero has any split."""
        best_mw, other_mw = self._sizes.power.of(best), self._sizes.power.of(other)
        split = other_mw if best_mw[sites].sum() < 0.01 * other_mw[sites].sum() else best_mw
        return self._distance(self._with_total(best, sites, other_mw[sites].sum(), split), other) <= _SAME_SPLIT

    def _distance(self, size: np.ndarray, other: np.ndarray) -> float:
        """The power or the energy that differs between two sizes, whichever is more, as a share of the larger total.

        It is infinite between sizes with different numbers of condensers.
        """
        if not np.array_equal(self._sizes.counts(size), self._sizes.counts(other)):
            return np.inf
        floor = 100 * max(self._sizes.sites, 1) * self._sizes.negligible_mw
        return max(
            np.abs(kind.of(size - other)).sum() / max(kind.of(size).sum(), kind.of(other).sum(), floor)
            for kind in (self._sizes.power, self._sizes.energy)
        )

    def _groups(self, *labels: np.ndarray) -> Iterator[np.ndarray]:
        """The open sites that agree in all of these labels, as one mask for each combination."""
        keys = list(zip(*labels, strict=True))
        for key in dict.fromkeys(key for key, is_open in zip(keys, self._is_open, strict=True) if is_open):
            yield self._is_open & np.array([other == key for other in keys])

    def _with_total(self, size: np.ndarray, sites: np.ndarray, total_mw: float, weights: np.ndarray) -> np.ndarray:
        """`size` with `total_mw` shared among these sites in proportion to their weights, within their limits."""
        least_mw, most_mw = self._sizes.power.lower[sites], self._sizes.power.upper[sites]
        weights = np.maximum(weights[sites], 1e-6 * weights[sites].max(initial=0) + 1e-12)
        # The total is piecewise linear in the factor on the weights, with a kink wherever a site reaches a limit.
        kinks = np.sort(np.r_[least_mw / weights, most_mw / weights])
        factor = np.interp(total_mw, np.outer(kinks, weights).clip(least_mw, most_mw).sum(axis=1), kinks)
        power_mw = self._sizes.power.of(size).copy()
        power_mw[sites] = (factor * weights).clip(least_mw, most_mw)
        return with_power(self._sizes, size, power_mw)
