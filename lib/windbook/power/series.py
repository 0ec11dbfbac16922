"""Power hour by hour, and its place on a load's clock."""

from dataclasses import dataclass

import numpy as np

from windbook.quantities import Floats


@dataclass(frozen=True)
class HourlyPower:
    """Mean power in consecutive hours, NaN where it is not known.

    `start` is when the first hour begins, None without timestamps. `in_utc` says that the file
    stated its time zone, so that `start` is in UTC.
    """

    hourly_mw: Floats
    start: np.datetime64 | None = None
    in_utc: bool = False
