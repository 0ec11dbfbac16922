"""Generating units and loads from tables, and the built-in IEEE RTS-79."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windbook.bundle import data_file
from windbook.errors import InputError
from windbook.power.adequacy import Load
from windbook.power.outage_table import Unit
from windbook.power.wind_record import hour_of_year
from windbook.readers import clock
from windbook.tables.table import Table, read_table

RTS79_PEAK_MW = 2850.0
MOST_LOAD_HOURS = 50 * 8766
_UNIT_COUNT = ("unit_count", "units", "number_of_units", "no_of_units", "num_units", "n_units")
_UNIT_ALIASES = {
    "capacity_mw": ("capacity", "capacity_kw", "capacity_gw"),
    "count": (*_UNIT_COUNT, "number", "qty", "quantity", "n"),
    "forced_outage_rate": ("for", "efor", "efor_d", "unavailability", "forced_outage_rate_percent"),
    "availability": ("availability_percent",),
    "derated_capacity_mw": ("derated_capacity", "derated_mw"),
    "derated_probability": ("derated_probability_percent",),
}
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
_HOURS_IN = {"hour": 1.0, "day": 24.0, "year": 8760.0}
_ROUNDING = 0.005  # by which two statements of one outage rate may differ


def read_units(table: Table) -> tuple[Unit, ...]:
    """Units by `count` and `capacity_mw`, with an outage probability, rates or mean times."""
    table = table.with_aliases(_UNIT_ALIASES)
    capacities = table.numbers("capacity_mw", unit="MW")
    if table.has("count"):
        counts = table.numbers("count")
        whole = (counts >= 0) & (counts == counts.round())
        table.require(whole, "count", "must be a whole number, 0 or more")
        heading = table.heading("count")
        vague = "count" not in table.columns and heading.casefold() in ("number", "n")
        if vague and len(table) > 2 and (np.diff(counts) == 1).all():
            raise InputError(
                f"The column {heading!r} of {table.sheets[0].name} seems to number the rows. "
                "Rename it unit_id, or count if it counts a row's units."
            )
    else:
        counts = np.ones(len(table))
        table.notes.append("The unit list has no column 'count', so each row is one unit.")
    _refuse_total(table, counts, capacities)
    outage_rates, repair_hours = _outages(table)
    derated_mw, derated = _deratings(table)
    units = []
    for row in range(len(table)):
        repair = float(repair_hours[row]) if repair_hours[row] > 0 else None
        sizes = float(capacities[row]), float(outage_rates[row])
        try:
            units.append(Unit(int(counts[row]), *sizes, repair, derated_mw[row], derated[row]))
        except InputError as error:
            place = table.where(row, "capacity_mw").rpartition(", column")[0]
            raise InputError(f"{place}: {error}") from None
    return tuple(units)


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


def rts79_units() -> tuple[Unit, ...]:
    """The 32 units of the IEEE Reliability Test System of 1979."""
    return read_units(read_table(data_file("rts79/units.csv")))


def rts79_load() -> Load:
    """Its 8,736 hourly loads: the annual peak times weekly, daily and hourly percentages."""
    weeks, days, hours = (
        pd.read_csv(data_file(f"rts79/{name}_load.csv")) for name in ("weekly", "daily", "hourly")
    )
    shapes = hours[[f"{season}_{kind}" for season in weeks["season"] for kind in days["kind"]]]
    peaks = np.outer(weeks["percent_of_annual_peak"], days["percent_of_weekly_peak"])
    return Load(RTS79_PEAK_MW * (peaks.reshape(-1, 1) * shapes.to_numpy().T).ravel() / 100**3)


def _refuse_total(table: Table, counts: NDArray, capacities: NDArray) -> None:
    rows = (" ".join(row) for sheet in table.sheets for row in sheet.cells.tolist())
    named = [re.search(r"(?i)\b(totals?|sum|system|all)\b", row) is not None for row in rows]
    others_mw = counts @ capacities - counts * capacities
    total = named & np.isclose(capacities, others_mw, rtol=0.01) & (len(table) > 2)
    demand = "is the total of the other rows, which would count every unit twice; remove the row"
    table.require(~total, "capacity_mw", demand)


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


def _outages(table: Table) -> tuple[NDArray, NDArray]:
    """Forced outage rates, from every way the table states them, and repair times (or NaN)."""
    up, down = _mean_hours(table, "mttf", "failure"), _mean_hours(table, "mttr", "repair")
    cycle = _mean_hours(table, "mtbf")
    by_times = np.where(np.isnan(up), down / cycle, down / (up + down))
    if (np.isnan(up) & ~np.isnan(by_times)).any():
        table.notes.append("MTBF was read as the whole cycle, MTTF + MTTR.")
    bare = ("failure_rate", "repair_rate")
    if all(table.has(name) and not table.unit(name) for name in bare):
        table.notes.append(
            "The failure and repair rates state no unit, and were taken to share one."
        )
        failure, repair = (_positive(table, name) for name in bare)
        by_times = np.where(np.isnan(by_times), failure / (failure + repair), by_times)
    stated = np.array(
        [
            _share(table, "forced_outage_rate"),
            1 - _share(table, "availability"),
            by_times,
        ]
    )
    rates = stated[np.isnan(stated).argmin(axis=0), np.arange(len(table))]
    missing = (
        "has no outage data. Give availability or forced_outage_rate, or mttf_h and mttr_h, or "
        "failure_rate_per_year and repair_rate_per_year"
    )
    table.require(~np.isnan(rates), "capacity_mw", missing)
    agree = ~(abs(stated - rates) > _ROUNDING).any(axis=0)
    clash = "has an availability, outage rate and mean times that disagree. Keep one of them"
    table.require(agree, "capacity_mw", clash)
    cycle = np.where(np.isnan(up), cycle, up / (1 - rates).clip(1e-12))
    return rates, np.where(np.isnan(down), rates * cycle, down)


def _mean_hours(table: Table, time: str, event: str = "") -> NDArray:
    """A mean time in hours, given as such or as the rate of its event; NaN where it is not."""
    for period, hours in _HOURS_IN.items():
        for name in (f"{time}_{period[0]}", f"{time}_{period}s"):
            if table.has(name):
                return hours * _positive(table, name)
        if event and table.has(name := f"{event}_rate_per_{period}"):
            return hours / _positive(table, name)
    if table.has(time):
        if not table.unit(time):
            table.notes.append(f"The column {time!r} states no unit, and was read as hours.")
        return _positive(table, time, "h")
    if event and table.has(name := f"{event}_rate") and table.unit(name):
        return 1 / _positive(table, name, "1/h")
    return np.full(len(table), np.nan)


def _positive(table: Table, name: str, unit: str | None = None) -> NDArray:
    values = table.numbers(name, unit=unit, allow_missing=True)
    table.require(~(values <= 0), name, "must be positive, or blank")
    return values


def _share(table: Table, name: str) -> NDArray:
    if not table.has(name):
        return np.full(len(table), np.nan)
    values = table.numbers(name, unit="fraction", allow_missing=True)
    demand = "must lie between 0 and 1; for percentages put (%) in the heading"
    table.require(~((values < 0) | (values > 1)), name, demand)
    return values


def _deratings(table: Table) -> tuple[list[float], list[float]]:
    probabilities = np.nan_to_num(_share(table, "derated_probability"))
    if not table.has("derated_capacity_mw") and not table.has("derated_probability"):
        return [0.0] * len(table), [0.0] * len(table)
    table.text("derated_probability")  # refuses if it is absent
    capacities = table.numbers("derated_capacity_mw", unit="MW", allow_missing=True)
    table.require(~np.isnan(capacities) | (probabilities == 0), "derated_capacity_mw", "is missing")
    return np.nan_to_num(capacities).tolist(), probabilities.tolist()
