"""Checks a study against its data, quickly enough to run before any job starts."""

from collections.abc import Sequence
from typing import NamedTuple

from steadygrid.config.messages import nearest
from steadygrid.config.schema import Farm, Horizon, Site, Study
from steadygrid.config.studies import override
from steadygrid.errors import InputError
from steadygrid.inputs.matpower_file import Case, live_buses, live_units, locate_case, read_case
from steadygrid.inputs.pglib_file import BUS, Pglib, is_pglib, read_pglib

SHIPPED_LOAD_HOURS = 8784
MOST_STATES = 256


def check_horizon(horizon: Horizon, available_hours: int) -> None:
    end = horizon.first_hour + horizon.hours
    if end > available_hours:
        raise InputError(
            f"horizon: {horizon.hours} hours from day {horizon.start_day} end at hour {end}, but the load "
            f"data have {available_hours}; lower start_day or hours"
        )


class Outline(NamedTuple):
    """The names in a case that a study may refer to."""

    buses: set[str]
    areas: set[str]
    units: list[str]
    other_generators: list[str]


def fit_study(study: Study) -> Study:
    """The study with what its case decides filled in. An error's message starts with the key at fault."""
    try:
        path = locate_case(study.network.case)
        instance = read_pglib(path) if is_pglib(path) else None
        outline = _outline(instance or read_case(path))
    except InputError as error:
        raise InputError(f"network.case: {error}") from None
    if instance:
        study = _as_in_pglib(study, instance.time_periods)
    check_horizon(study.horizon, instance.time_periods if instance else SHIPPED_LOAD_HOURS)
    _check_names(study, outline, path.name)
    _check_wind(study)
    return study


def _outline(case: Case | Pglib) -> Outline:
    if isinstance(case, Pglib):
        return Outline({BUS}, {"1"}, list(case.thermal_generators), list(case.renewable_generators))
    areas = {str(int(row[6])) for row in case.tables["bus"]}
    return Outline(live_buses(case), areas, list(live_units(case).values()), [])


def _as_in_pglib(study: Study, hours: int) -> Study:
    """Such a file is a whole problem, so what the study does not set itself adds nothing to it."""
    if study.kind != "operation":
        raise InputError("kind: a pglib-uc file is a day-ahead problem; set kind: operation")
    if study.horizon.start_day or study.load.peak_mw:
        key = "horizon.start_day" if study.horizon.start_day else "load.peak_mw"
        raise InputError(f"{key}: a pglib-uc file brings its own demand and initial state; remove this setting")
    neutral = {"horizon": {"hours": hours}, "prices": {"curtailment_per_mwh": 0}, "reserve": {"spinning_share": 0}}
    return Study.model_validate(override(neutral, study.model_dump(exclude_unset=True)))


def _check_names(study: Study, outline: Outline, file: str) -> None:
    sites = [] if study.storage.sizes_from else study.storage.sites
    placed: dict[str, Sequence[Farm | Site]] = {"wind.farms": study.wind.farms, "storage.sites": sites}
    for key, assets in placed.items():
        for index, asset in enumerate(assets):
            if str(asset.bus) not in outline.buses:
                raise InputError(
                    f"{key}[{index}].bus: {file} has no bus {asset.bus} in service; use one of its "
                    f"{len(outline.buses)} buses, numbered from {min(outline.buses, key=int)} to {max(outline.buses, key=int)}"
                )
    for index, farm in enumerate(study.wind.farms):
        if farm.name in outline.units + outline.other_generators:
            raise InputError(f"wind.farms[{index}].name: the case has a generator '{farm.name}'; rename the farm")
    listed = study.frequency.contingencies
    for key, names in (
        ("frequency.contingencies", listed if isinstance(listed, list) else []),
        ("operation.must_run", study.operation.must_run),
        ("operation.initial", [state.unit for state in study.operation.initial]),
    ):
        for name in names:
            if name not in outline.units:
                raise InputError(f"{key}: no unit is named '{name}'; {nearest(name, outline.units)}")
    for index, requirement in enumerate(study.reserve.requirements):
        if requirement.area is not None and requirement.area not in outline.areas:
            choices = ", ".join(sorted(outline.areas))
            raise InputError(f"reserve.requirements[{index}].area: {file} has no such area; choose from: {choices}")


def _check_wind(study: Study) -> None:
    farms, markov = len(study.wind.farms), study.markov
    if study.kind == "markov":
        if markov.levels**farms > MOST_STATES:
            raise InputError(
                f"markov.levels: {markov.levels} levels at {farms} farms make {markov.levels**farms:,} states, and the "
                f"limit is {MOST_STATES}; use fewer levels, or merge nearby farms into one"
            )
        if isinstance(markov.initial_speed_m_per_s, list) and len(markov.initial_speed_m_per_s) != farms:
            raise InputError(f"markov.initial_speed_m_per_s: give one speed, or one for each of the {farms} farms")
    own_matrix = markov.transition_matrix if study.kind == "markov" else None
    if farms and (study.wind.correlation or own_matrix is not None):
        # Imported only for a study with matrices of its own, since it brings SciPy into the Snakefile.
        from steadygrid.scenarios.markov import chain_field

        chain_field(study.wind, own_matrix)
