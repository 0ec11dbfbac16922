"""Local clocks: the hour that they skip in spring, and the one that they repeat in autumn."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windbook.errors import InputError, suggest
from windbook.tables.times import OFFSET, Spans, Times

# A zone for each set of rules, to offer where a file's clock changes.
COMMON_ZONES = (
    *("Europe/Brussels", "Europe/London", "Europe/Helsinki"),
    *("America/Chicago", "America/New_York", "America/Denver", "America/Los_Angeles"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago"),
)
# A lone "CET" or "GMT" is written over clocks with daylight saving and without, so it settles none.
_IN_HEADINGS = {
    "CET/CEST": "Europe/Brussels",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
    "GMT/BST": "Europe/London",
}


def zone_named(name: str) -> tzinfo:
    """A zone by its IANA name, or a fixed offset such as UTC-06:00."""
    fixed = re.fullmatch(rf"(?:UTC|GMT|Z|(?=[-+])) ?(?:{OFFSET})?", name.strip(), re.IGNORECASE)
    if fixed and int(fixed["zone_hour"] or 0) <= 14:
        offset = timedelta(
            hours=int(fixed["zone_hour"] or 0), minutes=int(fixed["zone_minute"] or 0)
        )
        return timezone(-offset if fixed["sign"] == "-" else offset)
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggest(name, sorted(available_timezones()))
        raise InputError(
            f"The timezone {name!r} is unknown. Name one such as Europe/Zurich, or give a clock "
            f"without daylight saving as UTC-06:00. {hint if hint.endswith('?') else ''}".rstrip()
        ) from None


def zone_in_heading(heading: str) -> str | None:
    """The zone that a heading settles, as "Time (CET/CEST)" and "time_utc" do."""
    if found := re.search(rf"(?<![a-z])UTC(?![a-z])( ?{OFFSET})?", heading, re.IGNORECASE):
        return found[0].upper()
    return next((zone for text, zone in _IN_HEADINGS.items() if text in heading.upper()), None)


def offsets_at(instants: Times, zone: tzinfo) -> Spans:
    """How far the zone's clocks are ahead of UTC at each instant."""
    local = pd.DatetimeIndex(instants).tz_localize(UTC).tz_convert(zone).tz_localize(None)
    return local.to_numpy() - instants


def to_utc(wall: Times, zone: tzinfo) -> tuple[Times, NDArray]:
    """The instants, NaT in an hour that the clocks skip; and the rows that remain unsettled.

    The rows' order tells the two passes of a repeated hour apart. Where it cannot, the first is
    taken.
    """
    first, second = (
        pd.DatetimeIndex(wall)
        .tz_localize(zone, ambiguous=np.full(wall.size, summer), nonexistent="NaT")
        .tz_convert(None)
        .to_numpy(copy=True)
        for summer in (True, False)
    )
    twice = first < second
    rows = np.flatnonzero(twice)
    if not rows.size:
        return first, rows
    steps = np.diff(wall[~twice & ~np.isnat(wall)]).astype(np.int64)
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        rows = rows[::-1]
    unsettled = [rows[:0]]
    nights = wall[rows].astype("datetime64[D]")
    for night in (rows[nights == date] for date in np.unique(nights)):
        back = np.flatnonzero(np.diff(wall[night]) <= np.timedelta64(0, "us"))
        repeats = pd.Index(wall[night]).duplicated()
        if steps.all() and back.size == 1:
            later = night[back[0] + 1 :]
        elif steps.all() and 2 * repeats.sum() == night.size:  # sorted by the clock
            later = night[repeats]
        else:
            unsettled.append(night)
            continue
        first[later] = second[later]
    return first, np.concatenate(unsettled)
