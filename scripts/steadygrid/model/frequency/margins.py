"""Raises the margins of the frequency constraints wherever the simulation finds a finished schedule insecure."""

import numpy as np

from steadygrid.model.frequency.facets import Limit
from steadygrid.model.frequency.fleet import DEFICIT
from steadygrid.model.frequency.simulation import AIMED_USE, LEAST_INERTIA, LEAST_MW, bearable_mw
from steadygrid.model.frequency.standing import Standing
from steadygrid.model.frequency.swing import Corrections

# A trip that uses this share of a limit gets its margin too, since the next solution will lean on it.
_CLOSE_USE = 0.9


def raise_margins(
    standing: Standing, corrections: Corrections | None, hours: int, lower: np.ndarray, attempt: int
) -> np.ndarray:
    """Raise the margins in `lower` if a trip fails in the first `hours`, and return by period whether one does.

    A margin is the loss that a constraint allows, less the loss that the simulation bears. It grows with each attempt.
    """
    guard, lost_mw = standing.guard, standing.lost_mw
    columns = guard.margin.columns.reshape(len(Limit), len(guard.trips.members), -1).transpose(0, 2, 1)
    spare_mw, failing = standing.allowed_spare_mw(corrections), np.zeros(len(lost_mw), bool)
    counted = np.arange(len(lost_mw)) % guard.margin.columns.shape[-1] < hours
    period, trip = np.nonzero(_doubtful(standing, corrections, lower[columns]) & standing.occurs & counted[:, None])
    if not len(period):
        return failing
    events, net_mw, use, steady_spare_mw, fails = standing.outcomes(period, trip)
    if not fails.any():
        return failing

    really_spare_mw = np.full((len(Limit), len(period)), np.inf)
    really_spare_mw[Limit.STEADY_STATE] = steady_spare_mw
    has_inertia = events.twice_inertia > LEAST_INERTIA
    really_spare_mw[Limit.ROCOF, fails & ~has_inertia] = -net_mw[fails & ~has_inertia]
    if len(close := np.flatnonzero((use > _CLOSE_USE) & has_inertia)):
        borne_mw = bearable_mw(events[close], net_mw[close], AIMED_USE, 2 * guard.facets.last_s)
        really_spare_mw[: Limit.STEADY_STATE, close] = borne_mw - net_mw[close]

    size_mw = lost_mw[period, trip]
    cushion_mw = 0.001 * (2**attempt - 1) * size_mw + np.zeros((len(Limit), 1))
    cushion_mw[Limit.STEADY_STATE] += 0.001 * size_mw * (standing.grid_losses is not None)
    wanted_mw = spare_mw[:, period, trip] - really_spare_mw + cushion_mw * (really_spare_mw < 0.01 * size_mw)
    own = columns[:, period, trip]
    lower[own] = np.where(wanted_mw > lower[own] + LEAST_MW, wanted_mw, lower[own])
    failing[period[fails]] = True
    return failing


def _doubtful(standing: Standing, corrections: Corrections | None, margins_mw: np.ndarray) -> np.ndarray:
    """By period and contingency, whether a trip is near enough to a limit to be worth simulating."""
    largest_mw = standing.lost_mw.max(axis=1, keepdims=True)
    doubtful = (standing.spare_mw(corrections) - margins_mw).min(axis=0) < 0.3 * largest_mw
    doubtful |= (standing.lost_mw > 0.8 * largest_mw) & (standing.guard.sign == DEFICIT)
    # A small trip may stay short of the deviation at which latched storage is triggered.
    return doubtful | standing.guard.latched_beyond_steady.any()
