"""How a user's table is to be read."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from steadygrid.config.section import Count, Name, NonNegative, Positive, Section


class Format(Section):
    """What a file may leave open. A message asks for one of these when it is needed."""

    column: Name | None = Field(None, description="The column, if there are several candidates.")
    unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh", "m/s", "km/h", "mph", "knots"] | None = Field(
        None, description="The unit, if the header has none."
    )
    sheet: Name | None = Field(None, description="The sheet, if several hold data.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, if the numbers leave it open.")
    day_first: bool | None = Field(None, description="Whether 01/02 is in February, if the dates leave it open.")
    hour_ending: bool | None = Field(None, description="Whether a stamp is the end of its step; null detects it.")
    step_minutes: Count | None = Field(None, description="The step of a file without stamps.")
    max_gap_hours: NonNegative = Field(3, description="Gaps up to this long are filled and reported.")
    height_m: Positive = Field(100, description="The height to take from a wind file that has several.")


class Source(Format):
    file: Name = Field(description="A CSV, TSV, Excel or `.srw` file.")


File = Annotated[Source, BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)]
"""A path, or a path with how to read it."""


def sources_in(value: Any) -> list[Source]:
    """Every file that a group of settings names."""
    if isinstance(value, Source):
        return [value]
    if isinstance(value, Section):
        value = [setting for _, setting in value]
    return [source for part in value for source in sources_in(part)] if isinstance(value, list) else []
