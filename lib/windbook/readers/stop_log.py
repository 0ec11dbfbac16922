"""A log of alarms or stops, one a row, into each turbine's stops."""

from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from windbook.errors import InputError, suggest
from windbook.power.stops import Events, Stops, longest_lull, merge_alarms, quick_repeats
from windbook.quantities import Floats
from windbook.readers.components import MAX_COMPONENTS
from windbook.tables.table import Table
from windbook.tables.times import parse_times

_ALIASES = {
    "start": ("time_on", "start_time", "timestamp_start", "from"),
    "end": ("time_off", "end_time", "timestamp_end", "to"),
    "component": ("stop_cat", "category", "subassembly"),
    "turbine": ("turbine_num", "turbine_id", "turbine_number", "turbine_name", "wtg"),
}
_NO_STOP = ("ok", "normal", "running", "info", "information", "informational", "warning")
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class StopLog:
    """The stops, an account of every row, and what the user should check before trusting them."""

    stops: Stops
    summary: str
    doubts: tuple[str, ...]


def read_stop_log(
    table: Table,
    stop_categories: Sequence[str] | None = None,
    running_code: str | int | None = None,
    log_start: str | None = None,
    log_end: str | None = None,
    fleet_size: int | None = None,
    restart_hours: float = 0.0,
    day_first: bool | None = None,
) -> StopLog:
    """Choose the rows that are stops, find when each ended, and merge those that overlap.

    With `running_code` an alarm lasts until its turbine's next row of that code, and the `end`
    column is not read: many controllers clear an alarm long before or after the turbine restarts.
    """
    doubts: list[str] = []
    table = table.with_aliases(_ALIASES)
    began = table.times("start", day_first)
    turbines, fleet_size = _fleet(table, fleet_size, doubts)
    restarts = _restarts(table, running_code)
    categories = table.labels("component").astype(str)
    counted = _chosen(categories, stop_categories, ~restarts)
    table.require(~counted | (categories != ""), "component", "names no component")

    origin = _moment(log_start, "log_start", day_first) if log_start else began.min()
    start = (began - origin) / _DAY
    if running_code is None:
        end = (table.times("end", day_first, allow_missing=True) - origin) / _DAY
        demand = "must be a time no earlier than the start; end an open stop at the log's end"
        table.require(~counted | (end >= start), "end", demand)
    else:
        end = _next_restart(turbines, start, restarts)
        if never := sorted(set(turbines[counted].tolist()) - set(turbines[restarts].tolist())):
            doubts.append(f"These turbines never return to operation: {_listed(never)}.")
    if log_end:
        period_days = float((_moment(log_end, "log_end", day_first) - origin) / _DAY)
    else:
        period_days = float(max(start.max(), end[counted & np.isfinite(end)].max(initial=0)))
    if period_days <= 0:
        raise InputError("The observed period is empty. Check log_start and log_end.")
    if not (log_start and log_end):
        doubts.append(
            "The observed period is taken from the log's own rows. Quiet time before or after "
            "them is missed, which overstates the failure rates: set log_start and log_end."
        )
    lasted = (end - start)[counted]
    if (began == began.astype("datetime64[D]")).all() and np.allclose(lasted, lasted.round()):
        doubts.append(
            "The log has dates but no times of day. A stop that ends on the day it began is lost, "
            "which understates the failure rates, and the others last whole days."
        )

    alarms = Events(turbines[counted], start[counted], end[counted], categories[counted])
    stops = merge_alarms(alarms, fleet_size, period_days, restart_hours / 24)
    summary = _summary(stops, origin, categories, counted)
    return StopLog(stops, summary, (*doubts, *_doubts(stops, origin, restart_hours / 24)))


def _fleet(table: Table, fleet_size: int | None, doubts: list[str]) -> tuple[np.ndarray, int]:
    """Each row's turbine, and how many were observed. What had to be assumed joins `doubts`."""
    if not table.has("turbine"):
        if fleet_size is None:
            doubts.append("The log has no turbine column, so all rows are taken as one turbine's.")
        elif fleet_size > 1:
            raise InputError("A log of several turbines needs a turbine column.")
        return np.full(len(table), "1"), 1
    turbines = table.labels("turbine").astype(str)
    table.require(turbines != "", "turbine", "does not name a turbine")
    named = len(set(turbines))
    if fleet_size is None:
        doubts.append(
            f"The log names {named} turbine(s). If others ran without a stop, set fleet_size."
        )
    elif fleet_size < named:
        raise InputError(f"fleet_size is {fleet_size}, but the log names {named} turbines.")
    return turbines, fleet_size or named


def _summary(
    stops: Stops, origin: np.datetime64, categories: np.ndarray, counted: np.ndarray
) -> str:
    left_out = sorted(set(categories[~counted].tolist()))
    summary = (
        f"The log covers {stops.fleet_size} turbine(s) for {stops.period_days:,.1f} days from "
        f"{pd.Timestamp(origin):%Y-%m-%d %H:%M}. Of its {counted.size:,} rows, "
        f"{counted.sum():,} are alarms that count, and they merge into {stops.start.size:,} stops."
    )
    for count, remark in (
        (len(left_out), f"Not counted, so taken as available time: {_listed(left_out)}."),
        (stops.tied, f"{stops.tied} stop(s) began with alarms of several components at once."),
        (stops.cut, f"{stops.cut} stop(s) cross an edge of the period; the part inside counts."),
        (stops.outside, f"{stops.outside} more lie outside the period and are left out."),
        (stops.instantaneous, f"{stops.instantaneous} more last no time and are left out."),
    ):
        summary += f" {remark}" if count else ""
    return summary


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return ", ".join(map(repr, names[:20])) + more


def _moment(text: str, parameter: str, day_first: bool | None) -> np.datetime64:
    return parse_times([str(text)], day_first, lambda _: parameter)[0]


def _restarts(table: Table, running_code: str | int | None) -> np.ndarray:
    if running_code is None:
        return np.zeros(len(table), dtype=bool)
    # A spreadsheet may have saved the code 207 as 207.0.
    codes = pd.Series(table.text("code")).str.casefold().str.replace(r"[.,]0+$", "", regex=True)
    restarts = (codes == str(running_code).casefold()).to_numpy()
    if not restarts.any():
        hint = suggest(str(running_code), codes.unique())
        raise InputError(f"No row of the log has the running_code {running_code!r}. {hint}")
    return restarts


def _chosen(
    categories: np.ndarray, patterns: Sequence[str] | None, candidates: np.ndarray
) -> np.ndarray:
    """The rows whose category matches a pattern, in which * stands for any text."""
    present = np.unique(categories[candidates]).tolist()
    wanted = set(present if patterns is None else ())
    for pattern in patterns or ():
        literal = str(pattern).casefold().replace("[", "[[]")
        matches = {name for name in present if fnmatchcase(name.casefold(), literal)}
        if not matches:
            raise InputError(
                f"stop_categories: the log has no {pattern!r}. {suggest(str(pattern), present)}"
            )
        wanted |= matches
    if patterns is None and (harmless := [name for name in present if name.casefold() in _NO_STOP]):
        raise InputError(
            f"The log has rows of category {harmless[0]!r}, which do not look like stops. Name "
            f"those that are in stop_categories. It has: {_listed(present)}."
        )
    if len(wanted) > MAX_COMPONENTS:
        raise InputError(
            f"The log has {len(wanted):,} categories of stop, and the limit is {MAX_COMPONENTS}. "
            "Give it a component column that groups them."
        )
    return candidates & np.isin(categories, list(wanted))


def _next_restart(turbines: np.ndarray, start: Floats, restarts: np.ndarray) -> Floats:
    """For each row, the first restart of its turbine at or after it; infinite if there is none."""
    rows = pd.DataFrame({"turbine": turbines, "start": start, "restart": restarts})
    rows = rows.sort_values(["start", "restart"])
    ends = rows["start"].where(rows["restart"]).groupby(rows["turbine"]).bfill()
    return ends.fillna(np.inf).sort_index().to_numpy()


def _doubts(stops: Stops, origin: np.datetime64, restart_days: float) -> list[str]:
    doubts = []
    durations = stops.end - stops.start
    longest = int(np.argmax(durations))
    if durations[longest] > 0.2 * stops.period_days:
        doubts.append(
            f"One stop of turbine {stops.turbine[longest]} lasts {durations[longest]:.1f} days, "
            f"{durations[longest] / stops.period_days:.0%} of the period. If an alarm was left "
            "on while the turbine ran, every result here is wrong: set running_code, or mend "
            "the log."
        )
    count, chance = quick_repeats(stops, restart_days)
    if chance < 0.001:
        doubts.append(
            f"{count} of the {durations.size} stops follow a restart far sooner than chance "
            "allows. Repeated trips are not independent, so the intervals are too narrow: "
            "raise restart_hours to count them as one stop."
        )
    since, days, chance = longest_lull(stops)
    if chance < 1e-4 and days > 0.05 * stops.period_days:
        doubts.append(
            f"No turbine stops for {days:,.0f} days from "
            f"{pd.Timestamp(origin) + pd.Timedelta(days=since):%Y-%m-%d}, far longer than chance "
            "allows. If the log does not cover that time, the availability is too high: check "
            "log_start and log_end, and look for missing rows."
        )
    return doubts
