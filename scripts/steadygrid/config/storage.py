"""Settings of storage: where it may stand, and what each technology costs and can do."""

from functools import cache
from math import ceil
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import Field, model_validator

from steadygrid.config.control import AnyControl, Control
from steadygrid.config.merging import override
from steadygrid.config.messages import nearest
from steadygrid.config.section import Bus, Count, Name, NonNegative, Positive, Section, Share, require_distinct
from steadygrid.paths import WORKFLOW

BATTERY = "battery"


class Site(Section):
    name: Name = Field(description="The site's name in the results.")
    bus: Bus = Field(description="Its bus number in the case.")
    technology: Name = Field(BATTERY, description="`battery`, or one of `technologies`.")
    max_power_mw: NonNegative | None = Field(None, description="The most that may be built.")
    min_power_mw: NonNegative = Field(0, description="What stands there already, and is paid for like the rest.")
    min_energy_mwh: NonNegative = Field(0, description="Its energy, if `duration_hours` is null.")
    power_mw: NonNegative | None = Field(None, description="Fixes the power.")
    energy_mwh: NonNegative | None = Field(None, description="Fixes the energy, if `duration_hours` is null.")

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.max_power_mw is None and self.power_mw is None:
            raise ValueError("give max_power_mw to have the site sized, or power_mw to fix its size")
        if self.min_power_mw > self.most_mw:
            raise ValueError(f"lower min_power_mw to the site's {self.most_mw:g} MW or less")
        return self

    @property
    def most_mw(self) -> float:
        return (self.max_power_mw if self.power_mw is None else self.power_mw) or 0.0


class Candidates(Section):
    above_kv: NonNegative = Field(0, description="Every bus above this voltage is a site.")
    max_power_mw: Positive = Field(description="The most that may be built at each.")
    technologies: list[Name] = Field([BATTERY], min_length=1, description="Those that may be built there.")


class Properties(Section):
    """What every technology has. The defaults are the battery's."""

    power_cost_per_kw: NonNegative = Field(311, description="Overnight cost of power.")
    energy_cost_per_kwh: NonNegative = Field(310, description="Overnight cost of energy.")
    fixed_om_share: Share = Field(0.025, description="Yearly upkeep, as a share of the overnight cost.")
    lifetime_years: Positive = Field(15, description="Years over which the investment is repaid.")
    duration_hours: Positive | None = Field(1, description="Energy over power; null sizes the two separately.")
    max_duration_hours: Positive = Field(
        8, description="Sized separately, a site's energy is at most its largest power times this."
    )
    charge_efficiency: Annotated[Share, Field(gt=0)] = Field(0.92, description="From grid to store.")
    discharge_efficiency: Annotated[Share, Field(gt=0)] = Field(0.92, description="From store to grid.")
    standing_loss_per_hour: Annotated[Share, Field(lt=1)] = Field(0, description="Share of the stored energy.")
    min_state_of_charge: Share = Field(0.3, description="Never undercut, not even after a trip.")
    cycle_state_of_charge: Share | None = Field(
        None, description="The state at the start and end of each cycle; null is chosen with the sizes."
    )
    sustain_minutes: Positive = Field(15, description="How long the response to a trip must last.")

    @model_validator(mode="after")
    def _can_cycle(self) -> Self:
        if self.cycle_state_of_charge is not None and self.cycle_state_of_charge < self.min_state_of_charge:
            raise ValueError("raise cycle_state_of_charge to min_state_of_charge or more")
        if self.standing_loss_per_hour and self.duration_hours is None:
            raise ValueError("a store with a standing loss needs power to stay charged; give duration_hours")
        if self.standing_loss_per_hour * (self.duration_hours or 0) > self.charge_efficiency / 2:
            raise ValueError("the standing loss would take up most of the power; lower it, or duration_hours")
        return self


class Technology(Properties):
    response: Literal["instant", "synchronous", "slow"] = Field(
        "instant", description="To a trip: by an inverter's control, as a machine while it runs, or not at all."
    )
    control: AnyControl | None = Field(None, description="Of that inverter; null is `storage.control`.")
    cycle_hours: Count | None = Field(None, description="Length of its cycle; null is `storage.cycle_hours`.")
    inertia_s: NonNegative = Field(4, description="Of synchronous machines that generate or pump.")
    governor_ramp_pu_per_s: NonNegative = Field(0.02, description="Of those that generate.")
    droop: Positive = Field(0.05, description="Likewise.")
    min_output_share: Share = Field(0.4, description="Their least output; 0 lets them spin idle.")
    source: str = Field("your settings, and the battery's defaults", description="Where the figures come from.")


@cache
def shipped_technologies() -> dict[str, Any]:
    return yaml.safe_load((WORKFLOW / "config" / "technologies.yaml").read_bytes())


class Storage(Properties):
    sites: list[Site] = Field([], description="Where storage may be built.")
    candidates: Candidates | None = Field(None, description="Further sites, [chosen among the buses](network.md).")
    module_mw: Positive | None = Field(None, description="The power that is chosen is a whole multiple of this.")
    max_sites: Count | None = Field(None, description="The most sites that may have any power, fixed ones included.")
    sizes_from: Name | None = Field(
        None, description="Take what a planning study has chosen, in place of `sites`: its name, or a `sizing.csv`."
    )
    built_from: Name | None = Field(None, description="The same, but as what stands already; planning may add to it.")
    control: AnyControl = Field(
        Control(),
        description="How inverters answer a trip: the keys below, `droop`, `triggered`, `grid_forming`, a grid code's "
        "name, or `ideal`, which knows the loss and gives it at once.",
    )
    discount_rate: Share = Field(0.07, description="Interest on the investment.")
    cycle_hours: Count = Field(24, description="Length of a cycle: a slot holds whole cycles, or a cycle whole slots.")
    technologies: dict[Name, Technology] = Field(
        {},
        description="Changes to those in `config/technologies.yaml`, and your own. Each also takes the keys above "
        "from `power_cost_per_kw` to `sustain_minutes`.",
    )

    @model_validator(mode="before")
    @classmethod
    def _with_shipped_technologies(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(own := given.get("technologies", {}), dict):
            return given | {"technologies": override(shipped_technologies(), own)}
        return given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("sites", [site.name for site in self.sites])
        if BATTERY in self.technologies:
            raise ValueError("the battery's settings stand directly under storage; move them out of technologies")
        if self.sizes_from and self.built_from:
            raise ValueError("give sizes_from or built_from, not both")
        for name, technology in self.technologies.items():
            if not {"power_cost_per_kw", "energy_cost_per_kwh"} <= technology.model_fields_set:
                hint = nearest(name, shipped_technologies())
                raise ValueError(
                    f"give the new technology '{name}' power_cost_per_kw and energy_cost_per_kwh, or {hint}"
                )
        known = [BATTERY, *self.technologies]
        for name in self.candidates.technologies if self.candidates else []:
            if name not in known:
                raise ValueError(f"candidates: no technology is '{name}'; {nearest(name, known)}")
        for site in self.sites:
            if site.technology not in known:
                raise ValueError(
                    f"site '{site.name}': no technology is '{site.technology}'; {nearest(site.technology, known)}"
                )
            own = self.technology(site.technology)
            if own.duration_hours is not None and (site.energy_mwh is not None or site.min_energy_mwh):
                key = "min_energy_mwh" if site.energy_mwh is None else "energy_mwh"
                raise ValueError(f"a site gives {key}, which duration_hours decides; set duration_hours: null")
        return self

    @model_validator(mode="after")
    def _buildable(self) -> Self:
        if self.sizes_from:
            return self
        ranges = {
            f"site '{site.name}'": (site.min_power_mw, site.most_mw) for site in self.sites if site.power_mw is None
        }
        ranges |= {"a candidate": (0, self.candidates.max_power_mw)} if self.candidates else {}
        for what, (least_mw, most_mw) in ranges.items():
            if (
                self.module_mw
                and most_mw
                and max(ceil(least_mw / self.module_mw - 1e-9), 1) * self.module_mw > most_mw + 1e-9
            ):
                raise ValueError(
                    f"no number of modules of {self.module_mw:g} MW fits {what}, of {least_mw:g} to {most_mw:g} MW; "
                    "lower module_mw, or raise max_power_mw"
                )
        standing = [site.name for site in self.sites if site.power_mw or site.min_power_mw or site.min_energy_mwh]
        if self.max_sites and len(standing) > self.max_sites:
            raise ValueError(f"{len(standing)} sites have power already ({', '.join(standing)}); raise max_sites")
        return self

    @property
    def open_candidates(self) -> Candidates | None:
        """A study that takes over a plan's sizes chooses nothing."""
        return None if self.sizes_from else self.candidates

    @property
    def used_technologies(self) -> list[str]:
        of_candidates = self.open_candidates.technologies if self.open_candidates else []
        return list(dict.fromkeys([*(site.technology for site in self.sites), *of_candidates]))

    def control_of(self, technology: str) -> AnyControl:
        own = self.technologies.get(technology)
        return own.control if own and own.control else self.control

    def technology(self, name: str) -> Technology:
        if name != BATTERY:
            return self.technologies[name]
        own = self.model_dump(include={*Properties.model_fields})
        source = (
            "unless you set them, costs from NREL's Annual Technology Baseline 2024 (moderate), and the rest assumed"
        )
        return Technology(**own, source=source)
