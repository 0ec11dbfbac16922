"""Generating units from tables, and the built-in IEEE RTS-79."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windbook.bundle import data_file
from windbook.errors import InputError
from windbook.power.adequacy import Load
from windbook.power.outage_table import Unit
from windbook.readers.system_load import load_doubts as load_doubts
from windbook.readers.system_load import read_load as read_load
from windbook.tables.table import Table, read_table

RTS79_PEAK_MW = 2850.0
_UNIT_COUNT = ("unit_count", "units", "number_of_units", "no_of_units", "num_units", "n_units")
_UNIT_ALIASES = {
    "capacity_mw": ("capacity", "capacity_kw", "capacity_gw"),
    "count": (*_UNIT_COUNT, "number", "qty", "quantity", "n"),
    "forced_outage_rate": ("for", "efor", "efor_d", "unavailability", "forced_outage_rate_percent"),
    "availability": ("availability_percent",),
    "derated_capacity_mw": ("derated_capacity", "derated_mw"),
    "derated_probability": ("derated_probability_percent",),
}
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
