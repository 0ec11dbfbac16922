"""When each row of a wind record or a load was taken: by timestamps, or by counting hours."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windbook.errors import InputError
from windbook.power.wind_record import MONTH_HOURS
from windbook.quantities import Floats
from windbook.readers.aliases import TIMESTAMP
from windbook.tables.table import Table

_DATE = re.compile(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}\b.*")
_ELAPSED = re.compile(r"(?!(19|20)\d{6}(\d{4}|\d{6})?$)\d+([.,]\d+)?")  # but not 202103311400
_UTC_OFFSET = re.compile(
    r".{6,}[T ]\d\d?[:\d]*:\d\d(?:\.\d+)? ?(?:[ap]m ?)?([-+]\d\d):?(\d\d)?", re.IGNORECASE
)
_CALENDAR = ("year", "month", "day", "hour")


def find_times(
    table: Table, name: str, day_first: bool | None, without_times: str
) -> NDArray[np.datetime64] | None:
    """Timestamps by name, from year, month, day and hour, or from any column that holds dates.

    `without_times` is the advice for a file that has elapsed times in their place.
    """
    table = table.with_aliases({name: TIMESTAMP})
    if utc_offset_hours(table):
        table.notes.append(
            f"{table.sheets[0].name}: times were moved to UTC. To share a calendar, wind and load "
            "must each state their offset or be in UTC."
        )
    if table.has(name):
        cells = table.text(name).tolist()
        in_hours = table.unit(name) in ("", "h", "hr", "hour", "hours")
        if not (in_hours and counts_rows(cells)):
            if _ELAPSED.fullmatch(cells[0]):
                raise InputError(
                    f"{table.where(0, name)}: {cells[0]!r} is a number, not a date. "
                    f"Write dates as 2021-03-31 14:00, or {without_times}."
                )
            return _with_hour(table, table.times(name, day_first))
    if all(map(table.has, _CALENDAR)):
        return _from_calendar(table)
    for position, cell in enumerate(table.sheets[0].cells[0].tolist(), 1):
        if _DATE.fullmatch(cell):
            return _with_hour(table, table.times(position, day_first=day_first))
    return None


def utc_offset_hours(table: Table) -> int:
    """The offset of the first row's timestamp, to the hour above; 0 if it states none."""
    cells = table.sheets[0].cells[0].tolist()
    if table.has("date") and table.has("time"):
        cells.append(f"{table.text('date')[0]} {table.text('time')[0]}")
    for cell in cells:
        if zone := _UTC_OFFSET.fullmatch(cell):
            return int(zone[1]) + (zone[1][0] == "+" and int(zone[2] or 0) > 0)
    return 0


def counts_rows(cells: list[str]) -> bool:
    """Whether the cells go up by one from 0 or 1, which gives an order but no time or weight."""
    return any(cells == [str(first + i) for i in range(len(cells))] for first in (0, 1))


def whole_numbers(table: Table, name: str) -> NDArray | None:
    """The column if it is there and counts something; None for one of words, such as weekdays."""
    if not table.has(name):
        return None
    values = pd.to_numeric(table.text(name), errors="coerce")
    return np.floor(values) if np.isfinite(values).all() else None


def steps_by_hour(table: Table, step_minutes: float) -> Floats:
    """The steps from the row before, by `hour` and any `minute`, `day` and `month`.

    1 is as it should be, 0 a repeat, and anything else a skip.
    """
    hour, minute = table.numbers("hour"), whole_numbers(table, "minute")
    clock = 60 * hour + (0 if minute is None else minute)
    if not (clock % 60).any():  # readings that share a whole hour follow each other within it
        earlier = pd.Series(clock).groupby(np.cumsum(np.diff(clock, prepend=-1) != 0)).cumcount()
        clock += np.minimum(step_minutes * earlier.to_numpy(), 60 - step_minutes)
    minutes = np.diff(clock, prepend=clock[0] - step_minutes)
    if hour.max() <= 24:
        day = whole_numbers(table.with_aliases({"day": ("day_of_year", "doy")}), "day")
        days = minutes < 0 if day is None else _days_passed(day, whole_numbers(table, "month"))
        minutes += 24 * 60 * days
    return np.rint(minutes / step_minutes)


def _days_passed(day: NDArray, month: NDArray | None) -> NDArray:
    """From the row before, whether `day` counts through a week, a month, a year or the record."""
    days = np.diff(day, prepend=day[0])
    anew = (day == day.min()) & (days < 0) & (-days >= min(27, np.ptp(day)))
    if month is not None and 7 < day.max() <= 31:
        month_before = np.append(month[0], month[:-1])
        ended = day - days >= MONTH_HOURS[(month_before.astype(np.int64) - 1) % 12] / 24
        anew &= ended & ((month - month_before) % 12 == 1)
        days[month != month_before] = -1  # a skip, unless the month ran to its end
    return np.where(anew, 1, days)


def _from_calendar(table: Table) -> NDArray[np.datetime64]:
    year, month, day = map(table.numbers, _CALENDAR[:3])
    table.require(np.isin(year, range(1800, 2300)), "year", "must be a year of four digits")
    table.require(np.isin(month, range(1, 13)), "month", "must be a month, 1 to 12")
    months = (12 * (year - 1970) + month - 1).astype(np.int64).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day.clip(0, 32) - 1).astype(np.int64)
    table.require(days.astype("datetime64[M]") == months, "day", "is not a day of that month")
    return _with_hour(table, days)


def _with_hour(table: Table, days: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """Dates without a time of day take it from the columns `hour` and `minute`, if any."""
    if (days != days.astype("datetime64[D]")).any() or not table.has("hour"):
        return days
    hour = table.numbers("hour")
    minute = table.numbers("minute") if table.has("minute") else 0
    table.require((hour >= 0) & (hour <= 24), "hour", "must lie between 0 and 24")
    if np.any((minute < 0) | (minute >= 60)):
        raise InputError("The column 'minute' must lie between 0 and 59.")
    return days + np.rint(60 * hour + minute).astype("timedelta64[m]")
