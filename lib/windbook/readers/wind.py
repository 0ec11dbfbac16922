"""A table of wind speeds into a checked hourly record."""

import numpy as np
from numpy.typing import NDArray

from windbook.errors import InputError
from windbook.power.wind_record import WindRecord, hourly_record
from windbook.quantities import Floats
from windbook.readers.aliases import ANY_SPEED
from windbook.readers.clock import find_times, steps_by_hour, whole_numbers
from windbook.readers.turbine_curve import read_power_curve as read_power_curve
from windbook.tables.table import Column, Table


def read_wind_record(
    table: Table,
    column: Column | None = None,
    day_first: bool | None = None,
    step_minutes: float | None = None,
    keep_dropouts: bool = True,
) -> WindRecord:
    """The record in `column`, or else in `wind_speed_ms` or the only column of numbers."""
    if column is None:
        table = table.with_aliases({"wind_speed_ms": ANY_SPEED})
        column = "wind_speed_ms" if table.has("wind_speed_ms") else table.only_numeric_column()
    speeds = table.numbers(column, unit="m/s", allow_missing=True)
    times = find_times(table, "time", day_first, "remove that column and set step_minutes")
    if times is not None:
        return hourly_record(speeds, times, None, step_minutes, keep_dropouts)
    speeds, files = _by_file(table, speeds)
    gaps, places = np.diff(files, prepend=0) != 0, None
    if len(table.names) > 1 and table.has("segment"):
        labels = table.text("segment")
        gaps[1:] |= labels[1:] != labels[:-1]
    if len(table.names) > 1 and whole_numbers(table, "hour") is not None:
        places, gaps = _by_hour(table, gaps, step_minutes or 60)
    return hourly_record(speeds, None, gaps.cumsum(), step_minutes, keep_dropouts, places)


def _by_hour(table: Table, gaps: NDArray, step_minutes: float) -> tuple[NDArray, NDArray]:
    """Each reading's place in steps, and the gaps, to which a skip of over an hour adds one."""
    steps = steps_by_hour(table, step_minutes)
    if np.mean(steps == 1) <= 0.75:
        raise InputError(
            f"By the column 'hour' of {table.sheets[0].name}, many readings are not "
            f"{step_minutes:g} minutes apart. Set step_minutes to their step, 60 or less."
        )
    gaps = gaps | (steps < 0) | (steps * step_minutes > 60)
    return np.where(gaps, 1, steps).astype(np.int64).cumsum(), gaps


def _by_file(table: Table, speeds: Floats) -> tuple[NDArray, NDArray]:
    """Without timestamps each file is a segment, and a lone column's empty line is a blank."""
    parts = np.split(speeds, np.cumsum([len(sheet.rows) for sheet in table.sheets])[:-1])
    for index, sheet in enumerate(table.sheets):
        if len(sheet.headings) == 1 and len(sheet.rows) > 1:
            place = (sheet.rows - sheet.rows[0]) // np.diff(sheet.rows).min()
            spaced = np.full(place[-1] + 1, np.nan)
            spaced[place] = parts[index]
            parts[index] = spaced
    return np.concatenate(parts), np.arange(len(parts)).repeat([part.size for part in parts])
