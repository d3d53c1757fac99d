"""Frequency security of a solved network, hour by hour."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.schema import Frequency
from steadygrid.verify.generators import available, produced, thermal
from steadygrid.verify.storage import extra_charge_mw, extra_discharge_mw
from steadygrid.verify.swing import Machines, simulate

TOLERANCE_HZ = 1e-4
_HOURS_AT_ONCE = 240


def security(network: pypsa.Network, limits: Frequency) -> pd.DataFrame:
    """By hour: the worst of each measure over all trips, the trip nearest a limit, and whether all limits hold."""
    units, status, output = thermal(network)
    wind_mw = produced(network, "wind").sum(axis=1).to_numpy()
    other_loss_mw = limits.wind_drop * wind_mw - extra_discharge_mw(network)
    # Curtailed wind responds like a governor whose headroom is the curtailment.
    curtailed = (available(network, "wind") - produced(network, "wind")) * limits.wind_reserve
    farm_mw = network.generators.p_nom[curtailed.columns]
    farms = np.ones(len(farm_mw))
    # A unit of no size stands for the wind dropping by itself.
    names = np.array([*units.index, "wind drop"])
    machines = Machines(
        capacity_mw=np.r_[units.p_nom, 0, farm_mw],
        inertia_s=np.r_[units.inertia_s, 0, 0 * farms],
        ramp_pu_per_s=np.r_[units.governor_ramp_pu_per_s, 0, limits.wind_ramp_pu_per_s * farms],
        droop=np.r_[units.droop, 1, limits.wind_droop * farms],
        online=np.c_[status > 0.5, np.ones((len(status), 1 + len(farms)), bool)],
        output_mw=np.c_[output, np.zeros(len(status)), farm_mw - curtailed].astype(float),
        trips=np.arange(len(names) + len(farms)) < len(names),
    )
    emulated_mws = limits.wind_inertia_s * wind_mw
    allowed = np.array([limits.max_rocof_hz_per_s, limits.max_drop_hz, limits.max_steady_deviation_hz])

    worst, trips = np.zeros((len(status), 3)), np.zeros(len(status), int)
    for first in range(0, len(status), _HOURS_AT_ONCE):
        hours = slice(first, first + _HOURS_AT_ONCE)
        part = replace(
            machines,
            online=machines.online[hours],
            output_mw=machines.output_mw[hours],
            other_inertia_mws=emulated_mws[hours],
        )
        swings = simulate(part, other_loss_mw[hours], limits)
        measures = np.stack([swings.rocof_hz_per_s, swings.drop_hz, swings.steady_hz], axis=2)[:, : len(names)]
        worst[hours] = measures.max(axis=1)
        # Between trips that are equally near a limit, the larger loss is named.
        trips[hours] = ((measures / allowed).max(axis=2) + 1e-8 * part.output_mw[:, : len(names)]).argmax(axis=1)
    contingency = names[trips].astype(object)

    gained_mw = np.maximum(limits.wind_rise * wind_mw - extra_charge_mw(network) - 1e-4, 0)
    twice_inertia = 2 * (status.to_numpy() @ (units.p_nom * units.inertia_s) + emulated_mws) / limits.nominal_hz
    rise = gained_mw / np.maximum(twice_inertia, gained_mw / limits.nominal_hz + 1e-12)
    contingency[rise / allowed[0] > (worst / allowed).max(axis=1)] = "wind rise"
    worst[:, 0] = np.maximum(worst[:, 0], rise)

    table = pd.DataFrame(worst, columns=["rocof_hz_per_s", "drop_hz", "steady_deviation_hz"])
    table.insert(0, "contingency", contingency)
    table.insert(3, "nadir_hz", limits.nominal_hz - table.drop_hz)
    return table.assign(secure=(worst <= allowed + TOLERANCE_HZ).all(axis=1))
