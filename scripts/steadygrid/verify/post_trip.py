"""The flows after each trip, once the storage and the governors have made up the loss."""

import numpy as np
import pypsa

from steadygrid.config.schema import Study
from steadygrid.verify.emergencies import Excesses
from steadygrid.verify.flows import Area, Flows, branch_table
from steadygrid.verify.frequency.contingencies import Contingencies
from steadygrid.verify.frequency.losses import ALL_LOADS
from steadygrid.verify.frequency.security import contingencies

_NUMBERS_AT_ONCE = 1_000_000


def after_trips(network: pypsa.Network, study: Study, flows: Flows, limit_mw: np.ndarray) -> Excesses:
    excesses = Excesses(len(flows.mw), branch_table(network).index, limit_mw)
    for area, both in contingencies(network, study, flows.areas):
        if not np.isfinite(limit_mw[area.branches]).any():
            continue
        for listed in both:
            count = max(_NUMBERS_AT_ONCE // listed.members.size, 1)
            for first in range(0, len(flows.mw), count):
                _go_through(
                    area, listed.during(slice(first, first + count)), flows.mw[first : first + count], first, excesses
                )
    return excesses


def _go_through(area: Area, listed: Contingencies, flows_mw: np.ndarray, first: int, excesses: Excesses) -> None:
    cases, before_mw, near_mw = listed.with_an_effect(), flows_mw[:, area.branches], excesses.near_mw[area.branches]
    shift_mw = listed.shift_mw(cases)
    factors = area.losses.factors[:, area.losses.places.get_indexer([*listed.plant.devices.bus, ALL_LOADS])]

    # A shift adds up to nothing, so any reference will do. The one where the response comes from tells most.
    answering = np.abs(shift_mw).mean(axis=0) + 1e-12
    size = np.abs(factors - factors @ (answering / answering.sum())[:, None])
    largest = np.abs(shift_mw) * (np.arange(shift_mw.shape[1]) == np.abs(shift_mw).argmax(axis=1)[:, None])
    reach_mw = (size * largest.max(axis=0)).max(axis=1) + size @ (np.abs(shift_mw) - largest).max(axis=0)
    suspect = np.flatnonzero(np.abs(before_mw).max(axis=0) + reach_mw >= near_mw)

    after_mw = np.abs(before_mw[:, suspect][cases.hour] + shift_mw @ factors[suspect].T)
    case, own = np.nonzero(after_mw >= near_mw[suspect])
    excesses.add(
        first + cases.hour[case],
        area.branches[suspect[own]],
        listed.names[cases.contingency[case]],
        after_mw[case, own],
    )
