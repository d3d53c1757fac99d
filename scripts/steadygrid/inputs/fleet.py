"""A case's generators, with the user's own data on top, as thermal units and renewable sources."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

from steadygrid.errors import InputError
from steadygrid.inputs.cost_curves import CostCurve, add_units
from steadygrid.inputs.tables.series import on_calendar, shares_of
from steadygrid.inputs.unit_classes import complete_units
from steadygrid.inputs.unit_table import UnitTable, overridden

_CARRIERS = {"wind": "wind", "solar": r"solar|\bpv\b", "renewable": "renewable|^ror$|run.of.river"}
_DESCRIPTION = ["fuel", "in_service", "dispatch_mw"]


@dataclass(frozen=True)
class UserData:
    classes_file: Path
    units: UnitTable | None = None
    profiles_mw: pd.DataFrame | None = None
    """Available power by hour and generator."""


def listed(text: str, names: Sequence[object] | pd.Index) -> list[str]:
    """A note that names up to ten things; none if there are none."""
    more = f" and {len(names) - 10} more" if len(names) > 10 else ""
    return [f"{text}: {', '.join(map(str, list(names)[:10]))}{more}."] if len(names) else []


def add_fleet(
    network: pypsa.Network,
    generators: pd.DataFrame,
    curve: Callable[[str, float, float], CostCurve],
    user: UserData,
    own_series: dict[str, pd.DataFrame] | None = None,
) -> list[str]:
    """Add `generators`, and return notes on what was assumed or left out.

    Beside PyPSA's columns, empty where unknown, they have `fuel`, `in_service` and `dispatch_mw`. `curve` gives
    a unit's cost between two outputs. `own_series` are the case's `p_min_pu` and `p_max_pu` of renewable sources.
    """
    case_name = generators.index.to_series()
    if user.units:
        rows = user.units.matched(generators.bus)
        generators = overridden(generators, rows, user.units.path)
        if "fuel" in rows:
            generators["fuel"] = rows.fuel.replace("", None).combine_first(generators.fuel)
        if "own_name" in rows:
            generators = generators.rename(index=rows.own_name)
            own_series = {key: frame.rename(columns=rows.own_name) for key, frame in (own_series or {}).items()}
            case_name.index = generators.index
    series = {key: pd.DataFrame(index=network.snapshots) for key in ("p_min_pu", "p_max_pu")} | (own_series or {})
    notes = [*(user.units.notes if user.units else [])]
    if user.profiles_mw is not None:
        series, more = _with_profiles(network, generators, user.profiles_mw, series)
        given = generators.index.isin(user.profiles_mw.columns) & generators.bus.isin(network.buses.index)
        notes += more + listed(
            "In service, since they have a profile", generators.index[given & ~generators.in_service]
        )
        generators["in_service"] |= given

    fuel = generators.fuel.fillna("").astype(str).str.lower()
    carrier = pd.Series(
        np.select([fuel.str.contains(form) for form in _CARRIERS.values()], list(_CARRIERS), ""), fuel.index
    )
    carrier[(carrier == "") & fuel.index.isin(series["p_max_pu"].columns)] = "renewable"
    live = generators.in_service & (generators.p_nom > 0)
    network.add("Carrier", ["thermal", *_CARRIERS])

    known = generators[live & (carrier == "")]
    if known.empty:
        raise InputError(f"{network.name}: no thermal generator is in service with a capacity above zero")
    units, assumed = complete_units(known.drop(columns=_DESCRIPTION), user.classes_file)
    curves = [curve(case_name[unit.Index], unit.p_min_pu * unit.p_nom, unit.p_nom) for unit in units.itertuples()]
    add_units(network, units.fillna({"shut_down_cost": 0}).assign(carrier="thermal", committable=True), curves)
    notes += assumed + listed(
        "Run like thermal units, with no limit on energy", known.index[fuel[known.index].str.contains("hydro")]
    )

    sources = generators[live & (carrier != "")]
    share = (sources.dispatch_mw / sources.p_nom).clip(0, 1)
    network.add(
        "Generator", sources.index, bus=sources.bus, p_nom=sources.p_nom, carrier=carrier[sources.index], p_max_pu=share
    )
    for key, frame in series.items():
        network.generators_t[key] = frame[frame.columns.intersection(sources.index)].rename_axis(columns="name")
    steady = sources.index.difference(series["p_max_pu"].columns, sort=False)
    notes += listed("Renewable units without a profile keep the case's output available in every hour", steady)
    network.meta["idle_generators"] = int((generators.in_service & ~live).sum())
    return notes + listed("Left out, as units out of service or without capacity", generators.index[~live])


def _with_profiles(
    network: pypsa.Network, generators: pd.DataFrame, profiles_mw: pd.DataFrame, series: dict[str, pd.DataFrame]
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    known = profiles_mw.columns.intersection(generators.index)
    if known.empty:
        raise InputError(
            f"network.profiles: no column ({', '.join(profiles_mw.columns[:3])}, ...) is named like a generator "
            f"({', '.join(generators.index[:3])}, ...); rename the columns, or name the generators in network.units"
        )
    notes = listed("These profiles are of no generator, and are not used", profiles_mw.columns.difference(known))
    if isinstance(network.snapshots, pd.DatetimeIndex):
        profiles_mw, moved = on_calendar(profiles_mw, network.snapshots, "network.profiles")
        notes += moved
    else:
        network.set_snapshots(profiles_mw.index)
    shares = shares_of(profiles_mw[known], generators.p_nom[known], "network.profiles")
    kept = {key: frame.drop(columns=known, errors="ignore").reindex(network.snapshots) for key, frame in series.items()}
    return kept | {"p_max_pu": pd.concat([kept["p_max_pu"], shares.set_axis(network.snapshots)], axis=1)}, notes
