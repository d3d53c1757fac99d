"""How a user's table is to be read."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from steadygrid.config.section import Count, Name, NonNegative, Positive, Section
from steadygrid.config.time_zones import checked_zone


def _checked_encoding(name: str) -> str:
    try:
        b"a".decode(codecs.lookup(name).name, errors="replace")
    except (LookupError, UnicodeError):
        raise ValueError(f"'{name}' is no encoding; give one such as cp1250, cp1251, cp932 or gb18030") from None
    return name


class Format(Section):
    """What a file may leave open. A message asks for one of these when it is needed."""

    column: Name | None = Field(None, description="The column, if there are several candidates.")
    select: Annotated[list[Name], BeforeValidator(lambda value: value if isinstance(value, list) else [value])] = Field(
        [], description="The rows to take, by a word in them, where each time has several. Zones are added up."
    )
    unit: Literal["kW", "MW", "GW", "kWh", "MWh", "GWh", "m/s", "km/h", "mph", "knots"] | None = Field(
        None, description="The unit, if the header has none."
    )
    sheet: Name | None = Field(None, description="The sheet, or the file in a zip file, if several hold data.")
    encoding: Annotated[Name, AfterValidator(_checked_encoding)] | None = Field(
        None, description="The code page of a text that is not Unicode, such as cp1250; null detects it."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, if the numbers leave it open.")
    day_first: bool | None = Field(None, description="Whether 01/02 is in February, if the dates leave it open.")
    hour_ending: bool | None = Field(None, description="Whether a stamp is the end of its step; null detects it.")
    time_zone: Annotated[Name, AfterValidator(checked_zone)] | None = Field(
        None,
        description="As Europe/Paris or UTC+01:00: the stamps' zone, or where they state one, the zone to move to.",
    )
    step_minutes: Count | None = Field(None, description="The step of a file without stamps.")
    max_gap_hours: NonNegative = Field(3, description="Gaps up to this long are filled and reported.")
    keep_outliers: bool = Field(False, description="Keep a load that jumps far out of its range; else it is a gap.")
    height_m: Positive = Field(100, description="The height to take from a wind file that has several.")


class Source(Format):
    file: Name = Field(description="A CSV, TSV, Excel, netCDF or `.srw` file, which may be zipped.")


File = Annotated[Source, BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)]
"""A path, or a path with how to read it."""


def sources_in(value: Any) -> list[Source]:
    """Every file that a group of settings names."""
    if isinstance(value, Source):
        return [value]
    if isinstance(value, Section):
        value = [setting for _, setting in value]
    return [source for part in value for source in sources_in(part)] if isinstance(value, list) else []
