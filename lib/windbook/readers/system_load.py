"""A power system's load from a table: hour by hour, or as a duration curve."""

import numpy as np
from numpy.typing import NDArray

from windbook.errors import InputError
from windbook.power.adequacy import Load
from windbook.power.wind_record import hour_of_year
from windbook.readers import clock
from windbook.tables.table import Table

MOST_LOAD_HOURS = 50 * 8766
_LOAD_ALIASES = {
    "load_mw": ("load", "load_kw", "load_gw", "demand_mw", "demand"),
    "exceedance_percent": (
        "exceedance",
        "duration_percent",
        "duration",
        "duration_hours",
        "time_percent",
    ),
}
_WEIGHT = ("weight", "share")
_SPAN = ("fraction", "percent", "hours", "hours_per_year")  # weights, unless beside a year of loads


def read_load(table: Table, day_first: bool | None = None) -> Load:
    """Hourly `load_mw`, or points of a duration curve if there is an `exceedance_percent`."""
    table = table.with_aliases(_LOAD_ALIASES)
    named = table.has("load_mw") or len(table.names) > 1
    column = "load_mw" if named else 1
    loads = table.numbers(column, unit="MW")
    table.require(loads >= 0, column, "must not be negative")
    if not loads.any() or loads.size > 6 * MOST_LOAD_HOURS:
        raise InputError("The load must not be zero throughout, nor longer than 50 years.")
    if table.has("exceedance_percent"):
        shares = table.numbers("exceedance_percent")
        whole = next((end for end in (1, 100, 8736, 8760, 8784) if end == shares.max()), 100)
        return Load.from_duration_curve(shares / whole, loads)
    advice = "remove that column and give one load for each hour"
    times = clock.find_times(table, "load_time", day_first, advice)
    changes = np.diff(loads)
    by_size = bool(changes.any() and ((changes <= 0).all() or (changes >= 0).all()))
    if times is None and _are_weighted(table, by_size):
        raise InputError(
            f"{table.sheets[0].name} looks like load levels of unequal duration. Add a column "
            "exceedance_percent: the share of the time, 0 to 100, with at least that load."
        )
    if times is not None and loads.size > 1:
        load = _hourly_load(table, loads, times)
    elif by_size:
        table.notes.append(
            "The loads are sorted, so they are read as a duration curve of equally likely levels."
        )
        load = Load(loads, None)
    else:
        _require_hours_from_january(table)
        table.notes.append("The loads have no timestamps: they are read as hours from 1 January.")
        load = Load(loads)
    if load.hourly_mw.size > MOST_LOAD_HOURS:
        raise InputError(f"The load has {load.hourly_mw.size:,} hours; the limit is 50 years.")
    return load


def load_doubts(load: Load) -> list[str]:
    """What is odd for a real load, and would move the indices if it were a fault of the file."""
    loads, days, doubts = load.hourly_mw, load.days_mw, []
    if loads.size != load.hours_per_year:
        doubts.append(f"The load has {loads.size:,} hours; the indices are scaled to 8,760.")
    if zeros := np.count_nonzero(loads == 0):
        doubts.append(f"The load is zero for {zeros:,} h. If those are gaps, the risk is too low.")
    if loads.max() > 1.5 * (usual_mw := np.percentile(loads, 99.9, method="lower")) and days.size:
        doubts.append(f"The load's peak is far above its other high hours ({usual_mw:,.5g} MW).")
    if days.size and days[:, 0].mean() > 1.001 * days.mean():
        doubts.append(
            "The load is above average at midnight, so LOLE in days may count one peak twice. "
            "If its clock is UTC, give it in local time or with its offset, as 14:00-06:00."
        )
    return doubts


def _require_hours_from_january(table: Table) -> None:
    """Loads without timestamps are read as such, so the file must not say otherwise."""
    if (month := clock.whole_numbers(table, "month")) is not None:
        table.require(month[:1] == 1, "month", "is not January. Add a column 'year', or timestamps")
    if len(table.names) > 1 and (hour := clock.whole_numbers(table, "hour")) is not None:
        steps = clock.steps_by_hour(table, 60)
        anew = (steps <= -8735) | ((steps == -167) & (hour <= 1))  # with a year or a week
        demand = "is not one hour after the row before. Give one load for each hour, or timestamps"
        table.require((steps == 1) | anew, "hour", demand)


def _are_weighted(table: Table, by_size: bool) -> bool:
    """Whether a column beside the loads may say how long each lasts."""
    short = len(table) < 8736
    table = table.with_aliases({"probability": _WEIGHT + _SPAN if short else _WEIGHT})
    if table.has("probability"):
        return not clock.counts_rows(table.text("probability").tolist())
    counters = sum(map(clock.counts_rows, table.sheets[0].cells.T.tolist()))
    return short and by_size and len(table.names) - counters > 1


def _hourly_load(table: Table, loads: NDArray, times: NDArray[np.datetime64]) -> Load:
    source, order = table.sheets[0].name, np.argsort(times, kind="stable")
    times = (times[order] + np.timedelta64(30, "s")).astype("datetime64[m]")
    steps = np.diff(times).astype(np.int64)
    step = int(np.median(steps))
    if step < 1:
        raise InputError(
            f"{source}: many loads share a timestamp. Give one system's load, with the time of "
            "day in the timestamps or in a column 'hour'."
        )
    if 60 % step:
        raise InputError(f"{source}: loads must be hourly or finer, not {step} minutes apart.")
    if (odd := np.flatnonzero(steps != step)).size:
        raise InputError(
            f"{source}: the load at {times[odd[0]]} is followed by one at {times[odd[0] + 1]}. "
            f"Give exactly one load every {step} minutes, in a time without daylight saving."
        )
    hour = (times.astype("datetime64[h]") - times[0].astype("datetime64[h]")).astype(np.int64)
    means_mw = np.bincount(hour, loads[order]) / np.bincount(hour)
    return Load(means_mw, int(hour_of_year(times[0])), clock.utc_offset_hours(table))
