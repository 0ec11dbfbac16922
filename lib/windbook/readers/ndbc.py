"""Standard meteorological files of NOAA's National Data Buoy Center, as they are distributed."""

import math
import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from windbook.errors import InputError
from windbook.tables.units import conversion_factor

# The year is YY, YYYY or #YY. Minutes came in 2005, and a row of units in 2007.
_HEADER = re.compile(r"^[ \t]*#?[ \t]*YY(?:YY)?([ \t,;]+)MM[ \t,;]+DD[ \t,;]+hh\b", re.I | re.M)
_UNITS = {"WSPD": "m/s", "WVHT": "m", "DPD": "s", "APD": "s"}
# No wind speed, wave height or period reaches 99. In other columns, such as directions, it is real.
_NINE_FILLED = (99.0, 999.0, 9999.0)
_NUMBER = re.compile(r"-?(?:\d{1,6}\.?\d{0,20}|\.\d{1,20})", re.ASCII)


@dataclass(frozen=True)
class BuoyFile:
    """Every row in the file's order, with its line number. Missing values are NaN.

    `values` has WSPD in m/s, WVHT in m, and the dominant and average periods DPD and APD in s.
    """

    time: np.ndarray
    lines: np.ndarray
    values: dict[str, np.ndarray]


def is_ndbc(text: str) -> bool:
    """Whether a text has NDBC's header near its top."""
    return _HEADER.search(text[:4000]) is not None


def parse_ndbc(text: str, name: str) -> BuoyFile:
    """Read by the header, which may change on the way down, as in yearly files that were joined."""
    header: list[str] = []
    separator, factors = None, [1.0] * len(_UNITS)
    times, lines, rows = [], [], []
    seen: dict[str, float] = {"MM": math.nan, "mm": math.nan, "": math.nan}  # few distinct cells
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if not line[:1].isdigit() and (match := _HEADER.match(line)):
                separator = match[1].strip()[:1] or None
                header = [cell.strip().upper() for cell in line.lstrip("# \t").split(separator)]
                clock, wanted = 5 if header[4:5] == ["MM"] else 4, _positions(header)
                factors = [1.0] * len(_UNITS)
                continue
            if not header or not line.strip(" \t,;"):
                continue
            cells = line.split(separator)
            if line.lstrip().startswith("#"):
                if cells[0].strip().lower() == "#yr":
                    factors = _unit_factors(cells, header, wanted)
                continue
            if len(cells) != len(header) and not _lacks_only_tide(cells, header):
                raise ValueError(f"it has {len(cells)} values under {len(header)} headings")
            times.append(_time(cells[:clock]))
            row = []
            for position, factor in zip(wanted, factors, strict=True):
                cell = "" if position is None else cells[position]
                if cell not in seen:
                    seen[cell] = _value(cell.strip())
                row.append(seen[cell] * factor)
        except ValueError as error:
            raise InputError(f"{name}, row {number}: {error}.") from None
        lines.append(number)
        rows.append(row)
    if not rows:
        raise InputError(f"{name} has no rows of NDBC data.")
    values = dict(zip(_UNITS, np.array(rows).T, strict=True))
    minutes = np.array(times, dtype=np.int64).astype("datetime64[m]")
    return BuoyFile(minutes, np.array(lines), values)


def _positions(header: list[str]) -> list[int | None]:
    if "WSPD" not in header or "WVHT" not in header or not {"DPD", "APD"} & set(header):
        raise ValueError(
            "the header needs WSPD, WVHT and DPD or APD. Use the station's standard "
            "meteorological (stdmet) file"
        )
    if repeated := [name for name in _UNITS if header.count(name) > 1]:
        raise ValueError(f"the header has {repeated[0]} twice")
    return [header.index(name) if name in header else None for name in _UNITS]


def _unit_factors(cells: list[str], header: list[str], wanted: list[int | None]) -> list[float]:
    if len(cells) != len(header):
        raise ValueError(f"it has {len(cells)} units under {len(header)} headings")
    factors = []
    for position, (column, unit) in zip(wanted, _UNITS.items(), strict=True):
        stated = unit if position is None else cells[position].strip()
        if (factor := conversion_factor(stated, unit)) is None:
            raise ValueError(f"{column} has the unknown unit {stated[:20]!r}")
        factors.append(factor)
    return factors


def _lacks_only_tide(cells: list[str], header: list[str]) -> bool:
    """TIDE was added during 2000. The air pressure in its place shows that nothing else is lost."""
    if header[-1] != "TIDE" or len(cells) != len(header) - 1 or "BAR" not in header:
        return False
    pressure = _value(cells[header.index("BAR")].strip())
    return math.isnan(pressure) or 850 < pressure < 1100


def _value(cell: str) -> float:
    if cell in ("", "MM"):
        return math.nan
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"{cell[:20]!r} is not a number")
    return math.nan if float(cell) in _NINE_FILLED else float(cell)


def _time(cells: list[str]) -> int:
    """Minutes since 1970. Two-digit years were in use until 1998."""
    try:
        year, month, day, hour, minute = (*map(int, cells), 0)[:5]
        year += 0 if year > 99 else 1900 if year >= 70 else 2000
        moment = datetime(year, month, day, hour, minute)
        if 1900 <= year < 2200:
            return (moment.toordinal() - 719_163) * 1440 + 60 * hour + minute
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"{' '.join(cells)[:40]!r} is not a date and time")
