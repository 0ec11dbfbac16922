"""The installed capacity behind a metered output, and whether it changed during the record."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from windbook.caveats import Caveat
from windbook.errors import InputError
from windbook.methods.power.adequacy import HOURS_PER_YEAR
from windbook.power.adequacy.series import HourlyPower, hour_label
from windbook.power.wind.record import runs_of
from windbook.quantities import Floats
from windbook.sensitivity import Recomputed, without_each

Ratings = float | Mapping[Any, float]

_OVERSHOOT = 1.05  # turbines can briefly deliver a little more than their rating
_TWO_MONTHS_HOURS = 60 * 24
_TWO_WEEKS_HOURS = 14 * 24
_HOURS_AT_RATING = 48  # so many hours at the same high output show that it is the rating
# How far the high output may differ between the start and the end of a record. Weather moves that
# of two months more than that of a year, and it cannot move an output that reaches its rating.
_TWO_MONTHS_LIMIT, _YEAR_LIMIT, _AT_RATING_LIMIT = 0.35, 0.12, 0.05


def at_final_rating(
    output: HourlyPower, rated_mw: Ratings | None
) -> tuple[HourlyPower, float | None, list[str]]:
    """The output of the final fleet, its stated rating in MW, and notes and warnings.

    `rated_mw` is one installed capacity, or the capacity from each of several dates on. Each hour's
    output is then scaled by the final capacity over that hour's, and is unknown before the first.
    """
    if rated_mw is None:
        return output, None, [*_check_highest_hour(output), *_check_fleet(output)]
    notes: list[str] = []
    hourly_mw = output.hourly_mw
    if isinstance(rated_mw, Mapping):
        installed_mw = _installed_by_hour(output, rated_mw)
        rated_mw = float(installed_mw[-1])
        hourly_mw = hourly_mw * rated_mw / installed_mw
        notes.append(f"Each hour's output was scaled to the final capacity of {rated_mw:,.6g} MW.")
        if earlier := np.isnan(installed_mw).sum():
            notes.append(f"The {earlier:,} hours before the first date of rated_mw were left out.")
    too_high = hourly_mw > _OVERSHOOT * rated_mw
    if too_high.any():
        worst = int(np.nanargmax(hourly_mw))
        fault = (
            f"The output is above rated_mw in {too_high.sum():,} hour(s), and reaches "
            f"{output.hourly_mw[worst]:,.5g} MW at {hour_label(output, worst)}."
        )
        if too_high.mean() > 0.01:
            raise InputError(f"{fault} Give the installed capacity in MW, and check the dates.")
        notes.append(Caveat("output_above_rating", f"{fault} Those hours were left out."))
    output = replace(output, hourly_mw=np.where(too_high, np.nan, hourly_mw))
    highest_mw = np.nan_to_num(output.hourly_mw).max()
    if highest_mw < 0.25 * rated_mw:
        text = (
            f"The output never exceeds {highest_mw:,.5g} MW, which is far below the rated_mw of "
            f"{rated_mw:,.6g}. Check that both are in MW."
        )
        notes.append(Caveat("output_far_below_rating", text))
    return output, rated_mw, [*notes, *_check_fleet(output)]


def _installed_by_hour(output: HourlyPower, ratings: Mapping[Any, float]) -> Floats:
    """The installed capacity in each hour, in MW, and NaN before the first date."""
    form = "rated_mw takes dates, each with the MW installed from then on, as {2021-01-01: 100}"
    try:
        dates = np.array([np.datetime64(str(date), "h") for date in ratings])
        capacities_mw = np.array(list(ratings.values()), float)
    except (TypeError, ValueError):
        raise InputError(f"{form}.") from None
    if not ratings or not np.all((capacities_mw > 0) & np.isfinite(capacities_mw)):
        raise InputError(f"{form}. Each capacity must be above zero.")
    if output.start is None:
        raise InputError("rated_mw has dates, so the generation needs timestamps.")
    hours = output.start + np.arange(output.hourly_mw.size)
    if dates.max() > hours[-1]:
        raise InputError(f"rated_mw has a date after the generation ends, at {hours[-1]}:00.")
    order = np.argsort(dates, kind="stable")
    installed_mw = capacities_mw[order][(np.searchsorted(dates[order], hours, "right") - 1).clip(0)]
    # A record in UTC may begin some hours before the local date.
    return np.where(hours < dates.min() - (14 if output.in_utc else 0), np.nan, installed_mw)


def _check_highest_hour(output: HourlyPower) -> Iterator[Caveat]:
    """Without a stated rating the highest hour is taken for it, so a few hours must not decide."""
    known_mw = output.hourly_mw[~np.isnan(output.hourly_mw)]
    count = known_mw.size // 500
    if not count:
        return
    highest = known_mw > np.partition(known_mw, -count - 1)[-count - 1]
    found = without_each({f"its {count} highest hours": highest}, lambda kept: known_mw[kept].max())
    if found.exceeds(0.25):
        worst = hour_label(output, int(np.nanargmax(output.hourly_mw)))
        advice = (
            f"The highest, at {worst}, may be a fault of the meter. Set rated_mw to the installed "
            "capacity, and hours above it are left out."
        )
        yield found.caveat("generation_outlier", "the rating of the output", "MW", advice)


def _check_fleet(output: HourlyPower) -> Iterator[Caveat]:
    """Warn of weeks without any output or, if there are none, of a fleet that changes in size."""
    is_zero = output.hourly_mw == 0
    starts, lengths = runs_of(is_zero)
    lengths = np.where(is_zero[starts], lengths, 0)
    if lengths.max() < _TWO_WEEKS_HOURS:
        yield from _check_growth(output)
        return
    first, hours = int(starts[lengths.argmax()]), int(lengths.max())
    remedy = "If those are missing readings, leave their cells blank."
    if not first and output.start is not None and hours < is_zero.size:
        day = (output.start + hours + 23).astype("datetime64[D]")
        remedy = (
            "If the farm was not yet built, set rated_mw to the capacity installed from each date "
            f"on, such as {{{day}: {np.nanmax(output.hourly_mw):.6g}}}"
        )
    yield Caveat(
        "long_time_without_output",
        f"The output is zero for {hours / 24:,.0f} days from {hour_label(output, first)}, which "
        f"lowers the credit as a calm would. {remedy}",
    )


def _check_growth(output: HourlyPower) -> Iterator[Caveat]:
    """Compare the high output at the start of the record with that of the same season later."""
    hourly_mw = output.hourly_mw[np.argmax(~np.isnan(output.hourly_mw)) :]
    size, years = hourly_mw.size, (hourly_mw.size + 24) // HOURS_PER_YEAR
    if size < 4 * _TWO_MONTHS_HOURS:
        return
    # In a record of about a year, its two ends are in nearly the same season.
    later = (size - _TWO_MONTHS_HOURS) // HOURS_PER_YEAR * HOURS_PER_YEAR
    later = later or size - _TWO_MONTHS_HOURS
    trials = [("two months", _TWO_MONTHS_HOURS, later, _TWO_MONTHS_LIMIT if years else np.inf)]
    if years > 1:
        trials.insert(0, ("year", HOURS_PER_YEAR, size - HOURS_PER_YEAR, _YEAR_LIMIT))
    for period, length, start, limit in trials:
        ends = [part[~np.isnan(part)] for part in (hourly_mw[:length], hourly_mw[start:][:length])]
        if min(part.size for part in ends) < length / 2:
            continue
        first_mw, last_mw = (float(np.percentile(part, 99.8)) for part in ends)
        lower, high_mw = ends[first_mw > last_mw], max(first_mw, last_mw)
        reaches_rating = np.sum(lower > 0.995 * min(first_mw, last_mw)) >= _HOURS_AT_RATING
        ratio = Recomputed(period, high_mw, min(first_mw, last_mw))
        if ratio.exceeds(_AT_RATING_LIMIT if reaches_rating else limit):
            estimate = _estimated_ratings(output) if reaches_rating else ""
            yield Caveat(
                "fleet_size_changes",
                f"The high output is {first_mw:,.5g} MW in the first {period} of the record, and "
                f"{last_mw:,.5g} MW near its end. If the fleet changed in size, the change is "
                "taken for weather, and the credit is that of no real fleet. To scale the output "
                "to the final fleet, set rated_mw to the capacity installed from each date on. "
                + (estimate or "Write it as {date: MW, date: MW}."),
            )
            return


def _estimated_ratings(output: HourlyPower) -> str:
    """A value for `rated_mw` to start from, with a step at each new record of the output."""
    if output.start is None:
        return "That needs timestamps."
    reached_mw = np.maximum.accumulate(np.nan_to_num(output.hourly_mw))
    firsts = [0]
    while True:
        level_mw = reached_mw[min(firsts[-1] + _TWO_MONTHS_HOURS // 2, reached_mw.size - 1)]
        following = int(np.searchsorted(reached_mw, _OVERSHOOT * level_mw, "right"))
        if following == reached_mw.size:
            break
        firsts.append(following)
    days = (output.start + np.array(firsts)).astype("datetime64[D]")
    levels_mw = reached_mw[np.array([*firsts[1:], reached_mw.size]) - 1]
    steps = [
        f"{day}: {float(f'{mw:.4g}'):g}" for day, mw in zip(days, levels_mw, strict=True) if mw > 0
    ]
    return f"The highest outputs so far suggest {{{', '.join(steps)}}}" if len(steps) > 1 else ""
