"""Runs every check on one solved network."""

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.schema import Study
from steadygrid.errors import VerificationError
from steadygrid.verify import cost
from steadygrid.verify.faults import TOLERANCE_MW, Fault, exceeds
from steadygrid.verify.findings import Findings
from steadygrid.verify.flows import power_flow
from steadygrid.verify.frequency import security
from steadygrid.verify.generators import available, check_generators, produced, thermal
from steadygrid.verify.storage import check_storage, extra_discharge_mw, series

_COST_TOLERANCE = 1e-6


def verify(network: pypsa.Network, study: Study) -> Findings:
    """Raise if a hard rule is broken. Slack and insecure hours are findings, not errors."""
    mismatch, overload = power_flow(network)
    faults = [
        *check_generators(network),
        *check_storage(network, study.storage.cycle_hours),
        *exceeds("balance", mismatch.abs()),
    ]
    _refuse(network, faults)

    totals = _totals(network)
    totals["overload_mw"] = overload.sum(axis=1).to_numpy()
    totals["reserve_shortfall_mw"] = _reserve_shortfall_mw(network, study.reserve.spinning_share * totals.load_mw)
    # The frequency rows' slack is the solver's own statement; the simulation judges security apart from it.
    frequency_mwh = network.meta["frequency_shortfall_mwh"]
    slack_mwh = totals.overload_mw.sum() + totals.reserve_shortfall_mw.sum() + frequency_mwh
    parts = (
        cost.investment(network),
        cost.operation(network, study.prices),
        study.prices.slack_per_mwh * slack_mwh,
    )
    # Slack below the tolerance is not counted here, but the solver has paid for it.
    allowed = _COST_TOLERANCE * abs(sum(parts)) + TOLERANCE_MW * (1 + study.prices.slack_per_mwh * (slack_mwh > 0))
    if not (difference := abs(sum(parts) - network.meta["cost"])) <= allowed:
        _refuse(
            network,
            [Fault("cost", f"{sum(parts):.2f} against the solver's {network.meta['cost']:.2f}", difference, 1)],
        )

    sites = network.storage_units
    return Findings(
        network.meta["scenario"],
        investment=float(parts[0]),
        operation=parts[1],
        penalty=float(parts[2]),
        frequency_shortfall_mwh=frequency_mwh,
        overloaded=overload.sum().sort_values(ascending=False).index.tolist(),
        hourly=pd.concat([totals, security(network, study.frequency)], axis=1),
        sites=pd.DataFrame(
            {
                "site": sites.index,
                "bus": sites.bus,
                "power_mw": sites.p_nom_opt,
                "energy_mwh": sites.p_nom_opt * sites.max_hours,
                "annual_cost": cost.annual_costs(network),
            }
        ),
        meta=network.meta,
    )


def _refuse(network: pypsa.Network, faults: list[Fault]) -> None:
    if faults:
        lines = "".join(f"\n  {fault}" for fault in faults)
        raise VerificationError(
            f"the schedule of scenario {network.meta['scenario']} breaks hard rules, and must not be used:{lines}"
        )


def _totals(network: pypsa.Network) -> pd.DataFrame:
    frames = {
        "load_mw": network.get_switchable_as_dense("Load", "p_set"),
        "thermal_mw": thermal(network)[2],
        "wind_mw": produced(network, "wind"),
        "curtailed_mw": (available(network, "wind") - produced(network, "wind")).clip(lower=0),
        "shed_mw": produced(network, "load_shedding"),
        "charge_mw": series(network, "p_store"),
        "discharge_mw": series(network, "p_dispatch"),
        "stored_mwh": series(network, "state_of_charge"),
    }
    totals = {name: frame.to_numpy(float).sum(axis=1) for name, frame in frames.items()}
    return pd.DataFrame({"time": network.snapshots.strftime("%Y-%m-%d %H:%M"), **totals})


def _reserve_shortfall_mw(network: pypsa.Network, required_mw: pd.Series) -> np.ndarray:
    units, status, output = thermal(network)
    headroom = (status * units.p_nom - output).sum(axis=1).to_numpy()
    short = required_mw.to_numpy() - headroom - extra_discharge_mw(network, hours=1)
    return np.where(short > TOLERANCE_MW, short, 0)
