"""Read a record of wind speeds, and a turbine's power curve."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from windbook.caveats import Caveat
from windbook.errors import InputError, suggest
from windbook.power.wind.power_curve import TabulatedCurve
from windbook.power.wind.record import WindRecord, hourly_record
from windbook.quantities import Floats
from windbook.readers.adequacy import clock
from windbook.readers.adequacy.hourly import note_unread_flags
from windbook.readers.aliases import ANY_SPEED, height_in, height_with_unit
from windbook.tables.columns import Column
from windbook.tables.table import Table
from windbook.tables.times.split import undated_period_minutes
from windbook.tables.times.timestamps import zone_advice
from windbook.tables.unread import unread_cells

_LARGEST_TURBINE_MW = 50
_STEP_MS = 1e-6  # the width that a vertical step of a power curve is given
_BARE_HEIGHT = re.compile(  # as in "WS10"
    r"(?i)(?<![a-z])(w?s|w?spd|(wind)?speed|wind|[uv]|ff|si)[ _@]?(?P<metres>[1-9]\d?0)"
    r"(?![\d.]|[ _-]?min)"
)
_HEIGHT_COLUMN = re.compile(r"(?i)((measurement|sensor|anemometer|wind).?)?height(\W*|_)(m|ft)?\W*")


def read_wind_record(
    table: Table,
    column: Column | None = None,
    day_first: bool | None = None,
    step_minutes: float | None = None,
    keep_dropouts: bool = True,
) -> WindRecord:
    """Read wind speeds, check them and average them by the hour. No gap is filled.

    Parameters
    ----------
    table : Table
        The readings at hub height, in m/s unless a unit is stated. They must cover two weeks.
    column : str or int, optional
        The column of speeds, by name or by position from 1. By default it is `wind_speed_ms`, or
        the only column of numbers beside the time.
    day_first : bool, optional
        Whether 03/04/2021 is 3 April. It is needed only where the dates are ambiguous.
    step_minutes : float, optional
        The time between readings without timestamps, in minutes. By default it is an hour.
    keep_dropouts : bool, optional
        Whether to keep zeros that look like drop-outs of the logger, or make them missing.

    Returns
    -------
    WindRecord
        The hourly means in m/s, with what the checks found.
    """
    table, column = _speed_column(table, column)
    speeds = table.numbers(column, unit="m/s", allow_missing=True)
    record = _checked_record(table, speeds, day_first, step_minutes, keep_dropouts)
    note_unread_flags(table, speeds, np.mean, "the mean wind", "m/s", limit=0.01)
    return replace(record, understood=(table,))


def stated_height_m(table: Table, column: Column | None) -> float | None:
    """The height of the speeds in metres, if their heading, a column or a `where` names it."""
    table, column = _speed_column(table, column)
    # A factor may have carried one file's wind to the height of the others.
    files = [file for file in table.files() if not file.is_scaled(column)] or table.files()[:1]
    heights_m = [_height_in_file(file, column) for file in files]
    known_m = sorted({height for height in heights_m if height})
    if len(known_m) > 1:
        table.note(
            Caveat(
                "wind_heights_differ",
                f"The files of the wind name heights from {known_m[0]:g} to {known_m[-1]:g} m, and "
                "were joined as they are. Bring them to one height, by a `factor` in `columns`.",
            )
        )
    return next(filter(None, heights_m), None)


def _height_in_file(file: Table, column: Column) -> float | None:
    sheet, index = next(file.located(column))
    for heading, cells in unread_cells(file, _HEIGHT_COLUMN.fullmatch):
        if len(set(cells.tolist())) == 1 and re.fullmatch(r"[1-9]\d*(\.\d*)?", cells[0]):
            return float(file.numbers(heading, unit="m")[0])
    for heading, value in sheet.description.where.items():
        if re.search(r"(?i)height|^z$", heading) and type(value) in (int, float) and value > 0:
            return float(value)
    # A number alone may be that of a turbine or a sensor.
    heading = f"{sheet.headings[index]} {sheet.units[index]}"
    bare = _BARE_HEIGHT.search(heading)
    return height_with_unit(heading) or (float(bare["metres"]) if bare else None)


def _speed_column(table: Table, column: Column | None) -> tuple[Table, Column]:
    """The column of speeds, and the table in which it can be found by that name."""
    if column is not None:
        return table, column
    table = table.with_aliases({"wind_speed_ms": ANY_SPEED})
    if table.has("wind_speed_ms") and len(table.matches(table.sheets[0], "wind_speed_ms")) < 2:
        return table, "wind_speed_ms"
    return table, _only_speed(table)


def _checked_record(
    table: Table,
    speeds: Floats,
    day_first: bool | None,
    step_minutes: float | None,
    keep_dropouts: bool,
) -> WindRecord:
    """The hourly record, by the table's timestamps or else by the order of its rows."""
    stamps = clock.find_times(table, "time", day_first, "remove that column and set step_minutes")
    if stamps is not None:
        has_time = ~np.isnat(stamps.instants)
        times = stamps.instants[has_time]
        mostly_repeated = 2 * np.count_nonzero(times[1:] == times[:-1]) >= times.size
        if mostly_repeated and (offer := clock.period_advice(table, stamps)):
            raise InputError(f"{table.name}: many readings share a timestamp. {offer}")
        record = hourly_record(
            speeds[has_time], times, step_minutes=step_minutes, keep_dropouts=keep_dropouts
        )
        if record.checks.conflicting and (offer := zone_advice(table, "time", day_first, has_time)):
            table.note(
                Caveat(
                    "daylight_saving_time",
                    f"{table.name}: the summer's times may be an hour late. {offer}",
                )
            )
        return replace(record, in_utc=stamps.zoned)
    step_minutes = step_minutes or undated_period_minutes(table.files()[0])
    speeds, files = _by_file(table, speeds)
    gaps, places = np.diff(files, prepend=0) != 0, None
    if len(table.names) > 1 and table.has("segment"):
        labels = table.text("segment")
        gaps[1:] |= labels[1:] != labels[:-1]
    if len(table.names) > 1 and clock.whole_numbers(table, "hour") is not None:
        places, gaps = _by_hour(table, gaps, step_minutes or 60)
    return hourly_record(
        speeds,
        segments=gaps.cumsum(),
        step_minutes=step_minutes,
        keep_dropouts=keep_dropouts,
        places=places,
    )


def _only_speed(table: Table) -> Column:
    """The one column of numbers beside the time."""
    found, names = clock.value_positions(table), table.names
    if len(found) == 1 and all(file.names == names for file in table.files()):
        return found[0]
    if len(found) < 2 or table.sheets[0].derived:
        return table.only_numeric_column()
    speeds = [p for p in found if re.search(r"(?i)sp(ee)?d|^ws|m/s", names[p - 1])]
    highest = max(speeds or found, key=lambda p: height_in(names[p - 1]) or 0)
    key = table.sheets[0].key(highest - 1)
    hint = suggest("", [names[p - 1] for p in speeds] or names)
    raise InputError(
        f"Set column to say which column of {table.name} to use. {hint} "
        f"For {key!r}: {table.advice(columns={'wind_speed_ms': key})}"
    )


def _by_hour(table: Table, gaps: NDArray, step_minutes: float) -> tuple[NDArray, NDArray]:
    """Each reading's position in steps, by the column `hour`, and the gaps of unknown length.

    A step backwards, or of more than an hour, is added to the given `gaps`.
    """
    steps = clock.steps_by_hour(table, step_minutes)
    if np.mean(steps == 1) <= 0.75:
        raise InputError(
            f"By the column 'hour' of {table.name}, many readings are not "
            f"{step_minutes:g} minutes apart. Set step_minutes to their step, 60 or less."
        )
    gaps = gaps | (steps < 0) | (steps * step_minutes > 60)
    return np.where(gaps, 1, steps).astype(np.int64).cumsum(), gaps


def _by_file(table: Table, speeds: Floats) -> tuple[NDArray, NDArray]:
    """The speeds, and the number of the file that each comes from.

    In a file of one column, an empty line is a missing reading, and is put back as NaN.
    """
    parts = np.split(speeds, np.cumsum([len(sheet.rows) for sheet in table.sheets])[:-1])
    for index, sheet in enumerate(table.sheets):
        if len(sheet.headings) == 1 and len(sheet.rows) > 1:
            place = (sheet.rows - sheet.rows[0]) // np.diff(sheet.rows).min()
            spaced = np.full(place[-1] + 1, np.nan)
            spaced[place] = parts[index]
            parts[index] = spaced
    return np.concatenate(parts), np.arange(len(parts)).repeat([part.size for part in parts])


def read_power_curve(table: Table) -> TabulatedCurve:
    """Read the power curve of one turbine.

    Idle consumption counts as no output. A speed may appear twice, for a step from or to zero.

    Parameters
    ----------
    table : Table
        A table with the columns `speed_ms` and `power_mw` (or `power_kw`).

    Returns
    -------
    TabulatedCurve
        The curve, in m/s and MW.
    """
    table = table.with_aliases({"speed_ms": ANY_SPEED, "power_mw": ("power_kw", "power")})
    speeds, powers = table.numbers("speed_ms", unit="m/s"), table.numbers("power_mw", unit="MW")
    table.require(speeds >= 0, "speed_ms", "must not be negative")
    requirement = "is too much for one turbine in MW; if it is in kW, head the column power_kw"
    table.require(powers <= _LARGEST_TURBINE_MW, "power_mw", requirement)
    requirement = "is too far below zero for a turbine's idle consumption"
    table.require(powers >= -0.1 * max(powers.max(), 0), "power_mw", requirement)
    if powers.min() < 0:
        idle_kw = -1000 * powers.min()
        table.note(f"{table.name}: idle consumption, of up to {idle_kw:.3g} kW, counts as 0.")
    note_unread_flags(table, powers, np.mean, "the mean of the curve's points", "MW", limit=0.02)
    points, of_row = np.unique(
        np.column_stack([speeds, powers.clip(min=0)]), axis=0, return_inverse=True
    )
    speeds, powers = points.T
    repeated = np.append(np.diff(speeds) == 0, False)
    requirement = (
        "has two powers above zero. If the file holds several curves, choose one with where"
    )
    table.require(~(repeated & (powers > 0))[of_row.ravel()], "speed_ms", requirement)
    # At a step, move the point of zero output outwards: down at cut-in, and up at cut-out.
    producing_below = np.cumsum(powers) > 0
    speeds = speeds + repeated * np.where(producing_below, _STEP_MS, -_STEP_MS)
    order = np.argsort(speeds, kind="stable")
    curve = TabulatedCurve(speeds[order], powers[order])
    object.__setattr__(curve, "understood", (table,))
    return curve
