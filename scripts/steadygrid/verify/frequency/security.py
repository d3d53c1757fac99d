"""Frequency security of a solved network, hour by hour."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.schema import Study
from steadygrid.verify.findings import BINDING_SHARE, NO_MACHINE
from steadygrid.verify.flows import Area
from steadygrid.verify.frequency.contingencies import DEFICIT, SURPLUS, WIND_RISE, Cases, Contingencies
from steadygrid.verify.frequency.plant import plant_of
from steadygrid.verify.frequency.swing import NEGLIGIBLE_MW, equilibrium_hz, simulate, storage_lateness
from steadygrid.verify.generators import produced

TOLERANCE_HZ = 1e-4
MEASURES = ["rocof_hz_per_s", "drop_hz", "rise_hz", "steady_deviation_hz"]
BINDING = ["binds_rocof", "binds_nadir", "binds_steady_state"]
EVENT_PARTS = ["event_sign", "event_tripped_mw", "event_wind_mw", "event_extra_losses_mw"]
_MAY_BIND = 0.8
_HOURS_AT_ONCE = 500
_NUMBERS_AT_ONCE = 500_000


def security(network: pypsa.Network, study: Study, areas: list[Area]) -> pd.DataFrame:
    """By area and step: the worst of each measure over all trips, the trip nearest a limit, and whether all hold."""
    parts = [slice(first, first + _HOURS_AT_ONCE) for first in range(0, len(network.snapshots), _HOURS_AT_ONCE)]
    tables = []
    for area, whole in contingencies(network, study, areas):
        table = pd.concat([_hours([each.during(hours) for each in whole]) for hours in parts], ignore_index=True)
        inertia_mws = (whole[0].plant.machine_mws + whole[0].plant.emulated_mws).sum(axis=1)
        tripped_mw = np.max([each.tripped_mw.max(axis=1) for each in whole], axis=0)
        table = table.assign(area=area.name, inertia_mws=inertia_mws, largest_trip_mw=tripped_mw)
        tables.append(table.assign(without_machine=table.secure & whole[0].may_leave_no_machine()))
    return pd.concat(tables).reset_index(names="step")


def worst_of_areas(by_area: pd.DataFrame) -> pd.DataFrame:
    """By step. The trip, the area and the inertia are those nearest a limit."""
    by_step = by_area.groupby("step")
    nearest = by_area.loc[by_step.use.idxmax(), ["contingency", "area", "inertia_mws"]].reset_index(drop=True)
    table = (
        by_step[[*MEASURES, "use", "overshoots", "restless", "without_machine", *BINDING]].max().reset_index(drop=True)
    )
    nadir_hz = by_area.nadir_hz[by_step.drop_hz.idxmax()].to_numpy()
    return pd.concat([table, nearest], axis=1).assign(nadir_hz=nadir_hz, secure=by_step.secure.all().to_numpy())


def loads_of(network: pypsa.Network, areas: list[Area]) -> np.ndarray:
    """By area, the load that is asked for and the load that is served; each by hour."""
    load = network.get_switchable_as_dense("Load", "p_set")
    relief = produced(network, "load_shedding", "demand_response")
    load_bus, relief_bus = network.loads.bus[load.columns], network.generators.bus[relief.columns]
    asked = np.array([load.to_numpy(float) @ load_bus.isin(area.buses) for area in areas])
    relieved = np.array([relief.to_numpy(float) @ relief_bus.isin(area.buses) for area in areas])
    return np.stack([asked, asked - relieved], axis=1).clip(0)


def contingencies(
    network: pypsa.Network, study: Study, areas: list[Area]
) -> Iterator[tuple[Area, list[Contingencies]]]:
    """The deficits and the surpluses of each area that has load or units."""
    usual = plant_of(network, study, study.frequency)
    for area, (asked, served) in zip(areas, loads_of(network, areas), strict=True):
        limits = study.frequency.of_area(area.buses)
        plant = usual if limits is study.frequency else plant_of(network, study, limits)
        own = plant.part(plant.devices.bus.isin(area.buses).to_numpy())
        if "links" in limits.trips:
            limits = limits.model_copy(update={"trip_groups": limits.trip_groups | area.dc_grids})
        if area.has_load or (own.devices.kind == "units").any():
            losses = area.losses if limits.losses else None
            yield area, [Contingencies(own, asked, served, losses, limits, sign) for sign in (DEFICIT, SURPLUS)]


def _hours(lists: list[Contingencies]) -> pd.DataFrame:
    tables = [judged(each, each.worth_simulating()).assign(sign=each.sign) for each in lists]
    cases = pd.concat(tables, ignore_index=True)
    by_hour = cases.groupby("hour")
    nearest = cases.loc[by_hour["rank"].idxmax()].set_index("hour")
    table = by_hour[[*MEASURES, "use", "overshoots", "restless", *BINDING]].max().astype(float)
    return table.join(pd.concat(_in_parts(each, nearest[nearest.sign == each.sign]) for each in lists)).assign(
        contingency=nearest.contingency,
        nadir_hz=lists[0].limits.nominal_hz - table.drop_hz,
        secure=by_hour.secure.all(),
    )


def _in_parts(listed: Contingencies, events: pd.DataFrame) -> pd.DataFrame:
    """By hour, the imbalance of these events: what trips, the wind's sudden change, and the change in grid losses."""
    cases = Cases(events.index.to_numpy(int), events.number.to_numpy(int))
    parts = (listed.sign, listed.tripped_mw[cases], listed.wind_change_mw[cases], listed.extra_losses_mw(cases))
    return pd.DataFrame(dict(zip(EVENT_PARTS, parts, strict=True)), events.index)


def measured(listed: Contingencies, cases: Cases) -> pd.DataFrame:
    """By case: its measures, and the largest share of a limit that they `use`."""
    measures, allowed = _measures(listed, cases), _allowed(listed)
    table = pd.DataFrame(measures, columns=MEASURES).assign(
        hour=cases.hour,
        number=cases.contingency,
        contingency=np.where(_formed(listed)[cases.hour], listed.names[cases.contingency], NO_MACHINE),
        use=(measures / allowed).max(axis=1),
        secure=(measures <= allowed + TOLERANCE_HZ).all(axis=1),
    )
    # Between trips that are equally near a limit, the larger loss is named.
    return table.assign(rank=table.use + 1e-8 * listed.tripped_mw[cases])


def judged(listed: Contingencies, cases: Cases) -> pd.DataFrame:
    """The same, and which limits bind."""
    limits, size = listed.limits, max(_NUMBERS_AT_ONCE // max(len(listed.plant.devices), 1), 1)
    allowed, tables = _allowed(listed), []
    for first in range(0, len(cases.hour), size):
        part = cases.take(slice(first, first + size))
        table, larger = measured(listed, part), listed.trips(part, 1 + BINDING_SHARE)
        measures = table[MEASURES].to_numpy()
        # Where the headroom just suffices, the steady state leaps from well within its limit.
        leap_hz = equilibrium_hz(larger, limits, larger.lasting_mw, larger.lasting_on_call_mw, 0 * larger.on_call_mw)
        beyond = measures > allowed
        near = ((measures > _MAY_BIND * allowed) & ~beyond).any(axis=1)
        near |= (leap_hz > limits.max_steady_deviation_hz) & ~beyond[:, 3]
        if len(open_cases := np.flatnonzero(near)):
            beyond[open_cases] |= _measures(listed, part.take(open_cases), 1 + BINDING_SHARE) > allowed
        binding = dict(zip(BINDING, (beyond[:, 0], beyond[:, 1:3].any(axis=1), beyond[:, 3]), strict=True))
        restless = storage_lateness(larger, limits) > np.pi / 2
        tables.append(table.assign(restless=restless, overshoots=_overshoots(listed, part, measures), **binding))
    return pd.concat(tables, ignore_index=True)


def _allowed(listed: Contingencies) -> np.ndarray:
    limits = listed.limits
    return np.array([limits.max_rocof_hz_per_s, *[limits.max_drop_hz] * 2, limits.max_steady_deviation_hz])


def _overshoots(listed: Contingencies, cases: Cases, measures: np.ndarray) -> np.ndarray:
    """Whether latched storage would push the steady state beyond its limit on the other side, if it held on."""
    trips, limits = listed.trips(cases), listed.limits
    if not any(control.latch and control.stands_down for control in trips.controls):
        return np.zeros(len(measures), bool)
    holding = replace(trips, controls=[control.model_copy(update={"stands_down": False}) for control in trips.controls])
    reached_hz = measures[:, [1 if listed.sign == DEFICIT else 2] * len(trips.controls)]
    steady_hz = equilibrium_hz(holding, limits, trips.lost_mw, trips.on_call_mw, reached_hz)
    return steady_hz < -limits.max_steady_deviation_hz


def _formed(listed: Contingencies) -> np.ndarray:
    """By hour, whether something sets the area's frequency, or nothing needs it. To shed all load is no security."""
    return (listed.plant.machine_mws.sum(axis=1) > NEGLIGIBLE_MW) | (listed.demand_mw <= 10 * NEGLIGIBLE_MW)


def _measures(listed: Contingencies, cases: Cases, times: float = 1) -> np.ndarray:
    swings = simulate(listed.trips(cases, times), listed.limits)
    drop_hz, rise_hz = (swings.farthest_hz, swings.farthest_back_hz)[:: listed.sign]
    measures = np.c_[swings.rocof_hz_per_s, drop_hz, rise_hz, swings.steady_hz]
    if listed.limits.formulation != "swing":
        measures[listed.names[cases.contingency] == WIND_RISE, 1:] = 0
    measures[~_formed(listed)[cases.hour]] = listed.limits.nominal_hz * np.array([1, 1, 0, 1])
    return measures.round(9) + 0.0
