"""A maker's power curve from a table."""

import numpy as np

from windbook.power.power_curve import TabulatedCurve
from windbook.readers.aliases import ANY_SPEED
from windbook.tables.table import Table

_LARGEST_TURBINE_MW = 50


def read_power_curve(table: Table) -> TabulatedCurve:
    """One turbine's curve, from the columns `speed_ms` and `power_mw` (or `power_kw`)."""
    table = table.with_aliases({"speed_ms": ANY_SPEED, "power_mw": ("power_kw", "power")})
    speeds, powers = table.numbers("speed_ms", unit="m/s"), table.numbers("power_mw", unit="MW")
    table.require(speeds >= 0, "speed_ms", "must not be negative")
    table.require(powers >= 0, "power_mw", "must not be negative")
    demand = "is too much for one turbine in MW; if it is in kW, head the column power_kw"
    table.require(powers <= _LARGEST_TURBINE_MW, "power_mw", demand)
    order = np.argsort(speeds)
    return TabulatedCurve(speeds[order], powers[order])
