"""Dates and times as people write them. Day and month are never guessed."""

import re
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from windbook.errors import InputError

_NUMERIC = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?:(?:T|,? +|_)(.*))?")
_CLOCK = re.compile(r"(\d{1,2})(:\d\d(?::\d\d(?:\.\d+)?)?) ?([ap]m)? ?(z|utc|[-+][\d:]+)?", re.I)
_COMPACT = re.compile(r"(?:19|20)\d{6}(?:[T _]?\d{4}(?:\d\d)?Z?)?")
_ZONE = re.compile(r":\d\d(?:\.\d+)? ?(?:[ap]m ?)?(z|utc|[-+][\d:]+)$", re.IGNORECASE)


def parse_times(
    cells: list[str], day_first: bool | None, where: Callable[[int], str]
) -> np.ndarray:
    """Times as datetime64; those with a zone are moved to UTC. Empty cells give NaT."""
    matches = [_NUMERIC.fullmatch(cell) for cell in cells]
    unordered = [(index, m) for index, m in enumerate(matches) if m and len(m[1]) <= 2]
    if unordered and day_first is None:
        day_first = _proven_order(unordered, where)
    iso = [_as_iso(cell, m, bool(day_first)) for cell, m in zip(cells, matches, strict=True)]
    times = pd.to_datetime(
        pd.Series(iso, dtype=object), format="ISO8601", utc=True, errors="coerce"
    )
    times = times.dt.tz_localize(None).to_numpy(dtype="datetime64[us]")
    filled = np.array([bool(cell) for cell in cells])
    unread = np.flatnonzero(np.isnat(times) & filled)
    if unread.size:
        cell = cells[unread[0]]
        is_serial = re.fullmatch(r"[2-5]\d{4}([.,]\d+)?", cell)
        hint = " If it is a spreadsheet's day number, format the column as dates." * bool(is_serial)
        raise InputError(
            f"{where(unread[0])}: {cell!r} is not a date. Write dates as 2021-03-31 14:00.{hint}"
        )
    zoned = np.array([_ZONE.search(cell) is not None for cell in cells])
    if zoned.any() and (filled & ~zoned).any():
        index = int(np.argmax(filled & ~zoned))
        raise InputError(f"{where(index)}: {cells[index]!r} has no time zone, and other rows do.")
    return times


def _proven_order(dates: list[tuple[int, re.Match[str]]], where: Callable[[int], str]) -> bool:
    """Whether the day comes first, where some date above the twelfth shows it."""
    day_leads = next(((i, m) for i, m in dates if int(m[1]) > 12), None)
    month_leads = next(((i, m) for i, m in dates if int(m[3]) > 12), None)
    if day_leads and month_leads:
        raise InputError(
            f"{where(month_leads[0])}: {month_leads[1][0]!r} has the month first, "
            f"but {day_leads[1][0]!r} has the day first."
        )
    # 21-03-04 could also have its year first.
    unclear = next(((i, m) for i, m in dates if len(m[4]) < 4 and not month_leads), None)
    if not (day_leads or month_leads):
        unclear = unclear or next(((i, m) for i, m in dates if int(m[1]) != int(m[3])), None)
    if unclear:
        raise InputError(
            f"{where(unclear[0])}: the order of day and month in {unclear[1][0]!r} is ambiguous. "
            "Set day_first to True or False, or write dates as 2021-03-31."
        )
    return day_leads is not None


def _full_year(two_digits: int) -> int:
    return two_digits + (1900 if two_digits >= 69 else 2000)  # the POSIX rule


def _as_iso(cell: str, match: re.Match[str] | None, day_first: bool) -> str:
    if match is None:
        if _COMPACT.fullmatch(cell):
            return f"{cell[:8]}T{cell[8:].lstrip('T _') or '0000'}"
        return _from_words(cell)
    year, month, day = match[1], match[3], match[4]
    if len(year) <= 2:
        day, month, year = (year, month, day) if day_first else (month, year, day)
        if len(year) == 2:
            year = str(_full_year(int(year)))
    date = f"{year}-{month:0>2}-{day:0>2}"
    if not match[5]:
        return date
    clock = _CLOCK.fullmatch(match[5])
    if clock is None or (clock[3] and int(clock[1]) > 12):
        return ""
    hour = int(clock[1])
    if clock[3]:
        hour = hour % 12 + 12 * (clock[3].lower() == "pm")
    if hour == 24 and not clock[2].strip(":0."):  # loggers end the day at 24:00
        following = pd.to_datetime(date, format="ISO8601", errors="coerce") + pd.Timedelta(days=1)
        date, hour = str(following)[:10], 0
    return f"{date}T{hour:02}{clock[2]}{(clock[4] or '').upper().replace('UTC', 'Z')}"


def _from_words(cell: str) -> str:
    """A date with its month spelled out. It must hold a day and a year too."""
    date = re.sub(r"\d{1,2}:\d\d.*", "", cell)
    if not re.search(r"[a-zA-Z]{3}", date) or len(re.findall(r"\d+", date)) != 2:
        return ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # an unknown time zone is only a warning
            time = pd.Timestamp(cell)
        if not re.search(r"\d{4}", date):
            time = time.replace(year=_full_year(time.year % 100))
        return str(time.isoformat())
    except (ValueError, OverflowError, Warning):
        return ""
