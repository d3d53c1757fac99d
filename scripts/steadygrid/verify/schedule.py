"""Runs every check on one solved network."""

import pandas as pd
import pypsa

from steadygrid.config.schema import Study
from steadygrid.errors import VerificationError
from steadygrid.verify import cost
from steadygrid.verify.faults import TOLERANCE_MW, Fault, exceeds
from steadygrid.verify.findings import Findings
from steadygrid.verify.flows import check_links, power_flow
from steadygrid.verify.frequency import security
from steadygrid.verify.generators import RENEWABLE, available, check_generators, produced, thermal
from steadygrid.verify.reserves import check_reserves, shortfall_mw
from steadygrid.verify.storage import check_storage, series

_COST_TOLERANCE = 1e-6


def verify(network: pypsa.Network, study: Study) -> Findings:
    """Raise if a hard rule is broken. Slack and insecure hours are findings, not errors."""
    return conclude(network, study, *examine(network, study))


def examine(network: pypsa.Network, study: Study, state: int | None = None) -> tuple[pd.DataFrame, pd.Series]:
    """The hourly totals and frequency measures, and each overloaded branch's MWh. `state` is that of a policy."""
    mismatch, overload = power_flow(network)
    faults = [
        *check_generators(network),
        *check_storage(network, study.storage.cycle_hours, may_end_fuller=state is not None),
        *(check_reserves(network) if study.reserve.requirements else []),
        *check_links(network),
        *exceeds("balance", mismatch.abs()),
    ]
    refuse(network, faults, "" if state is None else f" in wind state {state}")
    totals = _totals(network).assign(
        overload_mw=overload.sum(axis=1).to_numpy(),
        reserve_shortfall_mw=shortfall_mw(network, study.reserve),
        running_cost=cost.running(network, study),
    )
    return pd.concat([totals, security(network, study.frequency)], axis=1), overload.sum()


def conclude(network: pypsa.Network, study: Study, totals: pd.DataFrame, overload_mwh: pd.Series) -> Findings:
    # The frequency rows' slack is the solver's own statement; the simulation judges security apart from it.
    frequency_mwh = network.meta["frequency_shortfall_mwh"]
    slack_mwh = totals.overload_mw.sum() + totals.reserve_shortfall_mw.sum() + frequency_mwh
    investment = cost.investment(network) if study.kind == "planning" else 0.0
    parts = (
        investment,
        cost.switching(network) + float(totals.running_cost.sum()),
        study.prices.slack_per_mwh * slack_mwh,
    )
    # Slack below the tolerance is not counted here, but the solver has paid for it.
    allowed = _COST_TOLERANCE * abs(sum(parts)) + TOLERANCE_MW * (1 + study.prices.slack_per_mwh * (slack_mwh > 0))
    if not (difference := abs(sum(parts) - network.meta["cost"])) <= allowed:
        refuse(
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
        overloaded=overload_mwh.sort_values(ascending=False).index.tolist(),
        hourly=totals,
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


def refuse(network: pypsa.Network, faults: list[Fault], where: str = "") -> None:
    if faults:
        lines = "".join(f"\n  {fault}" for fault in faults)
        name = network.meta["scenario"]
        raise VerificationError(
            f"the schedule of scenario {name} breaks hard rules{where}, and must not be used:{lines}"
        )


def _totals(network: pypsa.Network) -> pd.DataFrame:
    frames = {
        "load_mw": network.get_switchable_as_dense("Load", "p_set"),
        "thermal_mw": thermal(network)[2],
        "wind_mw": produced(network, *RENEWABLE),
        "curtailed_mw": (available(network, *RENEWABLE) - produced(network, *RENEWABLE)).clip(lower=0),
        "shed_mw": produced(network, "load_shedding"),
        "charge_mw": series(network, "p_store"),
        "discharge_mw": series(network, "p_dispatch"),
        "stored_mwh": series(network, "state_of_charge"),
    }
    totals = {name: frame.to_numpy(float).sum(axis=1) for name, frame in frames.items()}
    return pd.DataFrame({"time": network.snapshots.strftime("%Y-%m-%d %H:%M"), **totals})
