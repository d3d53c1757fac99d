"""Settings of reserves, and of the two kinds of study that operate given storage."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from steadygrid.config.section import Count, Name, NonNegative, Number, Positive, Section, Share, require_distinct

RESERVE_CLASSES = {
    "regulation": ("regulation",),
    "synchronised_10": ("regulation", "synchronised_10"),
    "total_10": ("regulation", "synchronised_10", "offline_10"),
    "total_30": ("regulation", "synchronised_10", "offline_10", "synchronised_30", "offline_30"),
}
"""The products that count towards each of the nested requirements."""
RESERVE_PRODUCTS = RESERVE_CLASSES["total_30"]


class Classes(Section):
    regulation: NonNegative = Field(0, description="Regulation.")
    synchronised_10: NonNegative = Field(0, description="That, and synchronised 10-minute reserve.")
    total_10: NonNegative = Field(0, description="Those, and offline 10-minute reserve.")
    total_30: NonNegative = Field(0, description="Those, and both 30-minute reserves.")


class Requirement(Section):
    area: Name | None = Field(None, description="An area of the case; null is the whole system.")
    share_of_load: Classes = Classes()
    plus_mw: Classes = Classes()


class Offers(Section):
    regulation: NonNegative = Field(5, description="Per MW and hour, as are the next four.")
    synchronised_10: NonNegative = Field(2, description="From running units and storage.")
    offline_10: NonNegative = Field(1, description="From units that start within 10 minutes.")
    synchronised_30: NonNegative = Field(0.5, description="From running units.")
    offline_30: NonNegative = Field(0.25, description="From units that start within 30 minutes.")


class Reserve(Section):
    spinning_share: Share = Field(0.05, description="Spinning reserve, as a share of the load.")
    requirements: list[Requirement] = Field([], description="Reserve products by area; not in planning.")
    cost_per_mwh: Offers = Offers()

    @model_validator(mode="after")
    def _one_per_area(self) -> Self:
        require_distinct("requirements' areas", [str(requirement.area) for requirement in self.requirements])
        return self


class Initial(Section):
    unit: Name = Field(description="A generator's name.")
    running: bool = Field(description="Its status in the hour before the horizon.")
    hours: Count = Field(description="How long it has had that status.")
    output_mw: NonNegative = Field(0, description="Its output in that hour.")


class ColdStart(Section):
    after_hours: Count = Field(description="From this time offline ...")
    cost_factor: Annotated[Number, Field(ge=1)] = Field(description="... a start costs this multiple.")


class Operation(Section):
    initial: list[Initial] = Field([], description="Initial conditions; other units begin as suits them.")
    must_run: list[Name] = Field([], description="Units that run in every hour.")
    cold_starts: list[ColdStart] = Field([], description="Start-up costs by time offline, for all units.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_distinct("initial conditions' units", [state.unit for state in self.initial])
        for earlier, later in zip(self.cold_starts, self.cold_starts[1:], strict=False):
            if earlier.after_hours >= later.after_hours or earlier.cost_factor > later.cost_factor:
                raise ValueError("list cold_starts by rising after_hours, with factors that do not fall")
        return self


class Markov(Section):
    levels: Count = Field(3, description="Wind levels per farm; the states are all their combinations.")
    initial_speed_m_per_s: NonNegative | list[NonNegative] | None = Field(
        None, description="Speed in the hour before, at all farms or at each; null is the median."
    )
    transition_matrix: list[list[Number]] | None = Field(
        None, description="Takes the speeds' departures from the mean to the next hour's; null uses `autocorrelation`."
    )
    state_share: Annotated[Positive, Field(le=1)] = Field(0.1, description="States that the ordinal filter keeps.")
    transition_share: Annotated[Positive, Field(le=1)] = Field(0.1, description="Transitions that it keeps.")
