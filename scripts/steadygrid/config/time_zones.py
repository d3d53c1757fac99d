"""Time zones by the names that people and files give them."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from steadygrid.config.messages import nearest

# A place, and the abbreviations of its standard time, of its summer time, and of whichever prevails.
_PLACES = {
    "Europe/London": ("wet", "bst west", ""),
    "Europe/Berlin": ("", "cest mesz", "cet mez"),
    "Europe/Helsinki": ("", "eest", "eet"),
    "America/Halifax": ("ast", "adt", ""),
    "America/New_York": ("est", "edt", "ept"),
    "America/Chicago": ("cst", "cdt", "cpt"),
    "America/Denver": ("mst", "mdt", "mpt"),
    "America/Los_Angeles": ("pst", "pdt", "ppt"),
    "Australia/Sydney": ("aest", "aedt", ""),
    "Australia/Adelaide": ("acst", "acdt", ""),
    "Australia/Perth": ("awst", "", ""),
    "Pacific/Auckland": ("nzst", "nzdt", "nzt"),
    "Asia/Tokyo": ("jst", "", ""),
    "Asia/Seoul": ("kst", "", ""),
}
PLACE_OF = {name: place for place, kinds in _PLACES.items() for name in " ".join(kinds).split()}
STANDARD_TIMES, SUMMER_TIMES = ({name for kinds in _PLACES.values() for name in kinds[kind].split()} for kind in (0, 1))
OFFSET = r"[-+]\s?\d\d?(?::?\d\d)?"


@cache
def places() -> dict[str, str]:
    """The names of the time-zone database, by their lower case. Those of the largest grids come first."""
    return {name.lower(): name for name in (*_PLACES, *sorted(available_timezones())) if "/" in name}


def offset_minutes(text: str) -> int:
    """Of `+01:00`, `-0530` or `-6`."""
    digits = re.sub(r"\D", "", text)
    minutes = 60 * int(digits) if len(digits) < 3 else 60 * int(digits[:-2]) + int(digits[-2:])
    return -minutes if text.startswith("-") else minutes


def fixed(minutes: float) -> tzinfo:
    return timezone(timedelta(minutes=minutes))


def zone_named(name: str) -> tzinfo | None:
    """A place, or a fixed offset. An abbreviation is none of these: `CST` is three zones."""
    name = name.strip().lower()
    if name in ("utc", "gmt", "z"):
        return fixed(0)
    if match := re.fullmatch(rf"(?:utc|gmt)?\s?({OFFSET})", name):
        return fixed(minutes) if abs(minutes := offset_minutes(match[1])) <= 14 * 60 else None
    return ZoneInfo(places()[name]) if name in places() else None


def checked_zone(name: str) -> str:
    if zone_named(name) is None:
        meant = PLACE_OF.get(name.lower())
        hint = f"did you mean '{meant}'?" if meant else nearest(name, places().values(), most=3)
        raise ValueError(f"'{name}' is no time zone; give a place, or an offset such as UTC+01:00; {hint}")
    return name
