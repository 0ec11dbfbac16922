"""Loads, and the risk that generation falls short of them: LOLP, LOLE, LOEE and ELCC."""

from dataclasses import dataclass, replace

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from windbook.errors import InputError
from windbook.power.outage_table import TIE_MW, OutageTable
from windbook.quantities import Floats

HOURS_PER_YEAR = 8760
NO_FARM = OutageTable(np.zeros(1), np.ones(1))


@dataclass(frozen=True)
class Load:
    """Hourly loads. `first_hour` counts from 00:00 on 1 January; None marks a duration curve.

    Where that count is in UTC, `utc_offset_hours` says when the load's own days begin. `start` is
    when the first hour begins, None without timestamps; `in_utc` says that its zone was stated.
    """

    hourly_mw: Floats
    first_hour: int | None = 0
    utc_offset_hours: int = 0
    start: np.datetime64 | None = None
    in_utc: bool = False

    def __post_init__(self) -> None:
        loads = np.asarray(self.hourly_mw, float)
        if loads.ndim != 1 or not loads.size or not np.isfinite(loads).all():
            raise InputError("A load needs one finite value for every hour.")
        object.__setattr__(self, "hourly_mw", loads)

    @classmethod
    def from_duration_curve(cls, shares: ArrayLike, loads_mw: ArrayLike) -> "Load":
        """A year of hours on straight lines between (share of time exceeded, load) points."""
        share, load = np.asarray(shares, float), np.asarray(loads_mw, float)
        order = np.lexsort((-load, share))
        share, load = share[order], load[order]
        if share[0] != 0 or share[-1] != 1 or (np.diff(load) > 0).any():
            raise InputError(
                "A load duration curve must run from 0% to 100% of the time, and never rise."
            )
        return cls(np.interp((np.arange(HOURS_PER_YEAR) + 0.5) / HOURS_PER_YEAR, share, load), None)

    @property
    def hours_per_year(self) -> int:
        """The load's own length if that is a year (52 weeks to 366 days), or else 8,760."""
        return self.hourly_mw.size if 8736 <= self.hourly_mw.size <= 8784 else HOURS_PER_YEAR

    @property
    def days_mw(self) -> Floats:
        """A row for every whole day from local midnight. A duration curve has none."""
        if self.first_hour is None:
            return np.empty((0, 24))
        hours = self.hourly_mw[-(self.first_hour + self.utc_offset_hours) % 24 :]
        return hours[: hours.size // 24 * 24].reshape(-1, 24)


@dataclass(frozen=True)
class Indices:
    """Adequacy indices per year. `lole_days` is on daily peaks, None for a duration curve."""

    lolp: float
    lole_hours: float
    lole_days: float | None
    loee_mwh: float


def risk_by_firm_output(
    system: OutageTable, loads_mw: Floats, outputs_mw: Floats
) -> tuple[Floats, Floats]:
    """LOLP and mean power not served (MW) over the loads, with each firm output added in turn."""
    table = system.capacities_mw, system.probabilities
    lolp, unserved_mw = _walk_up_the_loads(*table, np.sort(loads_mw), outputs_mw)
    return lolp, unserved_mw


@numba.njit(cache=True)
def _walk_up_the_loads(
    capacities: NDArray, probabilities: NDArray, loads: NDArray, outputs: NDArray
) -> NDArray:
    """Capacities and loads both rise, so each load's search starts where the last one's ended."""
    below, served = np.zeros(capacities.size + 1), np.zeros(capacities.size + 1)
    for state in range(capacities.size):
        below[state + 1] = min(1.0, below[state] + probabilities[state])
        served[state + 1] = served[state] + probabilities[state] * capacities[state]
    means = np.zeros((2, outputs.size))
    for column, output in enumerate(outputs):
        state, lolp, unserved = 0, 0.0, 0.0
        for load in loads:
            # Strides that double keep this quick on a table far longer than the load.
            stride, needed = 1, load - output - TIE_MW
            while stride:
                if state + stride <= capacities.size and capacities[state + stride - 1] < needed:
                    state += stride
                    stride *= 2
                else:
                    stride //= 2
            lolp += below[state]
            unserved += (load - output) * below[state] - served[state]
        means[0, column], means[1, column] = lolp / loads.size, unserved / loads.size
    return means


def adequacy_indices(system: OutageTable, load: Load, farm: OutageTable = NO_FARM) -> Indices:
    """Thesis eqs. 4.4 to 4.6, for a farm whose output W is independent of the load L.

    LOLP = mean of P[C + W < L] over the hours, LOLE = T LOLP and LOEE = T mean E[(L - C - W)+],
    for T hours in a year. Summing over the farm's states convolves it with the system exactly.
    """
    lolp, unserved_mw = _risk(system, load.hourly_mw, farm)
    hours, peaks = load.hours_per_year, load.days_mw.max(axis=1)
    days = _risk(system, peaks, farm)[0] * hours / 24 if peaks.size else None
    return Indices(lolp, lolp * hours, days, unserved_mw * hours)


def net_load_indices(system: OutageTable, load: Load, outputs_mw: Floats) -> Indices:
    """The mean indices with each row of `outputs_mw` taken off the load, hour by hour."""
    each = [
        adequacy_indices(system, replace(load, hourly_mw=load.hourly_mw - output))
        for output in outputs_mw
    ]
    lolp, hours, energy = np.mean([(one.lolp, one.lole_hours, one.loee_mwh) for one in each], 0)
    days = [one.lole_days for one in each if one.lole_days is not None]
    return Indices(float(lolp), float(hours), float(np.mean(days)) if days else None, float(energy))


def capacity_credit(system: OutageTable, load: Load, farm: OutageTable) -> float | None:
    """ELCC in MW: how much more constant load the system carries with the farm, at today's LOLE.

    None where the system alone never fails or always does, for then there is no risk to match.
    """
    loads = load.hourly_mw
    target = _risk(system, loads, NO_FARM)[0] * (1 + 1e-9)
    if not 0 < target < 1:
        return None

    def most_added_mw(table: OutageTable, low: float, high: float) -> float:
        # LOLE is a staircase in the load, so bisect for the end of the step.
        while high - low > 1e-4:
            middle = (low + high) / 2
            if _risk(system, loads + middle, table)[0] <= target:
                low = middle
            else:
                high = middle
        return low

    alone = most_added_mw(NO_FARM, 0.0, system.capacities_mw[-1] - loads.min() + 1)
    return most_added_mw(farm, alone, alone + farm.capacities_mw[-1] + 1e-3) - alone


def _risk(system: OutageTable, loads_mw: NDArray, farm: OutageTable) -> tuple[float, float]:
    lolp, unserved_mw = risk_by_firm_output(system, loads_mw, farm.capacities_mw)
    return float(lolp @ farm.probabilities), float(unserved_mw @ farm.probabilities)
