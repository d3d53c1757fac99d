"""The time of each row, from stamps in any common spelling."""

import re
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from steadygrid.config.source import Format
from steadygrid.errors import InputError
from steadygrid.inputs.tables.cells import Cell
from steadygrid.inputs.tables.numbers import is_number
from steadygrid.inputs.tables.table import Table, key, text_of

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?\s*(?P<half>[ap]\.?m\.?)?"
    r"\s*(?:z|utc|gmt|dst|\*|[a-z]{1,2}[sd]t|cet|cest)?\s*(?P<offset>[-+]\d\d(?::?\d\d)?)?"
)
_DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?(?:(?P<compact>[12]\d{7})|"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?[-/., ]+(?P<b>\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-/., "
    r"]+(?P<c>\d{4}|\d\d?)\.?)"
)
_STAMP, _TIME = re.compile(rf"{_DATE}(?:(?:[ t_,:]+|(?<=\d{{8}})){_CLOCK})?"), re.compile(_CLOCK)
_TIME_NAMES = re.compile(r"date|time|stamp|^hour|^he$|^period|^interval")
_ENDING = re.compile(r"(hour|interval|period|time)end|^he$|^end")
_EXCEL_EPOCH = datetime(1899, 12, 30)


class Stamps(NamedTuple):
    time: pd.DatetimeIndex
    columns: list[int]
    ending: bool
    """Whether the file says that each is the end of its step."""


class _Parts(NamedTuple):
    year: int
    first: int
    second: int
    settled: bool
    """Whether `first` is known to be the month."""
    minutes: float
    offset: int | None


def read_stamps(table: Table, settings: Format) -> Stamps:
    keys = [key(re.sub(r"[(\[].*?[)\]]", "", name)) for name in table.names]
    if {"year", "month", "day"} <= set(keys):
        return _from_fields(table, keys)
    first_row = table.rows[0].cells
    dated = [i for i, cell in enumerate(first_row) if _parts(cell, bool(_TIME_NAMES.search(keys[i])))]
    if not dated:
        return _counted(table, settings)
    # Of a start and an end, or of UTC and local time, the first is used.
    column, used = dated[0], list(dated)
    parts = [_parts(cell, True) for cell in table.cells(column)]
    if None in parts:
        row = parts.index(None)
        problem = f"'{table.cells(column)[row]}' is no date and time; write it as in the first row, or remove the row"
        raise table.fault(row, column, problem)
    known = [part for part in parts if part]
    minutes = np.array([part.minutes for part in known])
    clocks = [
        i
        for i, cell in enumerate(first_row)
        if i not in dated
        and (isinstance(cell, time) or ":" in str(cell) or _TIME_NAMES.search(keys[i]))
        and _clock(cell) is not None
    ]
    used += clocks
    if clocks and not minutes.any():
        column = clocks[0]
        minutes = _clock_column(table, column)
    ending = bool(_ENDING.search(keys[column])) or bool((minutes >= 1440).any())
    offsets = np.array([part.offset or 0 for part in known])
    # With offsets, all stamps are brought to the smallest one, which is standard time.
    within_day = pd.to_timedelta(np.round(minutes - offsets + offsets.min()), unit="min")
    return Stamps(_dated(table, dated[0], known, within_day, settings), used, ending)


def _clock(cell: Cell) -> float | None:
    """Minutes since midnight."""
    if isinstance(cell, time):
        return 60 * cell.hour + cell.minute + cell.second / 60
    match = _TIME.fullmatch(text_of(cell).lower())
    return _minutes(match) if match else None


def _minutes(match: re.Match[str]) -> float | None:
    hour, minute, half = int(match["hour"] or 0), int(match["minute"] or 0), match["half"]
    if half:
        hour = hour % 12 + 12 * half.startswith("p")
    return (
        None
        if hour > 24 or minute > 59
        else 60 * hour + minute + float((match["second"] or "0").replace(",", ".")) / 60
    )


def _clock_column(table: Table, column: int) -> np.ndarray:
    minutes = [_clock(cell) for cell in table.cells(column)]
    if None in minutes:
        row = minutes.index(None)
        raise table.fault(row, column, f"'{table.cells(column)[row]}' is no time of day; write it as 13:00")
    return np.array(minutes)


def _parts(cell: Cell, may_be_number: bool) -> _Parts | None:
    text = text_of(cell).lower()
    if may_be_number and is_number(cell) and re.fullmatch(r"[2-7]\d{4}([.,]\d+)?|[0-2]\d{9}(\d{3})?", text):
        value = float(text.replace(",", "."))
        if value < 1e5:
            cell = _EXCEL_EPOCH + timedelta(days=value)
        elif not re.match(r"(19|20)\d\d[01]\d[0-3]\d[0-2]\d$", text):
            cell = datetime(1970, 1, 1) + timedelta(seconds=value / (1000 if value > 1e11 else 1))
    if isinstance(cell, datetime):
        return _Parts(cell.year, cell.month, cell.day, True, _clock(cell.time()) or 0, None)
    match = _STAMP.fullmatch(text)
    if not match or (text.isdigit() and not may_be_number) or (minutes := _minutes(match)) is None:
        return None
    offset = None
    if zone := match["offset"]:
        offset = int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0))
    a, b, c = (
        (match["compact"][:4], match["compact"][4:6], match["compact"][6:])
        if match["compact"]
        else match.group("a", "b", "c")
    )
    if a.isdigit() and len(a) == 4:
        a, b, c, settled = b, c, a, True
    elif b.isalpha():
        a, b, settled = b, a, True
    else:
        settled = a.isalpha()
    if not b.isdigit() or (a.isalpha() and a[:3] not in _MONTHS):
        return None
    year = int(c) + (0 if len(c) == 4 else 2000 if int(c) < 70 else 1900)
    return _Parts(year, _MONTHS.index(a[:3]) + 1 if a.isalpha() else int(a), int(b), settled, minutes, offset)


def _dated(
    table: Table, column: int, parts: list[_Parts], within_day: pd.TimedeltaIndex, settings: Format
) -> pd.DatetimeIndex:
    """Of the two ways to read day and month, the one that is valid, or else the one without jumps."""
    year, first, second, settled = (np.array([part[field] for part in parts]) for field in range(4))
    readings = []
    for day_first in (False, True) if settings.day_first is None else (settings.day_first,):
        swap: np.ndarray = (settled == 0) & day_first
        days = _days(year, np.where(swap, second, first), np.where(swap, first, second))
        readings.append(days + within_day)
    valid = [reading for reading in readings if not reading.hasnans]
    if not valid:
        row = int(min(readings, key=lambda reading: reading.isna().sum()).isna().argmax())
        raise table.fault(row, column, f"'{table.cells(column)[row]}' is no valid date beside the others; correct it")
    valid.sort(key=lambda reading: reading.max() - reading.min())
    spans = [reading.max() - reading.min() for reading in valid]
    if len(valid) == 2 and not valid[0].equals(valid[1]) and spans[1] <= 2 * spans[0]:
        row = int(np.argmax(valid[0] != valid[1]))
        raise table.fault(
            row, column, f"'{table.cells(column)[row]}' may have the day or the month first; set day_first"
        )
    return valid[0]


def _days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> pd.DatetimeIndex:
    # Out of range, a month or day would spill into its neighbour's digits.
    frame = pd.DataFrame({"year": year, "month": month, "day": day})
    return pd.DatetimeIndex(pd.to_datetime(frame.where(frame <= [9999, 12, 31]), errors="coerce"))


def _from_fields(table: Table, keys: list[str]) -> Stamps:
    names = ("year", "month", "day", "hour", "hourending", "period", "minute")
    columns = {name: keys.index(name) for name in names if name in keys}
    fields = {name: table.numbers(column, ".") for name, column in columns.items()}
    hour = fields.get("hour", fields.get("hourending", 0 * fields["day"]))
    minutes, ending = 60 * hour + fields.get("minute", 0), "hourending" in fields or bool(hour.max() == 24)
    if "period" in fields and not minutes.any():
        # Periods count from 1 and fill the day.
        per_day = next((count for count in (24, 48, 96, 144, 288) if np.nanmax(fields["period"]) <= count), 1440)
        minutes, ending = fields["period"] * 1440 / per_day, True
    stamps = _days(fields["year"], fields["month"], fields["day"]) + pd.to_timedelta(minutes, unit="min")
    if stamps.hasnans:
        raise table.fault(int(stamps.isna().argmax()), None, "this is no valid date and time; correct it")
    return Stamps(stamps, list(columns.values()), ending)


def _counted(table: Table, settings: Format) -> Stamps:
    count = len(table.rows)
    if not table.first_year and not settings.step_minutes:
        raise InputError(
            f"{table.sheet.path}, row {table.rows[0].number}: no date was found; add a column of stamps such as "
            "2024-01-31 13:00, or set step_minutes for a series that starts on 1 January"
        )
    # An .srw file holds one year, so its length gives its step.
    by_length = 60 // (count // 8760) if count % 8760 == 0 else 60
    step = f"{settings.step_minutes or by_length}min"
    return Stamps(pd.date_range(f"{table.first_year or 2001}-01-01", periods=count, freq=step), [], False)
