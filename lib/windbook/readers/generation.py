"""Generation in MW, from one or more series."""

from itertools import combinations

import numpy as np

from windbook.errors import Doubt
from windbook.power.series import HourlyPower, add_series
from windbook.readers.system_load import read_hourly_power
from windbook.tables.table import Table

_ALIASES = {
    "power_mw": ("power", "power_kw", "power_gw", "generation_mw", "generation", "output_mw")
}


def read_generation(table: Table, day_first: bool | None = None) -> HourlyPower:
    """Hourly `power_mw`. Files on the same hours are added, and files that follow on are joined."""
    files = table.with_aliases(_ALIASES).files()
    parts = [read_hourly_power(file, "power_mw", day_first) for file in files]
    for file, part in zip(files, parts, strict=True):
        least, most = np.nanmin(part.hourly_mw), np.nanmax(part.hourly_mw)
        if least < -0.1 * most:
            drawn = f"{file.name}: the output falls to {least:,.5g} MW, which counts as load."
            file.note(Doubt(f"{drawn} If that marks a gap, list it under missing."))
        if 0.5 < most <= 1:
            shares = f"{file.name}: the output never exceeds 1 MW. If these are shares of a rating,"
            file.note(Doubt(f"{shares} give the rating as the column's factor."))
    for (file, one), (_, other) in combinations(zip(files, parts, strict=True), 2):
        if one.start == other.start and np.array_equal(one.hourly_mw, other.hourly_mw, True):
            table.note(Doubt(f"The series in {file.name} is given twice, and counts twice."))
    total = add_series(parts, f"{table.name} and the files given with it")
    if len(parts) > 1:
        added = total.hourly_mw.size < sum(part.hourly_mw.size for part in parts)
        table.note(f"{len(parts)} series of generation were {'added' if added else 'joined'}.")
    return total
