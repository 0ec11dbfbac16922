"""When each row of a table was taken: the one way to a table's times."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.dtypes import StringDType
from numpy.typing import NDArray

from windbook.errors import Doubt, InputError, suggest
from windbook.tables import times_split as split
from windbook.tables import timezones as zones
from windbook.tables.cells import are_missing, is_missing
from windbook.tables.headings import Position
from windbook.tables.times import (
    DAY,
    HOUR,
    MINUTE,
    Spans,
    Spelling,
    Times,
    Written,
    count_format,
    is_date,
    listed,
    read_cells,
)

if TYPE_CHECKING:
    from windbook.tables.table import Column, Table

TIMESTAMP = ("time", "timestamp", "datetime", "date")
_CLOCK, _NUMBER = re.compile(r"\d\d?:\d\d"), re.compile(r"-?\d+([.,]\d+)?")
_ANY_DAY = "2000-01-01"
_PLAIN: dict[str, tuple[str, ...]] = {"date": (), "time": ()}  # these two without aliases


@dataclass(frozen=True)
class Timestamps:
    """Each row's time: in UTC if `zoned`, and else as written.

    An interval, an hour ending or a numbered period is given by its start, and then `are_starts`.
    A blank row in the hour that the clocks skip is NaT.
    """

    instants: Times
    offsets: Spans | None = None  # of the file's own clock from UTC
    are_starts: bool = False

    @property
    def zoned(self) -> bool:
        return self.offsets is not None

    @property
    def local(self) -> Times:
        """The times on the file's own clock."""
        return self.instants if self.offsets is None else self.instants + self.offsets


@dataclass(frozen=True)
class _Dial:
    """One file's times before a zone is applied."""

    written: Written
    column: int
    periods: split.Periods | None = None  # which count from the midnights in `written`
    ending: np.timedelta64 | None = None  # the length of the intervals, where times mark their ends


def find_timestamps(
    table: "Table", name: str = "time", day_first: bool | None = None
) -> Timestamps | None:
    """Timestamps from the column `name`, from split columns, or from any column that holds dates.

    None if the table has no dates: elapsed times and a lone year are none.
    """
    files = [file for file in table.files() if len(file)]
    dials = [_find_dial(file, name, day_first) for file in files]
    found = [_placed(file, dial) for file, dial in zip(files, dials, strict=True) if dial]
    if not found:
        return None
    if None in dials:
        raise InputError(f"{files[dials.index(None)].name} has no timestamps, and other files do.")
    for file, dial, stamps in zip(files, dials, found, strict=True):
        if dial and is_date(_first(file, dial.column)):
            file._recorded(Position(dial.column + 1), stamps.instants, "UTC" * stamps.zoned)
    return _joined(files, found)


def column_times(
    table: "Table", name: "Column", day_first: bool | None, allow_missing: bool
) -> Times:
    """The moments in one column, or in a `date` and a `time`; in UTC where their zone is known."""
    files, found = table.files(), []
    for file in files:
        sheet, column = next(file.located(name))
        pair = [
            c for part in ("date", "time") for c in file.with_aliases(_PLAIN).matches(sheet, part)
        ]
        clock = None
        if len(pair) == 2 and column in pair and _clock_column(file, pair[0]) == pair[1]:
            column, clock = pair
        written = _written(file, column, clock, day_first, allow_missing)
        found.append(_placed(file, _Dial(written, column), blanks_may_be_skipped=False))
    return _joined(files, found).instants


def moment(
    table: "Table", name: "Column", text: str, parameter: str, day_first: bool | None = None
) -> np.datetime64:
    """A time that the user gives, on the clock of the column `name`, as `Table.times` has it."""
    file = next((file for file in table.files() if len(file)), table)
    sheet, column = next(file.located(name))
    day_first = day_first if sheet.description.day_first is None else sheet.description.day_first
    cells = np.array([str(text)], dtype=StringDType())
    written = read_cells(cells, Spelling(lambda _: parameter, day_first))
    if written.offsets is not None:
        return (written.wall - written.offsets)[0]
    if zone := _zone_of(file, column):
        instant = zones.to_utc(written.wall, zone)[0][0]
        if np.isnat(instant):
            raise InputError(f"{parameter}: the clocks of {zone} skip {text}.")
        return instant
    return written.wall[0]


def zone_advice(table: "Table", name: str, day_first: bool | None, used: NDArray) -> str:
    """Sentences that offer a `timezone`, if daylight saving explains uneven steps of these rows."""
    files = [file for file in table.files() if len(file)]
    dials = [dial for file in files if (dial := _find_dial(file, name, day_first))]
    if any(
        d.written.offsets is not None or _zone_of(f, d.column)
        for f, d in zip(files, dials, strict=True)
    ):
        return ""
    return _offer_of_zones(table, dials, used)


def usual_step(times: Times) -> np.timedelta64:
    """The commonest step between distinct times; an hour if there is none."""
    steps = np.diff(np.sort(times[~np.isnat(times)]))
    lengths, counts = np.unique(steps[steps > np.timedelta64(0, "s")], return_counts=True)
    return lengths[counts.argmax()] if lengths.size else HOUR


def _offer_of_zones(table: "Table", dials: list[_Dial], used: NDArray) -> str:
    def faults(zone: tzinfo | None) -> int:
        instants = np.concatenate([_instants(dial, zone)[0] for dial in dials])[used]
        return _unevenness(instants) + int(np.isnat(instants).sum())

    by_zone = {name: faults(zones.zone_named(name)) for name in zones.COMMON_ZONES}
    fewest = min(by_zone.values())
    if fewest >= faults(None):
        return ""
    fitting = [name for name, count in by_zone.items() if count == fewest]
    others = f", and in {', '.join(fitting[1:])}: name the file's own zone" * (len(fitting) > 1)
    offer = table.advice(timezone=fitting[0])
    return f"Its clock changes for daylight saving as in {fitting[0]}{others}. {offer}"


def _unevenness(instants: Times) -> int:
    steps = np.diff(np.sort(instants[~np.isnat(instants)]))
    return int(np.count_nonzero(abs(steps - usual_step(instants)) > MINUTE))


def _first(file: "Table", column: int) -> str:
    """The column's first cell that is not blank."""
    return next((cell for cell in file.sheets[0].ends(column)[0] if not is_missing(cell)), "")


def _find_dial(file: "Table", name: str, day_first: bool | None) -> _Dial | None:
    sheet = file.sheets[0]
    column, stated_end = _named_column(file, name), file.has("time_ending")
    calendar = split.calendar_dates(file) if column is None else None
    if calendar:
        written, column = Written(calendar[0]), calendar[1]
    else:
        if column is None and (column := _any_dates(file)) is None:
            return None
        written = _written(file, column, None, day_first, date_part=True)
    dial, heading = _Dial(written, column), sheet.headings[column]
    if not (written.wall.astype(np.int64) % DAY.astype(np.int64)).any():
        if (clock := _clock_column(file, column)) is not None:
            dial = replace(dial, written=_with_clock(file, written, clock))
            heading = sheet.headings[clock]
        elif isinstance(time := split.time_of_day(file, written.wall), split.Periods):
            return replace(dial, periods=time)
        else:
            wall = written.wall if time is None else written.wall + time
            return replace(dial, written=replace(written, wall=wall))
    if stated_end or dial.written.ends_days or split.ENDING.search(heading):
        step = usual_step(dial.written.wall)
        return replace(dial, ending=step if step < DAY else None)
    return dial


def _any_dates(file: "Table") -> int | None:
    """The first column that holds dates. What a description says of times needs one."""
    stated = file.sheets[0].description
    for column, cell in enumerate(file.first_row()):
        if _fits(cell, stated.time_format) or (not _NUMBER.fullmatch(cell) and is_date(cell)):
            return column
    if key := "time_format" if stated.time_format else "timezone" if stated.timezone else "":
        raise InputError(
            f"{file.name} has no column of dates to which its {key} applies. "
            f"Name it time in columns. {suggest('', file.names)}"
        )
    return None


def _fits(cell: str, time_format: str | None) -> bool:
    """Whether a cell has the format, or its date alone."""
    if time_format and time_format == count_format(cell):
        return True
    for codes in {time_format, _halves(time_format)[0]} if time_format and cell else ():
        with suppress(InputError):
            read_cells(np.array([cell], StringDType()), Spelling(str, None, codes))
            return "%" in str(codes)
    return False


def _named_column(file: "Table", name: str) -> int | None:
    """The column of dates by its name, unless that holds a time of day or a plain number."""
    sheet = file.sheets[0]
    wanted = [name, "date"]
    if not file.is_mapped(name) and file.is_mapped("time") and file.matches(sheet, "time"):
        wanted.insert(0, "time")
    file = file.with_aliases({name: TIMESTAMP})
    for column in (next(file.located(n))[1] for n in ("time_ending", *wanted) if file.has(n)):
        cell = _first(file, column)
        if time_format := sheet.description.time_format:
            is_clock = file.has("date") and column not in file.matches(sheet, "date")
            if not is_clock or _fits(cell, time_format):
                return column
        elif is_date(cell) or not (_NUMBER.fullmatch(cell) or _CLOCK.match(cell)):
            return column
    return None


def _clock_column(file: "Table", dates: int) -> int | None:
    """The times of day beside a column of dates: by name, or else in the next column."""
    sheet, file = file.sheets[0], file.with_aliases(_PLAIN)
    named = [c for name in ("time_ending", "time", "hour") for c in file.matches(sheet, name)]
    stated = "%H" in (sheet.description.time_format or "")
    hours_ending = split.part_column(file, "hour_ending")
    for column in (*named, *range(dates + 1, len(sheet.headings))[:1]):
        if column not in (dates, hours_ending) and (
            _CLOCK.match(_first(file, column))
            or (
                stated
                and column in named
                and not _fits(_first(file, column), sheet.description.time_format)
            )
        ):
            return column
    return None


def _spelling(file: "Table", column: int, day_first: bool | None) -> Spelling:
    sheet = file.sheets[0]
    stated = sheet.description
    day_first = day_first if stated.day_first is None else stated.day_first
    return Spelling(partial(sheet.place, column), day_first, stated.time_format, file.advice)


def _cells(file: "Table", column: int) -> NDArray:
    cells = file.sheets[0].text(column)
    missing = are_missing(cells)
    return np.where(missing, "", cells) if missing.any() else cells


def _halves(time_format: str | None) -> tuple[str, str]:
    """A format's date and its time of day, for a file that has them in two columns."""
    halves = re.fullmatch(r"(.*%[A-Za-z])[^%]*(%[HI].*)", time_format or "")
    return (halves[1], halves[2]) if halves else (time_format or "", "")


def _written(
    file: "Table",
    column: int,
    clock: int | None,
    day_first: bool | None,
    allow_missing: bool = False,
    date_part: bool = False,
) -> Written:
    cells, spelling = _cells(file, column), _spelling(file, column, day_first)
    if not allow_missing and (blank := np.flatnonzero(cells == "")).size:
        others = listed(cells, blank, spelling.where)
        raise InputError(f"{spelling.where(blank[0])}: the time is missing.{others}")
    if spelling.time_format:
        typed = re.fullmatch(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d.*)?", _first(file, column))
        if typed and not file.sheets[0].delimiter:  # a spreadsheet's dates have no spelling
            spelling = replace(spelling, time_format=None)
        elif clock is not None or (date_part and _lacks_clock(cells, spelling)):
            spelling = replace(spelling, time_format=_halves(spelling.time_format)[0])
    written = read_cells(cells, spelling)
    return written if clock is None else _with_clock(file, written, clock)


def _lacks_clock(cells: NDArray, spelling: Spelling) -> bool:
    date, clock = _halves(spelling.time_format)
    return bool(clock) and _fits(cells[0], date)


def _with_clock(file: "Table", dates: Written, column: int) -> Written:
    """Dates with the times of day of another column."""
    cells, spelling = _cells(file, column), _spelling(file, column, None)
    clock_format = _halves(spelling.time_format)[1]
    spelling = replace(spelling, time_format=clock_format and f"%Y-%m-%d {clock_format}")
    cells = np.where(np.isnat(dates.wall), "", np.strings.add(f"{_ANY_DAY} ", cells))
    try:
        clock = read_cells(cells, replace(spelling, advice=lambda **_: ""))
    except InputError as error:
        message = str(error).replace(f"{_ANY_DAY} ", "").replace("not a date", "not a time of day")
        raise InputError(message) from None
    days = dates.wall.astype("datetime64[D]")
    return replace(clock, wall=days + (clock.wall - np.datetime64(_ANY_DAY)))


def _zone_of(file: "Table", column: int) -> tzinfo | None:
    sheet = file.sheets[0]
    heading = f"{sheet.headings[column]} {sheet.units[column]}"
    name = sheet.description.timezone or zones.zone_in_heading(heading)
    return zones.zone_named(name) if name else None


def _instants(dial: _Dial, zone: tzinfo | None) -> tuple[Times, NDArray]:
    """The rows' starts, and those that lie in a repeated hour and could not be settled."""
    wall, offsets, settled = dial.written.wall, dial.written.offsets, np.empty(0, int)
    if offsets is not None or zone is None:
        if dial.periods:
            wall = wall + (dial.periods.numbers - 1) * dial.periods.length
        wall = wall if dial.ending is None else wall - dial.ending
        return wall if offsets is None else wall - offsets, settled
    if dial.periods:
        return zones.periods_to_utc(wall, dial.periods.numbers, dial.periods.length, zone), settled
    if dial.ending is None:
        return zones.to_utc(wall, zone)
    return zones.ends_to_utc(wall, dial.ending, zone)


def _placed(file: "Table", dial: _Dial, blanks_may_be_skipped: bool = True) -> Timestamps:
    """One file's times in its zone, with notes of how they were read."""
    sheet, written, periods = file.sheets[0], dial.written, dial.periods
    zone, offsets = _zone_of(file, dial.column), written.offsets
    if zone is None and offsets is None:
        _require_no_clock_change(file, dial)
    instants, unsettled = _instants(dial, zone)
    skipped = np.flatnonzero(np.isnat(instants) & ~np.isnat(written.wall))
    if skipped.size:
        _require_blank(file, dial, skipped, zone, blanks_may_be_skipped)
    if unsettled.size:
        file.note(
            f"{sheet.place(dial.column, unsettled[0])}: the clocks show this hour twice. "
            f"{unsettled.size:,} such row(s) were taken as the first of the two."
        )
    if zone is not None and (offsets is None or sheet.description.timezone):
        offsets = zones.offsets_at(instants, zone)
        file.note(f"{file.name}: the clock is that of {zone}, and times were moved to UTC.")
    if periods:
        file.note(
            f"{file.name}: {sheet.headings[periods.column]!r} numbers the periods of "
            f"{periods.length / MINUTE:g} minutes in each day; the first starts at midnight."
        )
    if dial.ending is not None:
        file.note(f"{file.name}: each time ends an interval of {dial.ending / MINUTE:g} minutes.")
    return Timestamps(instants, offsets, periods is not None or dial.ending is not None)


def _require_no_clock_change(file: "Table", dial: _Dial) -> None:
    """Without a zone, a day has 24 hours, and the name of a zone in a cell would go unheeded."""
    place, periods, label = file.sheets[0].place, dial.periods, dial.written.label
    if periods and (late := periods.numbers * periods.length > DAY).any():
        row = int(late.argmax())
        fault = (
            f"{place(periods.column, row)}: {periods.numbers[row]} makes a day of over 24 hours."
        )
    elif label:
        fault = f"{place(dial.column, 0)}: a name such as {label!r} does not settle the time zone."
    else:
        return
    offer = _offer_of_zones(file, [dial], np.ones(len(file), dtype=bool))
    raise InputError(f"{fault} {offer or 'State the timezone, such as America/Chicago or UTC+01.'}")


def _require_blank(
    file: "Table", dial: _Dial, rows: NDArray, zone: tzinfo | None, may_be_skipped: bool
) -> None:
    """Operators keep an empty row for the hour that the clocks skip. A full one is a fault."""
    sheet, column = file.sheets[0], dial.periods.column if dial.periods else dial.column
    if may_be_skipped:
        blanks = [are_missing(sheet.text(c)[rows]) for c in range(len(sheet.headings))]
        rows = rows[~np.any(blanks, axis=0)]
    if rows.size and zone is not None:
        cells, where = sheet.text(column), partial(sheet.place, column)
        year = dial.written.wall[rows[0]].astype("datetime64[Y]")
        seasons = (year + np.array([0, 6], "timedelta64[M]")).astype("datetime64[us]")
        hours, minutes = divmod(abs(winter := zones.offsets_at(seasons, zone).min() // MINUTE), 60)
        fixed = f"UTC{'-' if winter < 0 else '+'}{hours:02}:{minutes:02}"
        raise InputError(
            f"{where(rows[0])}: {cells[rows[0]]!r} is no time of that day in {zone}."
            f"{listed(cells, rows, where)} If the file's clock keeps standard time all year, say "
            f"so. {file.advice(timezone=fixed)}"
        )


def _joined(files: list["Table"], found: list[Timestamps]) -> Timestamps:
    if len(found) == 1:
        return found[0]
    instants = np.concatenate([stamps.instants for stamps in found])
    zoned = {s.zoned: file for file, s in zip(files, found, strict=True) if len(file)}
    if len(zoned) == 2:
        zoned[False].note(
            Doubt(
                f"{zoned[True].name} states its time zone and {zoned[False].name} does not, so its "
                "times were taken as UTC. State its timezone."
            )
        )
    offsets = np.concatenate([stamps.local for stamps in found]) - instants
    return Timestamps(instants, offsets if True in zoned else None, found[0].are_starts)
