"""Settings of what the network must withstand, and of what a verified plan may shed."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from steadygrid.config.section import Name, Number, Section, Share


class Security(Section):
    post_trip_flows: bool = Field(
        False,
        description="Keep the [flows after a trip](network.md) within emergency ratings; they are always reported.",
    )
    line_outages: Annotated[Literal["none", "all"] | list[Name], BeforeValidator(lambda value: value or "none")] = (
        Field(
            "none", description="The branches after whose outage the same must hold; with `none` all are only reported."
        )
    )
    emergency_rating: Annotated[Number, Field(ge=1)] = Field(
        1.25, description="Times the normal rating, where the case gives no emergency rating."
    )
    max_shed_share: Share = Field(0.001, description="A plan that sheds more of an area's energy is not verified.")

    @property
    def enforces_any(self) -> bool:
        return self.post_trip_flows or self.line_outages != "none"
