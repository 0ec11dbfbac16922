"""One load file, of whatever format, into counted records."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from windbook.errors import InputError, suggest
from windbook.fatigue.cycles import Cycles, goodman_corrected
from windbook.fatigue.records import Record, count_record
from windbook.readers import aeroelastic, openfast
from windbook.readers.aliases import WIND_SPEED
from windbook.readers.channels import Channels
from windbook.tables.labels import label_key
from windbook.tables.sheet import split_sheet_name
from windbook.tables.source import read_bytes, read_text
from windbook.tables.table import Table, read_table, unused_columns_notes

WIND_CHANNELS = ("Wind1VelX", "WindVxi", "wind_speed", *WIND_SPEED)
ASSUMED_DURATION_S = 600.0
TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")
NEVER_LOADS = (".md", ".log", ".sum", ".ech", ".json", ".yaml", ".yml", ".png", ".pdf", ".html")
_ALIASES = {
    "time": ("time_s", "timestamp", "datetime"),
    "range": ("ranges",),
    "count": ("counts", "cycles"),
    "duration": ("duration_s",),
    "wind_speed": WIND_SPEED,
    "turbulence_intensity": ("turbulence",),
    "mean": (),
    "record": (),
    "channel": (),
}


@dataclass(frozen=True)
class Reading:
    """What to take from each load file and how to count it: the notebooks' parameters."""

    channel: str | None = None
    with_wind: bool = False
    wind_channel: str | None = None
    columns: Mapping[str, str | int] | None = None
    skip_s: float = 0.0
    residue: str = "half"
    split_at_gaps: bool = False
    ultimate_load: float | None = None


@dataclass(frozen=True)
class LoadFile:
    records: tuple[Record, ...]
    channel: str
    unit: str
    rows: int
    notes: tuple[str, ...]


def read_loads(path: str | Path, reading: Reading) -> LoadFile:
    """Read and count a time series, or read a table of counted ranges."""
    path = Path(path)
    if _is_simulation(path):
        loads = _from_channels(read_channels(path), path.name, reading)
    else:
        table = read_table(path, reading.columns).with_aliases(_ALIASES)
        signs = table.has("range"), table.has("count"), not table.has("time")
        counted = sum(signs) >= 2
        loads = (_from_counts if counted else _from_series)(table, path.name, reading)
        loads = replace(loads, notes=(*loads.notes, *table.notes, *unused_columns_notes([table])))
    if (ultimate := reading.ultimate_load) is None:
        return loads
    corrected = (replace(r, cycles=goodman_corrected(r.cycles, ultimate)) for r in loads.records)
    return replace(loads, records=tuple(corrected))


def read_channels(path: str | Path) -> Channels:
    """The channels of an OpenFAST, HAWC2 or Bladed result."""
    path = Path(path)
    if aeroelastic.hawc2_files(path):
        return aeroelastic.read_hawc2(path)
    if aeroelastic.bladed_files(path):
        return aeroelastic.read_bladed(path)
    if _suffix(path) == ".outb":
        return openfast.parse_binary(read_bytes(path))
    return openfast.parse_text(read_text(path))


def parts_of(path: Path) -> list[Path]:
    """Every file that reading `path` opens."""
    return aeroelastic.hawc2_files(path) or aeroelastic.bladed_files(path) or [path]


def one_per_run(paths: Sequence[str | Path]) -> tuple[list[Path], list[Path]]:
    """Sort a folder's files into one for each run, and those that are left out.

    Left out are side files, and an .out beside the .outb of the same run, which would count twice.
    """
    files = list(dict.fromkeys(map(Path, paths)))
    simulations = {path for path in files if _is_simulation(path)}
    runs: dict[Path, Path] = {}
    left_out = []
    for path in files:
        if path in simulations:
            if path.suffix == ".out" and path.with_suffix(".outb") in simulations:
                left_out.append(path)
            else:
                runs.setdefault(parts_of(path)[0], path)
        elif _suffix(path) in NEVER_LOADS or (simulations and _suffix(path) not in TABLE_SUFFIXES):
            left_out.append(path)
        else:
            runs[path] = path
    return list(runs.values()), left_out


def _suffix(path: Path) -> str:
    return Path(split_sheet_name(path)[0].name.lower().removesuffix(".gz")).suffix


def _is_simulation(path: Path) -> bool:
    return _suffix(path) in (".out", ".outb") or bool(
        aeroelastic.hawc2_files(path) or aeroelastic.BLADED_SUFFIX.fullmatch(path.suffix)
    )


def _wind_name(source: Channels | Table, reading: Reading, notes: list[str]) -> str:
    if reading.wind_channel:
        return reading.wind_channel
    name = next(filter(source.has, WIND_CHANNELS), None)
    if name is None:
        raise InputError(f"set wind_channel to its wind speed. {suggest('wind', source.names)}")
    written = source.heading(name) if isinstance(source, Table) else name
    notes.append(f"The wind was taken from {written!r}.")
    return name


def _count(
    name: str, time_s: np.ndarray, load: np.ndarray, wind_ms: np.ndarray | None, reading: Reading
) -> Record:
    settings = reading.skip_s, reading.residue, reading.split_at_gaps
    return count_record(name, time_s, load, wind_ms, *settings)


def _from_channels(channels: Channels, name: str, reading: Reading) -> LoadFile:
    if reading.channel is None:
        raise InputError(f"set channel to the load to count. {suggest('', channels.names)}")
    load, wind_ms, notes = channels.values(reading.channel), None, list(channels.notes)
    if reading.with_wind:
        wind_name = _wind_name(channels, reading, notes)
        unit = channels.unit(wind_name)
        if unit.casefold().strip("[]") not in ("m/s", "m/sec"):
            raise InputError(f"wind_channel {wind_name!r} is in {unit!r}, not in m/s.")
        wind_ms = channels.values(wind_name)
    record = _count(name, channels.time_s, load, wind_ms, reading)
    unit = channels.unit(reading.channel)
    return LoadFile((record,), reading.channel, unit, load.size, (*notes, *record.doubts))


def _seconds(table: Table) -> np.ndarray:
    """The time column; timestamps become seconds from the first."""
    if ":" not in table.text("time")[0]:
        return table.numbers("time", unit="s")
    # One record seldom shows whether day or month is first. The wrong order only stretches it.
    readings = []
    for day_first in (True, False):
        with suppress(InputError):
            readings.append(table.times("time", day_first=day_first))
    times = min(readings, key=np.ptp) if readings else table.times("time", day_first=True)
    return (times - times[0]) / np.timedelta64(1, "s")


def _from_series(table: Table, name: str, reading: Reading) -> LoadFile:
    time_s, wind_ms = _seconds(table), None
    taken = {table.heading("time")}
    if reading.with_wind:
        wind_name = _wind_name(table, reading, table.notes)
        wind_ms = table.numbers(wind_name, unit="m/s", allow_missing=reading.split_at_gaps)
        taken.add(table.heading(wind_name))
    channel = reading.channel
    if channel is None:
        if len(others := _other_headings(table, taken)) != 1:
            raise InputError(f"set channel to the load to count. {suggest('', table.names)}")
        channel = others[0]
    load = table.numbers(channel, allow_missing=reading.split_at_gaps)
    record = _count(name, time_s, load, wind_ms, reading)
    return LoadFile((record,), channel, table.unit(channel), len(table), record.doubts)


def _other_headings(table: Table, taken: set[str]) -> list[str]:
    return sorted({table.heading(i + 1) for i in range(len(table.names))} - taken)


def _not_negative(table: Table, name: str, unit: str | None = None) -> np.ndarray:
    values = table.numbers(name, unit=unit)
    table.require(values >= 0, name, "must not be negative")
    return values


def _record_columns(table: Table, reading: Reading) -> dict[str, np.ndarray]:
    """Each row's duration in s and, if asked for, its wind speed and turbulence intensity."""
    if table.has("duration"):
        durations = _not_negative(table, "duration", "s")
        table.require(durations > 0, "duration", "must be positive")
    else:
        durations = np.full(len(table), ASSUMED_DURATION_S)
        table.notes.append(f"It has no duration column: a record was taken as {durations[0]:g} s.")
    if not reading.with_wind:
        return {"duration": durations}
    wind, key = reading.wind_channel or "wind_speed", "turbulence_intensity"
    speeds = _not_negative(table, wind, "m/s")
    intensities = _not_negative(table, key) / (100 if table.unit(key) == "%" else 1)
    demand = "is no fraction; for percent, put [%] in the heading"
    table.require(intensities <= 1, key, demand)
    return {"duration": durations, wind: speeds, key: intensities}


def _from_counts(table: Table, name: str, reading: Reading) -> LoadFile:
    ranges, counts, notes = _not_negative(table, "range"), _not_negative(table, "count"), []
    with_means = reading.ultimate_load is not None and table.has("mean")
    means = table.numbers("mean") if with_means else np.full(len(table), np.nan)
    if reading.skip_s or reading.residue != "half":
        notes.append("Its ranges are already counted, so skip_s and residue had no effect.")
    per_record = _record_columns(table, reading)
    # The wind tells records apart even where it is not asked for.
    unvarying = per_record | {
        key: table.text(key)
        for key in ("wind_speed", "turbulence_intensity")
        if not reading.with_wind and table.has(key)
    }
    known = [key for key in _ALIASES if key != "time" and table.has(key)]
    known += [key for key in per_record if key not in _ALIASES]
    if unread := _other_headings(table, {table.heading(k) for k in known}):
        notes.append(
            f"Columns not read: {', '.join(map(repr, unread[:8]))}. If one tells records or loads "
            "apart, map record or channel to it in columns; otherwise their cycles add up as one."
        )
    channel, rows = _channel_rows(table, reading.channel)
    records = []
    for label, own in _record_rows(table, rows, name).items():
        for key, values in unvarying.items():
            if len(set(values[own])) > 1:
                raise InputError(
                    f"{key} varies within record {label!r}. Name each row's record in a column "
                    "'record'."
                )
        filled = [row for row in own if counts[row]]  # an empty bin is not the largest range
        cycles = Cycles(ranges[filled], means[filled], counts[filled])
        duration_s, *wind = (float(values[own[0]]) for values in per_record.values())
        wind_ms, turbulence = wind or (None, None)
        records.append(Record(label, cycles, duration_s, wind_ms, turbulence))
    unit = table.unit("range")
    return LoadFile(tuple(records), channel, unit, len(table), tuple(notes))


def _record_rows(table: Table, rows: np.ndarray, file_name: str) -> dict[str, list[int]]:
    """The rows of each record. Without a `record` column the file is one."""
    if not table.has("record"):
        return {file_name: rows.tolist()}
    members: dict[str, list[int]] = {}
    for label, row in zip(table.labels("record")[rows], rows.tolist(), strict=True):
        if not label:
            raise InputError(f"{table.where(row, 'record')} is empty.")
        members.setdefault(label, []).append(row)
    return members


def _channel_rows(table: Table, wanted: str | None) -> tuple[str, np.ndarray]:
    """The rows of one channel, where a table of counts has a `channel` column."""
    if not table.has("channel"):
        return wanted or "load", np.arange(len(table))
    cells = table.labels("channel")
    known = {label_key(cell): cell for cell in dict.fromkeys(cells)}
    if wanted is None and len(known) > 1:
        raise InputError(f"set channel to the load to use. {suggest('', known.values())}")
    key = label_key(cells[0] if wanted is None else wanted)
    if key not in known:
        raise InputError(f"it has no channel {wanted!r}. {suggest(key, known.values())}")
    return known[key], np.flatnonzero(cells == known[key])
