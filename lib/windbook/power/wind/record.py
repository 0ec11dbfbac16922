"""Quality control of a logger's wind speeds, and their hourly means. No gap is ever filled."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from windbook.caveats import Caveat, note_or_caveat
from windbook.display import Listing, Part, Result
from windbook.errors import InputError
from windbook.observed_time import ObservedTime
from windbook.quantities import Flags, Floats

MAX_SPEED_MS = 75.0
MIN_STUCK_READINGS = 6
# A working cup anemometer can rest at its offset through a calm, so that a constant low reading
# counts as stuck only after a long time.
CALM_MS = 1.0
STUCK_CALM_HOURS = 72
# A run of zeros is a drop-out of the logger if it is next to such a wind, or lasts so long.
DROPOUT_NEIGHBOUR_MS = 3.0
DROPOUT_HOURS = 12
MIN_HOURS = 14 * 24
MAX_HOURS = 100 * 8766
MONTH_HOURS = 24 * np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


@dataclass(frozen=True)
class RecordChecks:
    """What the quality control of a wind record found.

    Attributes
    ----------
    readings : int
        The number of readings given.
    step_minutes : float
        The time between readings, in minutes.
    blank : int
        Readings without a value.
    impossible : int
        Readings outside 0 to 75 m/s.
    out_of_order : int
        Readings that are earlier than the one before them.
    duplicates : int
        Readings that repeat the time of another.
    conflicting : int
        Readings that share a time and disagree.
    stuck : int
        Readings in a run of equal values that is too long for a working sensor.
    dropout_zeros : int
        Zeros that look like drop-outs of the logger rather than calms.
    incomplete_hours : int
        Hours that lack some readings, but have enough for a mean.
    missing_hours : int
        Hours with too few readings for a mean.
    gaps : int
        Runs of missing hours, and breaks of unknown length.
    """

    readings: int
    step_minutes: float
    blank: int
    impossible: int
    out_of_order: int
    duplicates: int
    conflicting: int
    stuck: int
    dropout_zeros: int
    incomplete_hours: int
    missing_hours: int
    gaps: int


@dataclass(frozen=True)
class WindRecord(Result):
    """A checked record of hourly mean wind speeds.

    Attributes
    ----------
    speeds_ms : ndarray
        The mean of each consecutive hour, in m/s, NaN where missing.
    segments : ndarray of int
        A label for each hour. An unknown time passes wherever the label changes.
    start : datetime64 or None
        When the first hour begins, or None without timestamps.
    checks : RecordChecks
        What the quality control found.
    in_utc : bool
        Whether a time zone was stated, so that `start` is in UTC.
    keeps_dropouts : bool
        Whether zeros that look like drop-outs were kept as calms.
    step_assumed : bool
        Whether the readings were taken as hourly because nothing gave their step.
    understood : tuple of Table
        The tables from which the record was read, whose warnings it carries.
    """

    speeds_ms: Floats
    segments: NDArray[np.int64]
    start: np.datetime64 | None
    checks: RecordChecks
    in_utc: bool = False
    keeps_dropouts: bool = True
    step_assumed: bool = False
    understood: tuple[Any, ...] = field(default=(), repr=False, compare=False)

    @property
    def valid(self) -> Flags:
        """For each hour, whether its speed is known."""
        return ~np.isnan(self.speeds_ms)

    def longest_stretch(self) -> slice:
        """The longest run of hours without a gap, as a slice of `speeds_ms`."""
        starts, lengths = runs_of(np.where(self.valid, self.segments, -1))
        best = np.argmax(lengths * self.valid[starts])
        return slice(int(starts[best]), int(starts[best] + lengths[best]))

    @property
    def _is_faulty(self) -> bool:
        # Few bad readings are allowed, because they also make their neighbours suspect.
        bad = self.checks.impossible + self.checks.conflicting + self.checks.stuck
        return bool(bad > 0.01 * self.checks.readings or self.valid.sum() < 0.9 * self.valid.size)

    def describe(self) -> Iterator[Part]:
        checks, usable = self.checks, int(self.valid.sum())
        findings = [
            ("Blank readings", checks.blank, "missing"),
            (f"Readings outside 0 to {MAX_SPEED_MS:g} m/s", checks.impossible, "missing"),
            ("Steps back in time", checks.out_of_order, "sorted"),
            ("Repeated times", checks.duplicates, "counted once"),
            ("Readings that disagree at one time", checks.conflicting, "missing"),
            ("Readings from a stuck sensor", checks.stuck, "missing"),
            ("Drop-out zeros", checks.dropout_zeros, "kept" if self.keeps_dropouts else "missing"),
            ("Hours that lack a few readings", checks.incomplete_hours, "averaged"),
            ("Hours known to be missing", checks.missing_hours, "left empty"),
            ("Gaps", checks.gaps, "left open"),
        ]
        size = f"{checks.readings:,} readings, {checks.step_minutes:g} minutes apart"
        frame = pd.DataFrame(findings, columns=["Finding", "Count", "Treatment"])
        yield Listing(frame, "record_checks", f"{size}, give {usable:,} usable hours.")
        if self._is_faulty:
            found = [f"{what.lower()}: {count:,}" for what, count, _ in findings if count]
            yield Caveat(
                "faulty_wind_readings",
                f"The wind record has faults ({'; '.join(found)}). None was filled in.",
            )
        if self.step_assumed:
            yield note_or_caveat(
                "hourly_step_assumed",
                "No timestamps were found, so the record was read as hourly. If it is not, set "
                "step_minutes. If it has timestamps, name their column as time in columns.",
                matters=checks.readings not in (8760, 8784),
            )
        mean_ms = np.nanmean(self.speeds_ms)
        if not 2 < mean_ms < 13:
            yield Caveat(
                "unusual_mean_wind",
                f"A mean wind of {mean_ms:.3g} m/s is unusual. Check the column and its unit.",
            )


def hourly_record(
    readings_ms: ArrayLike,
    times: NDArray[np.datetime64] | None = None,
    segments: ArrayLike | None = None,
    step_minutes: float | None = None,
    keep_dropouts: bool = True,
    places: NDArray[np.int64] | None = None,
) -> WindRecord:
    """Check wind speed readings, and average them by the hour.

    Impossible readings, stuck runs and readings that disagree at one time become missing. An hour
    needs two thirds of its readings, and the record needs two weeks of such hours.

    Parameters
    ----------
    readings_ms : array_like
        The wind speeds in m/s, NaN where blank.
    times : ndarray of datetime64, optional
        The time of each reading, in any order.
    segments : array_like, optional
        Without `times`, a label for each reading. A new label marks a gap of unknown length.
    step_minutes : float, optional
        The time between readings, in minutes. By default it is found from `times`, or else is 60.
    keep_dropouts : bool, optional
        Whether to keep zeros that look like drop-outs, or make them missing.
    places : ndarray of int, optional
        Without `times`, the position of each reading in steps, if some are skipped or repeated.

    Returns
    -------
    WindRecord
        The hourly means, with what the checks found.
    """
    speeds = np.array(readings_ms, float)
    readings, blank = speeds.size, int(np.isnan(speeds).sum())
    if readings < 2:
        raise InputError(f"The wind record has {readings} reading(s); it needs two weeks or more.")
    step_assumed = times is None and places is None and step_minutes is None
    impossible = (speeds < 0) | (speeds > MAX_SPEED_MS)
    speeds[impossible] = np.nan
    if times is None:
        step_s = _checked_step(60 * (step_minutes or 60))
        start, out_of_order = None, 0
        places = np.arange(readings) if places is None else places
        labels = np.zeros(readings) if segments is None else np.asarray(segments)
        labels = labels[runs_of(places)[0]]
        places, speeds, conflicting = _one_reading_per_time(places, speeds)
        hour, segment_of_hour = _hours_by_place(places, labels, 3600 // step_s)
        joined = (np.diff(places) == 1) & (labels[1:] == labels[:-1])
        spans = np.ones(speeds.size)
    else:
        seconds = times.astype("datetime64[s]").astype(np.int64)
        out_of_order = int((np.diff(seconds) < 0).sum())
        seconds, speeds, conflicting = _one_reading_per_time(seconds, speeds)
        step_s = _step_seconds(seconds, step_minutes)
        hour, start = _hours_by_time(seconds, step_s)
        segment_of_hour = np.zeros(hour[-1] + 1, np.int64)
        # Where the logger's step is longer for a time, a reading stands for several usual steps.
        spans = np.rint(reading_seconds(seconds) / step_s).clip(min=1)
        joined = np.diff(seconds) < 2 * step_s * spans[:-1]

    per_hour = 3600 // step_s
    stuck, dropouts = _stuck_and_dropouts(speeds, joined, per_hour)
    good = ~(np.isnan(speeds) | stuck)
    if not keep_dropouts:
        good &= ~dropouts
    counts = np.bincount(hour[good], spans[good], minlength=segment_of_hour.size)
    sums = np.bincount(hour[good], (spans * speeds)[good], minlength=segment_of_hour.size)
    valid = 3 * counts >= 2 * per_hour
    checks = RecordChecks(
        readings=readings,
        step_minutes=step_s / 60,
        blank=blank,
        impossible=int(impossible.sum()),
        out_of_order=out_of_order,
        duplicates=readings - speeds.size,
        conflicting=conflicting,
        stuck=int(stuck.sum()),
        dropout_zeros=int(dropouts.sum()),
        incomplete_hours=int((valid & (counts < per_hour)).sum()),
        missing_hours=int((~valid).sum()),
        gaps=int((~valid[runs_of(valid)[0]]).sum() + segment_of_hour[-1]),
    )
    _require_usable_length(valid, checks)
    means = np.where(valid, sums / counts.clip(1), np.nan)
    return WindRecord(
        speeds_ms=means,
        segments=segment_of_hour,
        start=start,
        checks=checks,
        keeps_dropouts=keep_dropouts,
        step_assumed=step_assumed,
    )


def reading_seconds(seconds: NDArray[np.int64]) -> NDArray[np.int64]:
    """How long each reading lasts, up to an hour, from distinct times in rising order.

    The step may change during the record. A gap after a reading does not lengthen it.
    """
    steps = np.diff(seconds)
    if not steps.size or (steps == steps[0]).all():
        return np.full(seconds.size, steps.min(initial=3600))
    times = seconds.astype("datetime64[s]")
    hours = ObservedTime.of_readings(times).hours_between(
        times, np.append(times[1:], times[-1] + 3600)
    )
    return np.rint(3600 * hours).astype(np.int64).clip(max=3600)


def hour_of_year(times: NDArray[np.datetime64] | np.datetime64) -> NDArray[np.int64]:
    """Hours since 00:00 on 1 January in a year of 365 days; 29 February repeats the 28th."""
    hours = np.asarray(times).astype("datetime64[h]")
    years = hours.astype("datetime64[Y]")
    elapsed = (hours - years).astype(np.int64)
    leap = ((years + 1).astype("datetime64[D]") - years).astype(np.int64) == 366
    return elapsed - 24 * (leap & (elapsed >= 59 * 24))


def month_and_hour() -> NDArray[np.int64]:
    """For each hour of a 365-day year, 24 times its month (from 0) plus its hour of the day."""
    return 24 * np.arange(12).repeat(MONTH_HOURS) + np.arange(MONTH_HOURS.sum()) % 24


def runs_of(values: NDArray, joined: Flags | bool = True) -> tuple[NDArray, NDArray]:
    """The starts and lengths of the runs of equal values. A false `joined` also ends a run."""
    starts = np.flatnonzero(np.append(True, ~((values[1:] == values[:-1]) & joined)))
    return starts, np.diff(starts, append=values.size)


def _stuck_and_dropouts(speeds: NDArray, joined: NDArray, per_hour: int) -> tuple[NDArray, NDArray]:
    """Masks of the stuck readings, and of the zeros that last too long or are next to real wind.

    `joined` says, for each pair of neighbouring readings, that no gap lies between them.
    """
    starts, lengths = runs_of(speeds, joined)
    level, hours = speeds[starts], lengths / per_hour
    moving = level > CALM_MS
    too_long = lengths >= _shortest_stuck_run(lengths[moving])
    stuck = (hours >= STUCK_CALM_HOURS) | (moving & too_long)
    windy, touching = level >= DROPOUT_NEIGHBOUR_MS, joined[starts[1:] - 1]
    beside_wind = np.append(False, windy[:-1] & touching) | np.append(windy[1:] & touching, False)
    dropouts = (level == 0) & ~stuck & (beside_wind | (hours >= DROPOUT_HOURS))
    return np.repeat(stuck, lengths), np.repeat(dropouts, lengths)


def _shortest_stuck_run(lengths: NDArray) -> float:
    """The length of a run that rounding alone would give in only one record in a million.

    Coarsely rounded readings repeat often, so the limit follows from the fraction of runs that are
    longer than one reading.
    """
    repeats = ((lengths > 1).sum() + 1) / (lengths.size + 2)
    return max(MIN_STUCK_READINGS, 1 + np.log(1e-6 / (lengths.size + 1)) / np.log(repeats))


def _hours_by_place(places: NDArray, labels: NDArray, per_hour: int) -> tuple[NDArray, NDArray]:
    """The hour of each reading, and the segment of each hour; a segment starts a new hour."""
    starts, lengths = runs_of(labels)
    within = (places - np.repeat(places[starts], lengths)) // per_hour
    hours = within[starts + lengths - 1] + 1
    hours_before = np.repeat(hours.cumsum() - hours, lengths)
    return hours_before + within, np.arange(hours.size).repeat(hours)


def _hours_by_time(seconds: NDArray, step_s: int) -> tuple[NDArray, np.datetime64]:
    """The hour of each reading, counted from the first, and when that one began."""
    # A stamp a few seconds early belongs to the hour it was meant for.
    hour = (seconds + min(30, step_s // 2)) // 3600
    if hour[-1] - hour[0] >= MAX_HOURS:
        first, last = seconds[[0, -1]].astype("datetime64[s]")
        raise InputError(
            f"The timestamps run from {first} to {last}, and the limit is 100 years. Look for a "
            "mistyped year."
        )
    return hour - hour[0], np.datetime64(int(hour[0]), "h")


def _require_usable_length(valid: NDArray, checks: RecordChecks) -> None:
    if valid.sum() < MIN_HOURS or valid.size > MAX_HOURS:
        raise InputError(
            f"The wind record gives {valid.sum():,} usable hours, and needs from {MIN_HOURS} "
            f"(two weeks) to {MAX_HOURS:,}. Of its {checks.readings:,} readings, "
            f"{checks.step_minutes:g} minutes apart, {checks.blank:,} are blank, "
            f"{checks.impossible:,} lie outside 0 to {MAX_SPEED_MS:g} m/s, {checks.conflicting:,} "
            f"disagree with another at the same time and {checks.stuck:,} come from a stuck "
            "sensor. Check the column and its unit, and that each time has one row."
        )


def _one_reading_per_time(seconds: NDArray, speeds: NDArray) -> tuple[NDArray, NDArray, int]:
    """The distinct times in order, the reading at each, and how many readings disagree."""
    order = np.argsort(seconds, kind="stable")
    seconds, speeds = seconds[order], speeds[order]
    starts, lengths = runs_of(seconds)
    low, high = np.fmin.reduceat(speeds, starts), np.fmax.reduceat(speeds, starts)
    disagree = low < high
    return seconds[starts], np.where(disagree, np.nan, low), int(lengths[disagree].sum())


def _step_seconds(seconds: NDArray, step_minutes: float | None) -> int:
    """The most common interval between the times, which must agree with `step_minutes` if given."""
    if seconds.size < 2:
        raise InputError("Every reading of the wind record has the same timestamp.")
    intervals = np.diff(seconds)
    rounded = np.where(intervals > 50, (intervals + 30) // 60 * 60, intervals)
    steps, counts = np.unique(rounded, return_counts=True)
    step_s = _checked_step(steps[counts.argmax()])
    if step_minutes is not None and step_s != round(60 * step_minutes):
        raise InputError(
            f"step_minutes is {step_minutes:g}, but the timestamps are {step_s / 60:g} minutes "
            "apart. Leave step_minutes out."
        )
    return step_s


def _checked_step(seconds: float) -> int:
    """The step in whole seconds. It must divide an hour."""
    if seconds < 1 or 3600 % round(seconds):
        raise InputError(
            f"The wind readings are {seconds / 60:g} minutes apart. Hourly means need a step that "
            "divides an hour, such as 10 or 60 minutes, and timestamps need the time of day."
        )
    return round(seconds)
