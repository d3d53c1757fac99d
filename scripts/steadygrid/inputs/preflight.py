"""Checks a study against its data, quickly enough to run before any job starts."""

from collections.abc import Sequence

from steadygrid.config.messages import nearest
from steadygrid.config.schema import Farm, Horizon, Site, Study
from steadygrid.errors import InputError
from steadygrid.inputs.matpower_file import live_buses, live_units, locate_case, read_case

SHIPPED_LOAD_HOURS = 8784


def check_horizon(horizon: Horizon, available_hours: int) -> None:
    end = horizon.first_hour + horizon.hours
    if end > available_hours:
        raise InputError(
            f"horizon: {horizon.hours} hours from day {horizon.start_day} end at hour {end}, but the load "
            f"data have {available_hours}; lower start_day or hours"
        )


def check_study(study: Study) -> None:
    """Raise an error whose message starts with the key at fault."""
    check_horizon(study.horizon, SHIPPED_LOAD_HOURS)
    try:
        case = read_case(locate_case(study.network.case))
    except InputError as error:
        raise InputError(f"network.case: {error}") from None
    buses, units = live_buses(case), list(live_units(case).values())
    placed: dict[str, Sequence[Farm | Site]] = {"wind.farms": study.wind.farms, "storage.sites": study.storage.sites}
    for key, assets in placed.items():
        for index, asset in enumerate(assets):
            if str(asset.bus) not in buses:
                raise InputError(
                    f"{key}[{index}].bus: {case.path.name} has no bus {asset.bus} in service; use one of its "
                    f"{len(buses)} buses, numbered from {min(buses, key=int)} to {max(buses, key=int)}"
                )
    for index, farm in enumerate(study.wind.farms):
        if farm.name in units:
            raise InputError(f"wind.farms[{index}].name: the case has a generator '{farm.name}'; rename the farm")
    listed = study.frequency.contingencies
    for name in listed if isinstance(listed, list) else []:
        if name not in units:
            raise InputError(f"frequency.contingencies: no unit is named '{name}'; {nearest(name, units)}")
