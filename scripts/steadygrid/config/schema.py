"""Every setting of a study, with its unit, default and range."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from steadygrid.config.frequency import Frequency, is_simple, storage_defaults
from steadygrid.config.operation import Markov, Operation, Reserve
from steadygrid.config.section import (
    Bus,
    Count,
    Name,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Whole,
    require_distinct,
)
from steadygrid.config.security import Security
from steadygrid.config.source import File, Format, Source
from steadygrid.config.storage import Storage
from steadygrid.config.weather import MOST_SCENARIOS, Correlation, Farm, Persistence, Solar, SolarFarm, Wind

SHORT_YEAR_HOURS = 8760
MOST_HOURS = 10 * 8784


class Rating(Section):
    above_kv: NonNegative = Field(description="Applies where an end of the branch is above this voltage.")
    mw: Positive = Field(description="The rating.")


class Network(Section):
    case: Name = Field(
        "case118",
        description="A case shipped with MATPOWER, or the path of one in any of [the formats](inputs.md#grids).",
    )
    units: File | None = Field(None, description="A table of commitment and governor data, by generator.")
    dynamics: Name | None = Field(None, description="A PSS/E `.dyr` file, with the machines' inertia and governors.")
    profiles: list[File] = Field([], description="Files of available power, with a column for each generator.")
    ignore: list[Name] = Field(
        [], description="What the case has and is not modelled, and may be [left out](inputs.md#pypsa-networks)."
    )
    unit_classes: Literal["fuel", "capacity"] = Field(
        "fuel",
        description="What [assumed data](model.md#assumed-data) follow; `capacity` in the simpler formulations.",
    )
    default_ratings: list[Rating] = Field(
        [],
        description="Ratings for branches that the case leaves unrated; the highest voltage that fits wins.",
    )


class Horizon(Section):
    start_day: Annotated[Whole, Field(ge=0)] = Field(0, description="First day of the load data, from 0.")
    hours: Annotated[Count, Field(le=MOST_HOURS)] = Field(168, description="Length of the horizon.")
    step_minutes: Literal[60, 30, 20, 15, 10, 5] = Field(60, description="Length of a time step.")
    slot_hours: Count | None = Field(
        24, description="One optimisation window of a planning study; null is the whole horizon."
    )
    block_slots: Count | None = Field(None, description="Slots that one job solves; null follows the horizon.")
    lookahead_hours: Annotated[Whole, Field(ge=0)] = Field(
        8, description="Hours after a slot that its solve takes into account."
    )

    @property
    def first_hour(self) -> int:
        return 24 * self.start_day

    @property
    def steps_per_hour(self) -> int:
        return 60 // self.step_minutes

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def steps(self) -> int:
        return self.hours * self.steps_per_hour


class ForecastError(Section):
    std_share: Annotated[Number, Field(ge=0, le=0.25)] = Field(0, description="Standard deviation of the load's error.")
    autocorrelation: Persistence = Field(0.9, description="Its correlation with the hour before.")
    area_correlation: Annotated[Correlation, Field(ge=0)] = Field(0.5, description="And between two areas.")


class Load(Format):
    file: Name | None = Field(None, description="A file of load; null is the shipped year, or a case's own series.")
    areas: dict[Name, Name] = Field(
        {}, description="The file's column for each area of the case, or its zone where each has rows."
    )
    peak_mw: Positive | None = Field(
        None, description="Scales the data to this peak; null keeps the file's or the case's."
    )
    growth_per_year: Annotated[Number, Field(gt=-1, le=1)] = Field(
        0, description="Growth of the load, such as 0.02 ..."
    )
    years_ahead: Annotated[Number, Field(ge=0, le=100)] = Field(0, description="... compounded over this many years.")
    error: ForecastError = ForecastError()

    @property
    def source(self) -> Source | None:
        return Source(**self.model_dump(include={*Source.model_fields})) if self.file else None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.file and (self.areas or self.column):
            raise ValueError("column and areas choose from a file; give load.file")
        if self.growth_per_year and not self.years_ahead:
            raise ValueError("growth_per_year has no effect by itself; give years_ahead")
        return self


class DemandOffer(Section):
    name: Name = Field(description="The offer's name in the results.")
    bus: Bus = Field(description="The bus whose load responds.")
    max_mw: NonNegative = Field(description="The most by which that load falls, or rises again.")
    price_per_mwh: Positive = Field(description="Paid for each MWh by which it falls.")
    max_mwh_per_cycle: NonNegative | None = Field(None, description="Limit on those in each `storage.cycle_hours`.")
    shifted: bool = Field(False, description="Whether the energy is made up within the same cycle.")


class Constraints(Section):
    line_limits: bool = Field(True, description="Whether lines keep their ratings.")
    ramps: bool = Field(True, description="Whether units keep their ramps, and their start-up and shut-down limits.")
    minimum_times: bool = Field(True, description="Whether they keep their minimum up and down times.")
    spinning_reserve: bool = Field(True, description="Whether spinning reserve is held.")
    modules: list[Name] = Field([], description="Python files with [rules of your own](extending.md), which are run.")

    @property
    def switched_off(self) -> list[str]:
        return [name for name, value in self if value is False]


class OutOfSample(Section):
    scenarios: Annotated[Whole, Field(ge=0, le=MOST_SCENARIOS)] = Field(
        0, description="Fresh scenarios on which the chosen sizes are tried; 0 is no check."
    )
    seed: Annotated[Whole, Field(ge=0)] | None = Field(
        None, description="Their seed; null is the one after `wind.seed`."
    )


class Prices(Section):
    shedding_per_mwh: Positive = Field(5000, description="Value of lost load.")
    curtailment_per_mwh: NonNegative = Field(5, description="Charge on unused wind.")
    throughput_per_mwh: NonNegative = Field(1, description="Charge on energy into and out of storage.")
    slack_per_mwh: Positive = Field(50000, description="Penalty on overloads and on missing reserve.")

    @model_validator(mode="after")
    def _slack_is_last_resort(self) -> Self:
        if self.slack_per_mwh <= self.shedding_per_mwh:
            raise ValueError(f"raise slack_per_mwh ({self.slack_per_mwh:g}) above shedding_per_mwh")
        return self


class Savlr(Section):
    group_units: Count = Field(8, description="Units in one subproblem.")
    max_rounds: Count = Field(40, description="Most passes over the groups.")
    initial_step: Positive = Field(0.005, description="First step size of a cold start.")
    step_m: Annotated[Number, Field(ge=1)] = Field(10, description="M of the step rule.")
    step_r: Annotated[Number, Field(gt=0, lt=1)] = Field(0.1, description="r of the step rule.")
    initial_penalty: Positive = Field(1, description="First price on a violation, per MW.")
    penalty_growth: Annotated[Number, Field(ge=1)] = Field(1.01, description="Its factor per iteration.")
    max_penalty: Positive = Field(10, description="Its ceiling.")


class Sizing(Section):
    tolerance: Annotated[Share, Field(gt=0)] = Field(
        0.01, description="The sizing master's gap, as a share of the investment."
    )
    sample_slots: Count = Field(
        16, description="Most slots in the first estimate; a study with no more is sized in one job."
    )
    trial_slots: Annotated[int, Field(ge=0)] = Field(
        8, description="Most slots on which sizes are tried with schedules, where the LP is far from any; 0 is none."
    )
    parallel_rounds: Count = Field(5, description="Most pricing rounds that run as parallel jobs.")


class Solve(Section):
    method: Literal["savlr", "milp"] = Field("savlr", description="How a slot is solved.")
    gap: Annotated[Number, Field(ge=0, lt=1)] = Field(0.005, description="Target for the proven gap.")
    effort: Literal["quick", "standard", "thorough"] = Field(
        "standard", description="Work towards that target after the first pass: none, three times as much, or any."
    )
    time_limit_s: Positive | None = Field(None, description="Limit on each solve of a slot.")
    max_nodes: Count | None = Field(
        100, description="Limit on each branch-and-cut that is only part of a study; null is none."
    )
    learning: bool = Field(True, description="Start each slot from the most similar one that its job has solved.")
    warm_start: bool = Field(True, description="Start SAVLR from the LP relaxation.")
    savlr: Savlr = Savlr()
    sizing: Sizing = Sizing()


class Study(Section):
    kind: Literal["planning", "operation", "markov"] = Field("planning", description="What the study decides.")
    network: Network = Network()
    horizon: Horizon = Horizon()
    load: Load = Load()
    wind: Wind = Wind()
    solar: Solar = Solar()
    storage: Storage = Storage()
    demand_response: list[DemandOffer] = Field([], description="Load that may be lowered or shifted, at a price.")
    prices: Prices = Prices()
    reserve: Reserve = Reserve()
    frequency: Frequency = Frequency()
    security: Security = Security()
    constraints: Constraints = Constraints()
    operation: Operation = Operation()
    markov: Markov = Markov()
    solve: Solve = Solve()
    out_of_sample: OutOfSample = OutOfSample()

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_formulation(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or not isinstance(frequency := given.get("frequency", {}), Mapping):
            return given
        if isinstance(storage := given.get("storage", {}), Mapping):
            given = {**given, "storage": storage_defaults(frequency, storage)}
        if isinstance(network := given.get("network", {}), Mapping) and is_simple(frequency):
            given = {**given, "network": {"unit_classes": "capacity", **network}}
        return given

    @model_validator(mode="after")
    def _controls_fit_limits(self) -> Self:
        for limits in (self.frequency, *(self.frequency.of_area([bus]) for bus in self.frequency.areas)):
            limits.check_control(self.storage.control, "storage.control")
            for name, technology in self.storage.technologies.items():
                if technology.control:
                    limits.check_control(technology.control, f"storage.technologies.{name}.control")
        return self

    @model_validator(mode="after")
    def _whole_cycles(self) -> Self:
        used = self.storage.used_technologies
        cycles = {f"storage.technologies.{name}": self.storage.technologies.get(name) for name in used}
        lengths = {key: own.cycle_hours for key, own in cycles.items() if own and own.cycle_hours}
        if len(lengths) < len(used) or self.sizes_source or self.demand_response:
            lengths["storage"] = self.storage.cycle_hours
        for owner, cycle in lengths.items():
            # A store may keep its energy for several slots. The budget of demand response cannot be shared out.
            slot = self.horizon.slot_hours if self.kind == "planning" else None
            spans_slots = slot and cycle % slot == 0 and not (owner == "storage" and self.demand_response)
            chosen = self.storage.open_candidates.technologies if self.storage.open_candidates else []
            if (
                slot
                and cycle > slot
                and any((self.storage.technology(own).cycle_hours or self.storage.cycle_hours) > slot for own in chosen)
            ):
                raise ValueError(
                    "a store whose cycle is longer than a slot cannot be priced at every bus; list its places under "
                    "storage.sites, or raise horizon.slot_hours"
                )
            for key, length in (("slot_hours", None if spans_slots else slot), ("hours", self.horizon.hours)):
                if length is not None and length % cycle:
                    raise ValueError(
                        f"horizon.{key} ({length}) is not a whole number of storage cycles; use a multiple "
                        f"of {owner}.cycle_hours ({cycle}), or change the cycle"
                    )
        return self

    @model_validator(mode="after")
    def _fits_kind(self) -> Self:
        if self.kind == "planning":
            given = {
                "operation": self.operation != Operation(),
                "reserve.requirements": self.reserve.requirements,
            }
            if key := next((key for key, value in given.items() if value), None):
                raise ValueError(f"{key} has no effect on planning; remove it, or set kind: operation")
        elif self.storage.built_from or self.out_of_sample.scenarios:
            key, off = ("storage.built_from", "null") if self.storage.built_from else ("out_of_sample.scenarios", 0)
            raise ValueError(f"{key} is for planning; set it to {off}")
        elif self.storage.open_candidates:
            raise ValueError("storage.candidates is for planning; set it to null, or set storage.sizes_from")
        elif not self.storage.sizes_from:
            for site in self.storage.sites:
                if site.power_mw is None or (
                    site.energy_mwh is None and self.storage.technology(site.technology).duration_hours is None
                ):
                    key = "power_mw" if site.power_mw is None else "energy_mwh"
                    raise ValueError(
                        f"site '{site.name}' has no size to operate; give it {key}, or set storage.sizes_from"
                    )
        if self.kind == "markov" and self.horizon.step_minutes != 60:
            raise ValueError("the Markov chain moves by the hour; set horizon.step_minutes to 60")
        if self.kind == "markov" and self.load.error.std_share:
            raise ValueError("a Markov study has states for the wind alone; set load.error.std_share to 0")
        if self.kind == "markov" and not self.wind.random_farms:
            raise ValueError("a Markov study needs wind; list wind.farms, or set kind: operation")
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("farms", [farm.name for farm in self.farms])
        require_distinct("farms or offers", [each.name for each in (*self.farms, *self.demand_response)])
        if self.security.enforces_any and not self.constraints.line_limits:
            raise ValueError("security asks for emergency ratings, and constraints.line_limits is off; change one")
        if self.security.post_trip_flows and not self.frequency.enabled:
            raise ValueError("security.post_trip_flows needs the response to a trip; set frequency.enabled: true")
        if self.out_of_sample.scenarios == 1:
            raise ValueError("one scenario gives no confidence interval; raise out_of_sample.scenarios to 2 or more")
        if self.out_of_sample.scenarios and all(farm.power for farm in self.farms) and not self.load.error.std_share:
            raise ValueError(
                "out_of_sample: all scenarios would be alike; add a farm without a power series, or load.error"
            )
        if self.out_of_sample.seed == self.wind.seed:
            raise ValueError("the scenarios of wind.seed are not fresh; give another out_of_sample.seed")
        for name in set(self.storage.used_technologies) & set(self.storage.technologies):
            if 60 * self.storage.technologies[name].sustain_minutes < self.frequency.delivery_s:
                raise ValueError(
                    f"'{name}' would stop before the nadir; raise its sustain_minutes to frequency.delivery_s"
                )
        return self

    @property
    def sizes_source(self) -> str | None:
        """The study or file whose sizes this one takes over or builds on."""
        return self.storage.sizes_from or self.storage.built_from

    @property
    def chooses_sizes(self) -> bool:
        is_open = self.storage.candidates is not None or any(site.power_mw is None for site in self.storage.sites)
        return is_open and not self.storage.sizes_from

    @property
    def cycle_steps(self) -> int:
        return self.storage.cycle_hours * self.horizon.steps_per_hour

    @property
    def farms(self) -> list[Farm | SolarFarm]:
        return [*self.wind.farms, *self.solar.farms]

    @property
    def scenarios(self) -> int:
        """A Markov chain stands for all of its paths at once."""
        return 1 if self.kind == "markov" else self.wind.scenarios
