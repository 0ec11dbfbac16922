"""A wind record's statistics, compared with those of its models and without its drop-outs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from windbook.caveats import Caveat, note_or_caveat
from windbook.display import Listing, Part, Result, Sentence
from windbook.methods.power.arima import autocorrelation
from windbook.methods.power.power_curve import WeibullWind, capacity_factor
from windbook.power.wind.power_curve import PowerCurve
from windbook.power.wind.record import WindRecord
from windbook.quantities import Floats
from windbook.sensitivity import Recomputed, rounding_step

_LABELS = ["Mean (m/s)", "Std (m/s)", "Lag 1", "Lag 24", "Mean farm power (MW)"]
_MEAN_OUTPUT = "the mean output of a turbine"
_GOLDEN_RATIO = (1 + 5**0.5) / 2
# Without a stated hub height, a wind from below the first height is tried at the second.
_LOWEST_USUAL_HUB_M, _USUAL_HUB_M = 60, 100
SHEAR_EXPONENT = 0.143  # about 1/7, the usual value over open land
_SET_HUB = (
    "Set hub_height_m, and shear_exponent if you know it. If the height is wrong, set "
    "wind_height_m too."
)


@dataclass(frozen=True)
class WindStatistics:
    """The statistics by which a model of the wind is compared with a record.

    Attributes
    ----------
    mean, std : float
        The mean and the standard deviation of the hourly speeds, in m/s.
    lag1, lag24 : float
        The autocorrelations at lags of 1 and 24 hours.
    mean_power_mw : float
        The farm's mean output with every turbine in service, in MW.
    """

    mean: float
    std: float
    lag1: float
    lag24: float
    mean_power_mw: float


def wind_statistics(
    speeds_ms: Floats, segments: NDArray[np.int64], curve: PowerCurve, turbines: int
) -> WindStatistics:
    """The statistics of a record's speeds, or of several simulated rows pooled."""
    known = speeds_ms[~np.isnan(speeds_ms)]
    lag1, lag24 = (autocorrelation(speeds_ms, segments, lag) for lag in (1, 24))
    return WindStatistics(
        mean=float(known.mean()),
        std=float(known.std(ddof=1)),
        lag1=lag1,
        lag24=lag24,
        mean_power_mw=turbines * float(curve.power_mw(known).mean()),
    )


def without_rounding(values: Floats) -> Floats:
    """The values spread evenly over the steps to which they were rounded, if they show any."""
    # The multiples of the golden ratio fill an interval evenly, and follow no daily cycle.
    offsets = np.arange(values.size) * _GOLDEN_RATIO % 1 - 0.5
    return values + rounding_step(values) * offsets


def check_rounding(record: WindRecord, curve: PowerCurve) -> Iterator[Caveat]:
    """Warn if the speeds are rounded so coarsely that the mean output depends on it."""
    speeds_ms = record.speeds_ms[record.valid]
    mean_mw, other_mw = (curve.power_mw(v).mean() for v in (speeds_ms, without_rounding(speeds_ms)))
    found = Recomputed("with the speeds spread evenly between their steps", mean_mw, other_mw)
    if found.exceeds(0.03):
        advice = (
            f"The speeds are rounded to steps of {rounding_step(speeds_ms):.2g} m/s. Export them "
            "with more digits."
        )
        yield found.caveat("coarse_rounding", _MEAN_OUTPUT, "MW", advice)


@dataclass(frozen=True)
class WindHeight:
    """The heights of a record and of the hub in metres, where known, and the shear exponent.

    The power law carries a wind from one to the other: v_hub = v (z_hub / z)^exponent.
    """

    record_m: float | None
    hub_m: float | None
    exponent: float = SHEAR_EXPONENT

    def at_hub(self, record: WindRecord) -> WindRecord:
        """The record at the hub. Unless both heights are known, it is taken to be there already."""
        if self.record_m is None or self.hub_m is None:
            return record
        factor = (self.hub_m / self.record_m) ** self.exponent
        return replace(record, speeds_ms=factor * record.speeds_ms)

    def notes(self, record: WindRecord, curve: PowerCurve, advice: str = _SET_HUB) -> Iterator[str]:
        """What was done to this measured record, or a warning if it is too low for a hub."""
        if self.record_m is None:
            if self.hub_m is not None:
                yield Caveat(
                    "wind_height_unknown",
                    "hub_height_m is set, but nothing gives the height of the wind record. It was "
                    "taken as measured at the hub. Set wind_height_m.",
                )
        elif self.hub_m is not None:
            yield (
                f"The wind was carried from {self.record_m:g} m to the hub at {self.hub_m:g} m, "
                f"with the shear exponent {self.exponent:g}."
            )
        elif self.record_m >= _LOWEST_USUAL_HUB_M:
            yield f"The wind is that at {self.record_m:g} m, which was taken for the hub height."
        else:
            records = record, replace(self, hub_m=_USUAL_HUB_M).at_hub(record)
            mean_mw, other_mw = (curve.power_mw(r.speeds_ms[r.valid]).mean() for r in records)
            found = Recomputed(f"at a hub of {_USUAL_HUB_M} m", mean_mw, other_mw)
            yield Caveat(
                "wind_below_hub",
                f"The wind is that at {self.record_m:g} m, and was taken as the wind at the hub. "
                f"{found.sentence(_MEAN_OUTPUT, 'MW')} {advice}",
            )


def _side_by_side(statistics: Mapping[str, WindStatistics]) -> pd.DataFrame:
    return pd.DataFrame(list(statistics.values()), list(statistics)).set_axis(_LABELS, axis=1)


@dataclass(frozen=True)
class WeibullCheck(Result):
    """The capacity factor of a Weibull fit, beside that of the hours to which it was fitted.

    Parameters
    ----------
    weibull : WeibullWind
        The fitted distribution.
    record : WindRecord
        The record to which it was fitted.
    curve : QuadraticCurve or TabulatedCurve
        The power curve of one turbine.
    """

    weibull: WeibullWind
    record: WindRecord
    curve: PowerCurve

    def describe(self) -> Iterator[Part]:
        yield Sentence(
            "The Weibull fit has k = {w.shape:.2f} and c = {w.scale_ms:.2f} m/s, with "
            "{w.calm_share:.1%} calms. Its capacity factor is {fitted:.3f}; the hours themselves "
            "give {counted:.3f}.",
            w=self.weibull,
            fitted=capacity_factor(self.curve, self.weibull),
            counted=np.nanmean(self.curve.power_mw(self.record.speeds_ms)) / self.curve.rated_mw,
        )


@dataclass(frozen=True)
class DropoutCheck(Result):
    """The effect of keeping a logger's drop-outs as calms, or taking them as missing.

    It warns if the farm's mean output differs by more than 1%.

    Parameters
    ----------
    record : WindRecord
        The record as it is used.
    other : WindRecord
        The same readings with the opposite treatment of drop-outs.
    curve : QuadraticCurve or TabulatedCurve
        The power curve of one turbine.
    turbines : int
        The number of turbines.
    """

    record: WindRecord
    other: WindRecord
    curve: PowerCurve
    turbines: int

    @cached_property
    def _statistics(self) -> tuple[WindStatistics, WindStatistics]:
        """Those with the drop-outs kept, and those with the drop-outs taken as missing."""
        used, other = (
            wind_statistics(record.speeds_ms, record.segments, self.curve, self.turbines)
            for record in (self.record, self.other)
        )
        return (used, other) if self.record.keeps_dropouts else (other, used)

    @property
    def _dropouts_matter(self) -> bool:
        keep, missing = self._statistics
        return not np.isclose(keep.mean_power_mw, missing.mean_power_mw, rtol=0.01)

    def describe(self) -> Iterator[Part]:
        keep, missing = self._statistics
        frame = _side_by_side({"keep": keep, "missing": missing})
        yield Listing(frame, "dropouts", "The record under each setting of dropouts.")
        treatment = "kept" if self.record.keeps_dropouts else "taken as missing"
        yield note_or_caveat(
            "wind_dropouts",
            f"{self.record.checks.dropout_zeros:,} zeros look like drop-outs, and were "
            f"{treatment}. Mean farm power is "
            f"{keep.mean_power_mw:.1f} MW with them and {missing.mean_power_mw:.1f} MW without.",
            matters=self._dropouts_matter,
        )


@dataclass(frozen=True)
class WindMatch(Result):
    """The statistics of a record, and of the wind that each model simulates.

    It warns if the first model is off by more than 3% in the mean, the standard deviation or the
    mean output, or by more than 0.05 and 0.10 in the two autocorrelations.

    Attributes
    ----------
    observed : WindStatistics
        Those of the record.
    models : mapping of str to WindStatistics
        Those of each model, by its name.
    """

    observed: WindStatistics
    models: Mapping[str, WindStatistics]

    @property
    def simulated(self) -> WindStatistics:
        """The statistics of the first model."""
        return next(iter(self.models.values()))

    @property
    def _large_errors(self) -> dict[str, float]:
        """The first model's absolute errors that exceed their tolerance, by statistic."""
        observed, simulated = vars(self.observed), vars(self.simulated)
        tolerances = {name: 0.03 * observed[name] for name in ("mean", "std", "mean_power_mw")}
        tolerances |= {"lag1": 0.05, "lag24": 0.10}
        errors = {name: abs(simulated[name] - observed[name]) for name in tolerances}
        return {name: error for name, error in errors.items() if error > tolerances[name]}

    def describe(self) -> Iterator[Part]:
        frame = _side_by_side({"observed": self.observed, **self.models})
        yield Listing(frame.round(3), "wind_statistics", "Lag 1 and 24: autocorrelations.")
        for name, error in self._large_errors.items():
            yield Caveat(
                "generator_misses_record",
                f"The generator misses the record's {name} by {error:.3g}. The indices depend on "
                "it only in the sequential simulation, and if wind_source is generator.",
            )


def compare_wind(
    record: WindRecord, copies: Mapping[str, Floats], curve: PowerCurve, turbines: int
) -> WindMatch:
    """Compare simulated wind with a record, by moments, autocorrelations and mean farm output.

    Parameters
    ----------
    record : WindRecord
        The observed wind.
    copies : mapping of str to ndarray
        For each model's name, rows of simulated speeds in m/s, as long as the record. Only the
        first model can draw a warning.
    curve : QuadraticCurve or TabulatedCurve
        The power curve of one turbine.
    turbines : int
        The number of turbines.

    Returns
    -------
    WindMatch
        The statistics of the record and of each model.
    """

    def statistics(speeds_ms: Floats) -> WindStatistics:
        return wind_statistics(speeds_ms, record.segments, curve, turbines)

    observed = statistics(record.speeds_ms)
    return WindMatch(observed, {name: statistics(rows) for name, rows in copies.items()})
