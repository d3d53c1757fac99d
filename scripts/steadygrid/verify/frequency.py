"""Frequency security of a solved network, hour by hour."""

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.schema import Frequency
from steadygrid.verify.generators import produced, thermal
from steadygrid.verify.storage import extra_charge_mw, extra_discharge_mw
from steadygrid.verify.swing import Machines, simulate

TOLERANCE_HZ = 1e-4
_HOURS_AT_ONCE = 240


def security(network: pypsa.Network, limits: Frequency) -> pd.DataFrame:
    """By hour: the worst of each measure over all trips, the trip nearest a limit, and whether all limits hold."""
    units, status, output = thermal(network)
    wind_mw = produced(network, "wind").sum(axis=1).to_numpy()
    other_loss_mw = limits.wind_drop * wind_mw - extra_discharge_mw(network)
    # A last unit of no size stands for the wind dropping by itself.
    names = np.array([*units.index, "wind drop"])
    data = [np.r_[units[column], 0] for column in ("p_nom", "inertia_s", "governor_ramp_pu_per_s")]
    online = np.c_[status > 0.5, np.ones(len(status), bool)]
    output_mw = np.c_[output, np.zeros(len(status))]
    allowed = np.array([limits.max_rocof_hz_per_s, limits.max_drop_hz, limits.max_steady_deviation_hz])

    worst, trips = np.zeros((len(status), 3)), np.zeros(len(status), int)
    for first in range(0, len(status), _HOURS_AT_ONCE):
        hours = slice(first, first + _HOURS_AT_ONCE)
        machines = Machines(data[0], data[1], data[2], np.r_[units.droop, 1], online[hours], output_mw[hours])
        swings = simulate(machines, other_loss_mw[hours], limits)
        measures = np.stack([swings.rocof_hz_per_s, swings.drop_hz, swings.steady_hz], axis=2)
        worst[hours] = measures.max(axis=1)
        # Between trips that are equally near a limit, the larger loss is named.
        trips[hours] = ((measures / allowed).max(axis=2) + 1e-8 * output_mw[hours]).argmax(axis=1)
    contingency = names[trips].astype(object)

    gained_mw = np.maximum(limits.wind_rise * wind_mw - extra_charge_mw(network) - 1e-4, 0)
    twice_inertia = 2 * (status @ (units.p_nom * units.inertia_s)).to_numpy() / limits.nominal_hz
    rise = gained_mw / np.maximum(twice_inertia, gained_mw / limits.nominal_hz + 1e-12)
    contingency[rise / allowed[0] > (worst / allowed).max(axis=1)] = "wind rise"
    worst[:, 0] = np.maximum(worst[:, 0], rise)

    table = pd.DataFrame(worst, columns=["rocof_hz_per_s", "drop_hz", "steady_deviation_hz"])
    table.insert(0, "contingency", contingency)
    table.insert(3, "nadir_hz", limits.nominal_hz - table.drop_hz)
    return table.assign(secure=(worst <= allowed + TOLERANCE_HZ).all(axis=1))
