"""The memory and the time that each kind of job asks a cluster for. The estimates lie well above the measured use."""

from math import ceil
from typing import NamedTuple

from steadygrid.config.schema import Study
from steadygrid.config.slots import blocks, slots

# Every job gets this much for Python and the libraries.
_START_MB, _START_MINUTES = 900, 10
# A day of the 118-bus case with its look-ahead has this many units times time steps, and is allowed these minutes.
_SMALL_WINDOW, _SMALL_WINDOW_MINUTES = 54 * 32, 0.1
# A window takes this many times as long if it needs branch-and-cut.
_BRANCH_AND_CUT = 30
# The sizing keeps the LPs of the slots that it prices again, up to this much memory.
_MOST_KEPT_MB = 600
# Loading PyPSA takes as long as verifying a few days, so short scenarios share a job up to this many time steps.
_VERIFIED_STEPS = 336


class Needs(NamedTuple):
    """What one job asks for."""

    mem_mb: int
    minutes: int


class StudySize:
    """The dimensions of a study, and the memory in MB and time in minutes of the pieces that its jobs are made of."""

    def __init__(self, study: Study, buses: int, units: int) -> None:
        horizon = study.horizon
        self.study, self.buses = study, buses
        self.states = study.markov.levels ** len(study.wind.random_farms) if study.kind == "markov" else 1
        self.slots = len(slots(horizon))
        self.all_slots = self.slots * study.scenarios
        slot_steps = len(slots(horizon)[0]) + horizon.lookahead_hours * horizon.steps_per_hour
        window_steps = slot_steps if study.kind == "planning" else horizon.steps * self.states
        self.window_mb = (0.05 * units + 0.002 * buses) * window_steps
        self.window_minutes = _SMALL_WINDOW_MINUTES * (units * window_steps / _SMALL_WINDOW) ** 1.5
        self.schedule_mb = 8e-5 * (units + buses) * horizon.steps * self.states
        self.kept_lps_mb = min(0.004 * units * slot_steps * self.all_slots, _MOST_KEPT_MB)


def scenario_batches(study: Study) -> list[range]:
    """Return the scenario numbers of each job of the verifier."""
    length = max(_VERIFIED_STEPS // study.horizon.steps, 1)
    return [range(first, min(first + length, study.scenarios)) for first in range(0, study.scenarios, length)]


def importing(size: StudySize) -> Needs:
    """A job that reads a case or a load."""
    return _with_start_up(0.05 * size.buses, size.buses / 1000)


def weather(size: StudySize) -> Needs:
    """A job that draws whole years of weather for every scenario."""
    scenarios, years = size.study.wind.scenarios, 1 + size.study.horizon.hours / 8760
    return _with_start_up(len(size.study.farms) * scenarios * years, scenarios / 20)


def building(size: StudySize) -> Needs:
    """A job that builds a window's model, and holds the farms' output in all scenarios."""
    weather_mb = 2e-5 * len(size.study.farms) * size.study.scenarios * size.study.horizon.steps
    return _with_start_up(2 * size.window_mb + weather_mb, size.window_minutes)


def sampling(size: StudySize) -> Needs:
    """A job that solves a sample of the slots several times."""
    sampled_slots = min(size.all_slots, size.study.solve.sizing.sample_slots)
    return _with_start_up(size.window_mb + size.kept_lps_mb, 4 * sampled_slots * size.window_minutes)


def choosing(size: StudySize) -> Needs:
    """A job that may solve the LP of every slot."""
    return _with_start_up(size.window_mb + size.kept_lps_mb, size.all_slots * size.window_minutes / 2)


def block(size: StudySize) -> Needs:
    """A job that solves the slots of one block."""
    return _with_start_up(2 * size.window_mb, 2 * len(blocks(size.study.horizon)[0]) * size.window_minutes)


def joining(size: StudySize) -> Needs:
    """A job that holds a whole scenario's schedule, and improves a few of its slots by branch-and-cut."""
    minutes = _BRANCH_AND_CUT * min(size.slots, 8) * size.window_minutes
    return _with_start_up(3 * size.window_mb + size.schedule_mb, minutes)


def operating(size: StudySize) -> Needs:
    """A job that solves the whole horizon as one window."""
    return _with_start_up(2 * size.window_mb, _BRANCH_AND_CUT * size.window_minutes / size.states**0.5)


def verifying(size: StudySize) -> Needs:
    """A job that verifies a batch of scenarios, one after the other."""
    scenarios = len(scenario_batches(size.study)[0])
    return _with_start_up(size.schedule_mb + 0.2 * size.buses, scenarios * (size.schedule_mb / 100 + size.states / 10))


def replaying(size: StudySize) -> Needs:
    """A job that simulates the worst trips in ANDES."""
    minutes = size.study.frequency.dynamic_check * (1 + size.buses / 400) + size.states / 10
    return _with_start_up(size.schedule_mb + 0.1 * size.buses, minutes)


def assessing(size: StudySize) -> Needs:
    """A job that judges a schedule. Its length is not known in advance, and is taken to be a year at most."""
    schedule_mb = size.schedule_mb * min(8784 / size.study.horizon.hours, 1)
    return _with_start_up(
        4 * schedule_mb, schedule_mb / 20 + size.study.frequency.dynamic_check * (1 + size.buses / 400)
    )


def reporting(size: StudySize) -> Needs:
    """A job that only gathers the tables of all scenarios."""
    return _with_start_up(size.study.scenarios * size.study.horizon.steps / 400, 0)


def _with_start_up(mb: float, minutes: float) -> Needs:
    return Needs(100 * ceil((_START_MB + mb) / 100), ceil(_START_MINUTES + minutes))
