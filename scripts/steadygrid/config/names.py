"""Checks that what a study names exists in its case."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from steadygrid.config.messages import nearest
from steadygrid.config.schema import DemandOffer, Study
from steadygrid.config.storage import Site
from steadygrid.config.weather import Farm, SolarFarm
from steadygrid.errors import InputError

_MEMBER = " #"


def member_name(fleet: str, number: int) -> str:
    return f"{fleet}{_MEMBER}{number}"


def is_named(names: Iterable[str], wanted: Collection[str]) -> list[bool]:
    """Whether each is among the `wanted`, by itself or as a unit of a fleet that is."""
    return [name in wanted or name.rpartition(_MEMBER)[0] in wanted for name in names]


class Outline(NamedTuple):
    file: str
    buses: list[str]
    areas: set[str]
    generators: list[str]
    links: Sequence[str] = ()
    stores: Sequence[str] = ()
    branches: Sequence[str] | None = None
    highest_kv: float | None = None
    """None where these are not known before the case is imported."""


def check_names(study: Study, case: Outline, sites_known: bool = True) -> None:
    """An error's message starts with the key at fault."""
    placed: dict[str, Sequence[Farm | SolarFarm | Site | DemandOffer]] = {
        "wind.farms": study.wind.farms,
        "solar.farms": study.solar.farms,
        "storage.sites": [] if study.storage.sizes_from else study.storage.sites,
        "demand_response": study.demand_response,
    }
    for key, assets in placed.items():
        for index, asset in enumerate(assets):
            if asset.bus is not None and str(asset.bus) not in case.buses:
                remedy = nearest(str(asset.bus), case.buses)
                if all(map(str.isdigit, case.buses)):
                    span = f"{min(case.buses, key=int)} to {max(case.buses, key=int)}"
                    remedy = f"use one of its {len(case.buses)} buses, numbered from {span}"
                raise InputError(f"{key}[{index}].bus: {case.file} has no bus {asset.bus} in service; {remedy}")
            if not isinstance(asset, Site) and asset.name in case.generators:
                raise InputError(f"{key}[{index}].name: the case has a generator '{asset.name}'; rename this one")
            if isinstance(asset, Site) and asset.name in case.stores:
                raise InputError(f"{key}[{index}].name: the case has storage named '{asset.name}'; rename this site")
    for bus in study.frequency.areas:
        if bus not in case.buses:
            raise InputError(
                f"frequency.areas.{bus}: {case.file} has no such bus in service; {nearest(bus, case.buses)}"
            )
    for key, names in named_units(study).items():
        for name in names:
            if name not in case.generators:
                raise InputError(f"{key}: no unit is named '{name}'; {nearest(name, case.generators)}")
    if isinstance(study.security.line_outages, list) and case.branches is not None:
        for name in set(study.security.line_outages).difference(case.branches):
            raise InputError(
                f"security.line_outages: {case.file} has no branch '{name}' in service; {nearest(name, case.branches)}"
            )
    if (
        (candidates := study.storage.open_candidates)
        and case.highest_kv is not None
        and case.highest_kv <= candidates.above_kv
    ):
        raise InputError(
            f"storage.candidates.above_kv: {case.file} has no bus above {candidates.above_kv:g} kV; set it below its "
            f"highest voltage of {case.highest_kv:g} kV"
        )
    if sites_known:
        _check_groups(study, case)
    areas = {f"reserve.requirements[{index}].area": need.area for index, need in enumerate(study.reserve.requirements)}
    for key, area in (areas | {f"load.areas.{area}": area for area in study.load.areas}).items():
        if area is not None and area not in case.areas:
            raise InputError(f"{key}: {case.file} has no such area; choose from: {', '.join(sorted(case.areas))}")


def _check_groups(study: Study, case: Outline) -> None:
    on_grid = [farm.name for farm in study.farms if not getattr(farm, "rooftop", False)]
    known = [*case.generators, *on_grid, *(site.name for site in study.storage.sites), *case.links, *case.stores]
    for group, members in study.frequency.trip_groups.items():
        for name in members:
            if name not in known:
                raise InputError(
                    f"frequency.trip_groups.{group}: no unit, farm, site or link is named '{name}'; "
                    f"{nearest(name, known)}"
                )


def named_units(study: Study) -> dict[str, list[str]]:
    listed = study.frequency.contingencies
    return {
        "frequency.contingencies": listed if isinstance(listed, list) else [],
        "operation.must_run": study.operation.must_run,
        "operation.initial": [state.unit for state in study.operation.initial],
    }
