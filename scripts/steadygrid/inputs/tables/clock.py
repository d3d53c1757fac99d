"""Puts stamped rows on an even clock: order, daylight saving, repeats and gaps."""

import numpy as np
import pandas as pd

from steadygrid.config.source import Format
from steadygrid.errors import InputError
from steadygrid.inputs.tables.stamps import Stamps
from steadygrid.inputs.tables.table import Table

_HOUR = pd.Timedelta(hours=1)
_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_LONGEST_SUMMER = pd.Timedelta(days=240)
_MOST_STEPS = 5_000_000


def evenly_spaced(table: Table, stamps: Stamps, values: pd.DataFrame, settings: Format) -> pd.DataFrame:
    """`values`, which have a row for each of the table's, indexed by the start of each step."""
    frame = values.set_axis(stamps.time)
    row = np.arange(len(frame))
    jumps = np.diff(frame.index.to_numpy())
    if not jumps.any():
        raise InputError(
            f"{table.sheet.path}: all rows have the same time; give two steps or more, with the time of day"
        )
    if (jumps < 0).sum() > (jumps > 0).sum():
        frame, row = frame.iloc[::-1], row[::-1]
    step = pd.Timedelta(pd.Series(np.diff(np.unique(frame.index.to_numpy()))).mode()[0])
    if step < _HOUR and _HOUR % step or step > _HOUR and step % _HOUR:  # noqa: RUF021
        raise InputError(
            f"{table.sheet.path}: steps of {step.seconds // 60} minutes do not fit hours; resample the series"
        )

    frame.index = _standard_time(pd.DatetimeIndex(frame.index), step, frame.to_numpy(), table.notes)
    order = np.argsort(frame.index, kind="stable")
    frame, row = frame.iloc[order], row[order]
    if (repeated := frame.index.duplicated()).any():
        differs = repeated & (frame.fillna(np.inf) != frame.fillna(np.inf).shift()).any(axis=1).to_numpy()
        if differs.any():
            raise table.fault(
                row[differs.argmax()], None, "an earlier row has the same time and another value; keep one"
            )
        table.notes.append(f"{repeated.sum()} repeated rows are left out.")
        frame, row = frame[~repeated], row[~repeated]
    time = pd.DatetimeIndex(frame.index)
    if (off := np.asarray((time - time[0]) % step != pd.Timedelta(0))).any():
        minutes = step // pd.Timedelta(minutes=1)
        problem = f"{time[off][0]} is not on the file's step of {minutes} minutes; resample the series"
        raise table.fault(row[off.argmax()], None, problem)
    if (time[-1] - time[0]) / step > _MOST_STEPS:
        raise table.fault(row[np.diff(time).argmax() + 1], None, "this time is years from the one before; correct it")

    whole_days = step < 24 * _HOUR and time[0] - time[0].normalize() == step and time[-1] == time[-1].normalize()
    ending = (stamps.ending or whole_days) if settings.hour_ending is None else settings.hour_ending
    if ending:
        table.notes.append("Stamps are read as the end of each step.")
    frame = frame.assign(_row=row).set_axis(time - int(ending) * step).asfreq(step)
    return _filled(table, frame.drop(columns="_row"), frame["_row"].bfill().to_numpy(int), step, settings.max_gap_hours)


def _standard_time(
    time: pd.DatetimeIndex, step: pd.Timedelta, values: np.ndarray, notes: list[str]
) -> pd.DatetimeIndex:
    """Undo the hour that local clocks skip on a Sunday night in spring and repeat on one in autumn."""
    if step > _HOUR:
        return time
    extra = time[1:] - time[:-1] - step
    at_change = (time[1:].dayofweek == 6) & (time[1:].hour <= 4) & time[1:].month.isin(_CHANGE_MONTHS)
    copied = (values[1:] == values[:-1]).all(axis=1)
    repeats = np.flatnonzero(at_change & (extra == -_HOUR) & (~copied | (time[1:].month >= 10))) + 1
    shift = np.zeros(len(time), int)
    for position in np.flatnonzero(at_change & (extra == _HOUR)) + 1:
        summer_end = time[position] + _LONGEST_SUMMER
        # Where the autumn's repeat was deleted, undoing the spring alone would put the next winter an hour out.
        if time[-1] < summer_end or any(time[position] < time[repeat] < summer_end for repeat in repeats):
            shift[position] = -1
    shift[repeats] = 1
    if shift.any():
        notes.append(
            f"The clocks change on {', '.join(time[shift != 0].strftime('%Y-%m-%d'))}; the series runs straight on."
        )
    return time + pd.to_timedelta(shift.cumsum(), unit="h")


def _filled(table: Table, frame: pd.DataFrame, row: np.ndarray, step: pd.Timedelta, most_hours: float) -> pd.DataFrame:
    time = pd.DatetimeIndex(frame.index)
    leap_day = (time.month == 2) & (time.day == 29)
    if leap_day.any() and step <= 24 * _HOUR and frame[leap_day].isna().all(axis=None):
        frame, row, time = frame[~leap_day], row[~leap_day], time[~leap_day]
        table.notes.append("29 February is left out; a study repeats the day before.")
    gaps: dict[pd.Timestamp, int] = {}
    for name, series in frame.items():
        edges = np.flatnonzero(np.diff(series.isna().to_numpy(int), prepend=0, append=0))
        for start, stop in edges.reshape(-1, 2):
            hours = (stop - start) * step / _HOUR
            if hours > most_hours or stop - start == len(frame):
                problem = (
                    f"'{name}' has no value for {hours:g} hours from {time[start]}; supply them, or raise "
                    "max_gap_hours "
                    f"({most_hours:g}) to have them interpolated"
                )
                raise table.fault(row[start], None, problem)
            gaps[time[start]] = max(gaps.get(time[start], 0), stop - start)
    if gaps:
        firsts = ", ".join(f"{start:%Y-%m-%d %H:%M}" for start in sorted(gaps)[:5])
        table.notes.append(f"{len(gaps)} gaps of {sum(gaps.values())} steps in all are interpolated, from {firsts}.")
    return frame.interpolate(limit_direction="both")
