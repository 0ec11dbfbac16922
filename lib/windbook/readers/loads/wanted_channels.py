"""What the user asks of each channel of a load set: its slopes, S-N curve, ultimate load, etc."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from windbook.errors import InputError
from windbook.fatigue.loads.load_set import LoadChannel, StressCurve
from windbook.methods.offshore.life import Detail
from windbook.offshore.welds import sn_curve_from, weld_class
from windbook.readers.loads.channel_counts import CountedChannel
from windbook.readers.loads.derived import DerivedChannel, as_number, derived_channel
from windbook.tables.units import conversion_factor, is_known_unit

_CURVE_EXAMPLES = (
    "{weld: D}, {weld: {curve: D, environment: cathodic, wall_m: 0.04}} or "
    "{weld: {slopes: [3, 5], log_k: [12.164, 15.606]}}"
)


@dataclass(frozen=True)
class _Request:
    """What is wanted of the channels that one name or pattern matches."""

    slopes: tuple[float, ...] = ()
    ultimate: float | None = None
    sn_curve: StressCurve | None = None
    duration_exponents: tuple[float, ...] = ()


@dataclass(frozen=True)
class WantedChannels:
    """The checked parameters of `count_load_set` that concern single channels.

    Attributes
    ----------
    requests : dict
        What is wanted, by name or pattern. `CountedChannel.patterns` counts through these keys.
    roses : dict
        The two moments and the slopes of each load rose.
    derived : dict of str to DerivedChannel
        The derived channels, by name.
    """

    requests: dict[str, _Request]
    roses: dict[str, tuple[str, str, tuple[float, ...]]]
    derived: dict[str, DerivedChannel]
    _joined: dict[CountedChannel, LoadChannel] = field(default_factory=dict, init=False, repr=False)

    @property
    def slopes(self) -> set[float]:
        """Every slope that a channel or a rose may get."""
        slopes = {slope for *_, own in self.roses.values() for slope in own}
        for request in self.requests.values():
            slopes.update(request.slopes)
            if request.sn_curve:
                slopes.add(request.sn_curve.slope)
        return slopes

    def channel(self, counted: CountedChannel) -> LoadChannel:
        """Join all that is wanted of a channel. Its own name counts before a pattern."""
        if counted not in self._joined:  # Every file of a campaign asks again.
            self._joined[counted] = self._join(counted)
        return self._joined[counted]

    def _join(self, counted: CountedChannel) -> LoadChannel:
        if counted.rose is not None:
            slopes = self.roses[counted.rose][2]
            return LoadChannel(counted.name, counted.unit, slopes, counted.rose, counted.angle_deg)
        listed = list(self.requests.items())
        matched = [listed[number] for number in counted.patterns]
        names_first = [own for _, own in sorted(matched, key=lambda pair: _is_pattern(pair[0]))]
        derived = self.derived.get(counted.name)
        unit = (derived and derived.unit) or counted.unit
        curve = next((own.sn_curve for own in names_first if own.sn_curve), None)
        slopes = tuple(dict.fromkeys(m for _, own in matched for m in own.slopes))
        exponents = dict.fromkeys(p for _, own in matched for p in own.duration_exponents)
        return LoadChannel(
            name=counted.name,
            unit=unit,
            slopes=slopes or ((curve.slope,) if curve else ()),
            ultimate=next((own.ultimate for own in names_first if own.ultimate), None),
            sn_curve=curve and replace(curve, to_mpa=_factor_to_mpa(counted.name, unit)),
            duration_exponents=tuple(exponents),
        )

    def channels(self, counted: Sequence[CountedChannel]) -> tuple[LoadChannel, ...]:
        """Give the load set's channels. A derived one without slopes takes those of its terms."""
        channels = [self.channel(each) for each in counted]
        slopes = {channel.name.casefold(): channel.slopes for channel in channels}
        for place, channel in enumerate(channels):
            if not channel.slopes and channel.name in self.derived:
                terms = self.derived[channel.name].factors
                inherited = (m for term in terms for m in slopes.get(term.casefold(), ()))
                channels[place] = replace(channel, slopes=tuple(dict.fromkeys(inherited)))
        for channel in channels:
            if not channel.slopes and (channel.ultimate or not channel.duration_exponents):
                raise InputError(
                    f"{channel.name} has no S-N slope, which its DEL needs. Add it to channels, as "
                    f"in {{{channel.name}: 4}}."
                )
        return tuple(channels)


def wanted_channels(
    channels: Mapping[str, Any],
    roses: Mapping[str, Any],
    derived: Mapping[str, Any],
    *,
    ultimate_loads: Mapping[str, Any],
    sn_curves: Mapping[str, Any],
    duration_exponents: Mapping[str, Any],
) -> WantedChannels:
    """Check the parameters of `count_load_set` that have these names."""
    requests: dict[str, _Request] = {}

    def ask(name: str, **wanted: Any) -> None:
        requests[str(name)] = replace(requests.get(str(name), _Request()), **wanted)

    for name, value in channels.items():
        ask(name, slopes=_slopes(value, f"channels: {name}"))
    for name in derived:
        ask(name)
    for name, value in ultimate_loads.items():
        ask(name, ultimate=_ultimate(name, value))
    for name, value in sn_curves.items():
        ask(name, sn_curve=_sn_curve(name, value))
    for name, value in duration_exponents.items():
        ask(name, duration_exponents=_exponents(name, value))
    if not requests and not roses:
        raise InputError("channels is empty. Give each load its slope, as in {RootMyb1: 10}.")
    return WantedChannels(
        requests=requests,
        roses={str(name): _rose(name, value) for name, value in roses.items()},
        derived={str(name): derived_channel(str(name), entry) for name, entry in derived.items()},
    )


def _is_pattern(name: str) -> bool:
    return bool(re.search(r"[*?\[]", name))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple | np.ndarray) else [value]


def _slopes(value: Any, where: str) -> tuple[float, ...]:
    """Check the slope or slopes that the user gave for a channel."""
    given = _listed(value)
    usable = [m for m in given if isinstance(m, numbers.Real) and not isinstance(m, bool)]
    if not given or usable != given or not all(1 <= float(m) <= 30 for m in usable):
        raise InputError(
            f"{where} needs an S-N slope between 1 and 30, or a list of them, not {value!r}. "
            "Write, for example, {RootMyb1: [8, 10], TwrBsMyt: 4}."
        )
    return tuple(map(float, usable))


def _rose(name: str, value: Any) -> tuple[str, str, tuple[float, ...]]:
    """Check the user's entry for a load rose, and return its two moments and its slopes."""
    parts = list(value) if isinstance(value, list | tuple) else []
    if len(parts) < 3 or not all(isinstance(p, str) for p in parts[:2]) or parts[0] == parts[1]:
        raise InputError(
            f"roses: {name} needs two perpendicular moments and then a slope or more, as in "
            "{tower: [TwrBsMyt, TwrBsMxt, 4]}."
        )
    return parts[0], parts[1], _slopes(parts[2:] if len(parts) > 3 else parts[2], f"roses: {name}")


def _ultimate(name: str, value: Any) -> float:
    ultimate = as_number(value)
    if not 0 < ultimate < math.inf:
        raise InputError(
            f"ultimate_loads: {name} needs one positive load in the channel's unit, not {value!r}. "
            "Write, for example, {RootMyb1: 30000}."
        )
    return ultimate


def _exponents(name: str, value: Any) -> tuple[float, ...]:
    exponents = tuple(map(as_number, _listed(value)))
    if not exponents or not all(1 <= exponent <= 30 for exponent in exponents):
        raise InputError(
            f"duration_exponents: {name} needs an exponent between 1 and 30, or a list of them, "
            f"not {value!r}. Write, for example, {{RotThrust: 10/3}}."
        )
    return exponents


def _sn_curve(name: str, value: Any) -> StressCurve:
    """Check the user's entry for an S-N curve, which is one of DNV-RP-C203 or their own."""
    entry = dict(value) if isinstance(value, Mapping) else {"curve": value}
    try:
        if entry.keys() == {"slopes", "log_k"}:
            slopes, log_k = ([*map(as_number, _listed(entry[key]))] for key in ("slopes", "log_k"))
            curve = sn_curve_from(_slopes(slopes, "it"), log_k)
            branches = (f"m = {m:g}, log K = {k:g}" for m, k in zip(slopes, log_k, strict=True))
            return StressCurve("; ".join(branches), Detail(curve, 1.0, 1.0, 0.0, 1.0, None))
        if not entry.get("curve") or entry.keys() - {"curve", "environment", "wall_m"}:
            raise InputError(f"Write an S-N curve as in {_CURVE_EXAMPLES}.")
        kind = weld_class(str(entry["curve"]), str(entry.get("environment", "air")))
        wall_m = as_number(entry.get("wall_m", kind.reference_wall_m))
        if not 0.001 <= wall_m <= 0.5:
            raise InputError("wall_m is the wall thickness in metres, from 0.001 to 0.5.")
    except InputError as error:
        raise InputError(f"sn_curves: {name}: {error}") from None
    wall = f"wall {1000 * wall_m:g} mm" if "wall_m" in entry else "no thickness effect"
    detail = Detail(
        curve=kind.curve,
        wall_m=wall_m,
        reference_wall_m=kind.reference_wall_m,
        thickness_exponent=kind.thickness_exponent,
        stress_concentration=1.0,
        ultimate_mpa=None,
    )
    return StressCurve(f"{kind.name}, {wall}", detail)


def _factor_to_mpa(name: str, unit: str) -> float:
    try:
        factor = conversion_factor(unit, "MPa") if unit != "-" and is_known_unit(unit) else None
    except ValueError:
        factor = None
    if factor is None:
        raise InputError(
            f"sn_curves needs a stress, but {name} has "
            f"{f'the unit {unit!r}' if unit else 'no unit'}. Give the curve to a channel in "
            "derived that has the unit MPa."
        )
    return factor
