"""A record of wind and waves, from NDBC files or plain tables."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from windbook.errors import Doubt, InputError, suggest
from windbook.offshore import sea_states as limits
from windbook.offshore.joint_model import shortest_tp_s
from windbook.offshore.sea_states import SeaStates
from windbook.offshore.waves import PERIOD_KINDS, peak_period_ratio
from windbook.readers.aliases import SEA_STATE, TIMESTAMP
from windbook.readers.ndbc import is_ndbc, parse_ndbc
from windbook.tables.source import decode, read_bytes
from windbook.tables.table import Column, read_table

MOST_ROWS = 10_000_000
STUCK_ROWS = 72
LONGEST_SEA_STATE_HOURS = 6


@dataclass(frozen=True)
class MetoceanRecord:
    """The rows that hold wind, wave height and period, in order of time.

    `notes` tell how the files were read, and `warnings` what the user should check.
    """

    time: np.ndarray
    states: SeaStates
    rows_by_file: dict[str, int]
    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class _File:
    time: np.ndarray
    values: np.ndarray  # wind, wave height, period
    period_kind: str
    headings: list[str]  # of the three values
    where: Callable[[int, int], str]  # of a row and one of the three values
    notes: list[str]
    warnings: list[str]


def read_metocean(
    paths: Sequence[str | Path],
    peak_enhancement: float,
    columns: Mapping[str, Column] | None = None,
    day_first: bool | None = None,
    wind_height_m: float = 10.0,
) -> MetoceanRecord:
    """Read and join files, turning each one's wave period into the peak period."""
    times, values, rows_by_file, notes, warnings = [], [], {}, [], []
    files_by_period: Counter[tuple[str, str]] = Counter()
    rows_read = 0
    for path in map(Path, paths):
        if len(paths) > 1 and path.stem.lower() in ("readme", "description"):
            notes.append(f"{path.name} was passed over, as a description.")
            continue
        file = _read_file(path, columns, day_first)
        rows_by_file[str(path)] = file.time.size
        rows_read += file.time.size
        if rows_read > MOST_ROWS:
            raise InputError(f"The files hold more than the limit of {MOST_ROWS:,} rows.")
        file.values[2] *= peak_period_ratio(file.period_kind, peak_enhancement)
        complete = _complete_rows(file)
        times.append(file.time[complete].astype("datetime64[s]"))
        values.append(file.values[:, complete])
        files_by_period[file.period_kind, file.headings[2]] += 1
        notes += file.notes
        warnings += file.warnings + _doubt_of_height(file.headings[0], wind_height_m)
    if not sum(map(len, times)):
        raise InputError("No row holds all of a time, a wind speed, a wave height and a period.")
    time = np.concatenate(times)
    order = np.argsort(time, kind="stable")
    time, states = time[order], SeaStates(*np.hstack(values)[:, order])

    for (kind, column), count in files_by_period.items():
        ratio = peak_period_ratio(kind, peak_enhancement)
        use = "used as it is" if kind == "tp" else f"multiplied by {ratio:.3f} to give Tp"
        files = "1 file" if count == 1 else f"{count} files"
        notes.append(f"The wave period {column} ({files}) is the {PERIOD_KINDS[kind]}, {use}.")
    if left_out := rows_read - time.size:
        notes.append(f"{left_out:,} of {rows_read:,} rows lack a value and were left out.")
    if calms := np.count_nonzero(states.hs_m == 0):
        notes.append(f"{calms:,} rows have a wave height of zero and count as a flat calm.")
    warnings = [*dict.fromkeys(warnings), *_doubts(time, states)]
    return MetoceanRecord(time, states, rows_by_file, notes, warnings)


def _read_file(path: Path, columns: Mapping[str, Column] | None, day_first: bool | None) -> _File:
    content = read_bytes(path)
    if not content.startswith((b"PK", b"\xd0\xcf")):  # spreadsheets are for the table reader
        text = decode(content, path.name)[0].replace("\xa0", " ")  # as copied from a web page
        if is_ndbc(text):
            return _read_buoy(text, path.name, bool(columns))
        del text
    del content
    table = read_table(path, columns).with_aliases(SEA_STATE | {"time": TIMESTAMP})
    mapped = [kind for kind in PERIOD_KINDS if f"{kind}_s" in (columns or {})]
    found = mapped or [kind for kind in PERIOD_KINDS if table.has(f"{kind}_s")]
    if not found:
        raise InputError(
            f"{path.name} has no wave period: it needs a column tp_s, ts_s, tz_s, tm01_s or te_s. "
            + suggest("", table.names)
        )
    wanted = [("wind_speed_ms", "m/s"), ("hs_m", "m"), (f"{found[0]}_s", "s")]
    values = np.array([table.numbers(name, unit, allow_missing=True) for name, unit in wanted])
    time = table.times("time", day_first)
    return _File(
        time,
        values,
        found[0],
        [repr(table.heading(name)) for name, _ in wanted],
        lambda row, value: table.where(row, wanted[value][0]),
        [note for note in table.notes if not isinstance(note, Doubt)],
        [note for note in table.notes if isinstance(note, Doubt)],
    )


def _read_buoy(text: str, name: str, mapped: bool) -> _File:
    buoy = parse_ndbc(text, name)
    only_average = np.isnan(buoy.values["DPD"]).all() and not np.isnan(buoy.values["APD"]).all()
    names = ["WSPD", "WVHT", "APD" if only_average else "DPD"]
    warnings = [
        "NDBC files do not state the height of the anemometer, which is often 4 or 5 m. Look it "
        "up for your station and years, and check wind_height_m."
    ]
    if mapped:
        warnings.append("NDBC files are read by their own headings: columns was not used for them.")
    return _File(
        buoy.time,
        np.array([buoy.values[column] for column in names]),
        "tz" if only_average else "tp",
        names,
        lambda row, value: f"{name}, row {buoy.lines[row]}, column {names[value]}",
        [],
        warnings,
    )


def _complete_rows(file: _File) -> np.ndarray:
    """Which rows have all three values. A value that no sea has is refused."""
    wind, height, period = file.values
    period[(period == 0) & (height != 0)] = np.nan  # buoys write 0 where they found no peak
    possible = [
        ("wind speed", "m/s", 0.0, limits.HIGHEST_WIND_MS),
        ("wave height", "m", 0.0, limits.HIGHEST_HS_M),
        ("peak period", "s", *limits.TP_LIMITS_S),
    ]
    for value, (what, unit, low, high) in enumerate(possible):
        x = file.values[value]
        if (bad := (x != 0) & ((x < low) | (x > high))).any():
            row = int(bad.argmax())
            raise InputError(
                f"{file.where(row, value)}: a {what} of {x[row]:g} {unit} is outside {low:g} to "
                f"{high:g}. Check the column and its unit, or blank a mark for a missing value."
            )
    return ~np.isnan(wind + height + period)


def _doubt_of_height(heading: str, wind_height_m: float) -> list[str]:
    """Hindcasts name the height, as in ws100, and taking that for 10 m adds a third to the wind."""
    heights = re.findall(r"(?<![\d.])(\d{2,3}(?:\.\d)?)(?![\d.]|[ _]?min)", heading, re.I)
    if not heights or any(abs(float(height) - wind_height_m) < 1 for height in heights):
        return []
    return [
        f"The wind column {heading} seems to name a height of {heights[-1]} m, but was taken as "
        f"at {wind_height_m:g} m. Check wind_height_m."
    ]


def _doubts(time: np.ndarray, states: SeaStates) -> list[str]:
    doubts = []
    if repeated := np.count_nonzero(time[1:] == time[:-1]):
        doubts.append(
            f"{repeated:,} rows repeat the time of another, first at "
            f"{time[np.argmax(time[1:] == time[:-1])]}. Such rows share their hour."
        )
    steps = np.diff(np.unique(time)) / np.timedelta64(1, "h")
    if steps.size and (step := np.median(steps)) > LONGEST_SEA_STATE_HOURS:
        doubts.append(
            f"The rows are {step:g} hours apart. If they are means over that long, they smooth "
            "away storms and calms, and the life is wrong: use means over three hours or less."
        )
    steep = np.mean((states.hs_m > 0) & (states.tp_s < 0.9 * shortest_tp_s(states.hs_m)))
    if steep > 0.02:
        doubts.append(
            f"{steep:.0%} of the seas are steeper than seas can be. Check that the wave height is "
            "in metres, and which period the file holds."
        )
    changes = np.flatnonzero(np.diff(states.wind_ms, prepend=-1, append=-1))
    if (longest := np.diff(changes).max()) >= STUCK_ROWS:
        start = changes[np.diff(changes).argmax()]
        doubts.append(
            f"The wind stays at {states.wind_ms[start]:g} m/s for {longest:,} rows from "
            f"{time[start]}. They were used; if the sensor was stuck, blank them."
        )
    return doubts
