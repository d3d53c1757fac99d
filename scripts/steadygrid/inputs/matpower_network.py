"""Maps the tables of a MATPOWER case to a PyPSA network."""

from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

from steadygrid.config.schema import Rating
from steadygrid.errors import InputError
from steadygrid.inputs.cost_curves import add_units, from_gencost
from steadygrid.inputs.matpower_file import Case, live_buses, live_units
from steadygrid.inputs.unit_classes import complete_units

# The columns that a DC model uses, by their position in MATPOWER's tables.
_COLUMNS = {
    "bus": {"bus": 0, "type": 1, "load_mw": 2, "shunt_mw": 4, "area": 6, "kv": 9},
    "gen": {"bus": 0, "status": 7, "max_mw": 8, "min_mw": 9},
    "branch": {"bus0": 0, "bus1": 1, "r": 2, "x": 3, "rating_mw": 5, "tap": 8, "shift": 9, "status": 10},
}


def to_network(case: Case, default_ratings: list[Rating], classes_file: Path) -> pypsa.Network:
    """The grid, its loads and its thermal units. `meta["assumptions"]` lists what was not in the case."""
    if case.tables.get("dcline"):
        raise InputError(f"{case.path}: this version does not model mpc.dcline; replace DC lines by loads")
    bus, gen, branch = (_table(case, name) for name in _COLUMNS)
    if bus.bus.duplicated().any():
        raise InputError(f"{case.path}: mpc.bus lists bus {bus.bus[bus.bus.duplicated()].iloc[0]} twice")
    for name, ends in (("gen", gen.bus), ("branch", branch.bus0), ("branch", branch.bus1)):
        if len(unknown := ends[~ends.isin(bus.bus)]):
            raise InputError(
                f"{case.path}: row {unknown.index[0] + 1} of mpc.{name} names bus {unknown.iloc[0]}, "
                "which mpc.bus lacks; correct the number"
            )

    network = pypsa.Network(name=case.path.stem)
    network.add("Carrier", ["AC", "thermal", "demand"])
    live = bus[bus.bus.isin(live_buses(case))].set_index("bus")
    _add_buses(network, live)
    connected = branch[(branch.status > 0) & branch.bus0.isin(live.index) & branch.bus1.isin(live.index)]
    notes = _add_branches(network, case, connected, default_ratings) + _add_generators(network, case, gen, classes_file)
    for what, names in (
        ("isolated buses", bus.bus[~bus.bus.isin(live.index)].tolist()),
        ("branches out of service", [f"l{row + 1}" for row in branch.index.difference(connected.index)]),
        (
            "units out of service or without capacity",
            [f"g{row + 1}" for row in gen.index.difference(live_units(case))],
        ),
    ):
        if names:
            more = f" and {len(names) - 10} more" if len(names) > 10 else ""
            notes.append(f"Left out, as {what}: {', '.join(names[:10])}{more}.")
    network.meta = {"assumptions": notes}
    return network


def _table(case: Case, name: str) -> pd.DataFrame:
    columns = _COLUMNS[name]
    frame = pd.DataFrame(
        [[row[i] for i in columns.values()] for row in case.tables[name]], columns=[*columns], dtype=float
    )
    if name == "branch":
        frame["rating_mw"] = frame.rating_mw.replace(np.inf, 0)
    for row, column in np.argwhere(~np.isfinite(frame.to_numpy()))[:1]:
        raise InputError(
            f"{case.path}: row {row + 1}, column {[*columns.values()][column] + 1} of mpc.{name} is "
            f"{frame.iat[row, column]}; give a finite number"
        )
    return frame.assign(**{key: frame[key].astype(int).astype(str) for key in columns if key.startswith("bus")})


def _add_buses(network: pypsa.Network, bus: pd.DataFrame) -> None:
    network.add("Bus", bus.index, v_nom=bus.kv.where(bus.kv > 0, 1), area=bus.area.astype(int).astype(str))
    # A shunt conductance draws the same power in every hour, so it follows no profile. Neither it nor a
    # negative load, which is generation, can be shed.
    for suffix, power, profile in (("", bus.load_mw, "system"), (" shunt", bus.shunt_mw, "constant")):
        power = power[power != 0]
        network.add(
            "Load",
            power.index + suffix,
            bus=power.index.to_numpy(),
            p_set=power.to_numpy(),
            carrier="demand",
            profile=profile,
            sheddable=(power.to_numpy() > 0) & (profile == "system"),
        )


def _add_branches(network: pypsa.Network, case: Case, branch: pd.DataFrame, default_ratings: list[Rating]) -> list[str]:
    if len(shorted := branch.index[branch.x == 0]):
        raise InputError(f"{case.path}: row {shorted[0] + 1} of mpc.branch has no reactance; give it a small one")
    branch = branch.set_axis([f"l{row + 1}" for row in branch.index])
    kv0, kv1 = (branch[end].map(network.buses.v_nom).astype(float) for end in ("bus0", "bus1"))
    rating = branch.rating_mw.copy()
    notes = []
    for rule in sorted(default_ratings, key=lambda rule: -rule.above_kv):
        fits = (rating == 0) & (np.maximum(kv0, kv1) > rule.above_kv)
        rating[fits] = rule.mw
        if fits.any():
            notes.append(f"{fits.sum()} branches that the case leaves unrated carry up to {rule.mw:g} MW.")

    # A transformer's impedance is relative to its rating, so an unlimited branch needs a finite one.
    shared = branch[["bus0", "bus1"]].assign(
        s_nom=rating.where(rating > 0, case.base_mva), s_max_pu=np.where(rating > 0, 1, np.inf)
    )
    transforms = (branch.tap != 0) | (branch["shift"] != 0) | (kv0 != kv1)
    scale = shared.s_nom.where(transforms, kv0**2) / case.base_mva
    shared = shared.assign(r=branch.r * scale, x=branch.x * scale)
    lines = shared[~transforms]
    transformers = shared.assign(tap_ratio=branch.tap.replace(0, 1), phase_shift=branch["shift"])[transforms]
    network.add("Line", lines.index, **lines, carrier="AC")
    network.add("Transformer", transformers.index, **transformers)
    return notes


def _add_generators(network: pypsa.Network, case: Case, gen: pd.DataFrame, classes_file: Path) -> list[str]:
    costs = np.array(case.tables.get("gencost", []))
    if len(costs) < len(gen) or costs.shape[1] < 5 or not np.isfinite(costs).all():
        raise InputError(f"{case.path}: mpc.gencost needs a row of finite costs for each of the {len(gen)} generators")
    names = live_units(case)
    if not names:
        raise InputError(f"{case.path}: no generator is in service with a capacity above zero")
    rows = list(names)
    gen = gen.loc[rows]
    if len(odd := gen.index[(gen.min_mw > gen.max_mw) | (gen.min_mw < 0)]):
        raise InputError(f"{case.path}: row {odd[0] + 1} of mpc.gen needs a Pmin from 0 to its Pmax")
    known = pd.DataFrame(
        {
            "bus": gen.bus,
            "p_nom": gen.max_mw,
            "p_min_pu": (gen.min_mw / gen.max_mw).replace(0, np.nan),
            "start_up_cost": np.where(costs[rows, 1] > 0, costs[rows, 1], np.nan),
            "shut_down_cost": costs[rows, 2].clip(0),
        }
    ).rename(index=names)
    units, notes = complete_units(known, classes_file)
    curves = [
        from_gencost(costs[row], unit.p_min_pu * unit.p_nom, unit.p_nom, f"{case.path}: row {row + 1} of mpc.gencost")
        for row, unit in zip(rows, units.itertuples(), strict=True)
    ]
    add_units(network, units.assign(carrier="thermal", committable=True), curves)
    return notes
