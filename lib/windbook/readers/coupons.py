"""Tables of coupon tests and load spectra, as notebook 04 takes them."""

import re
from dataclasses import replace

import numpy as np

from windbook.errors import Doubt, InputError, suggest
from windbook.fatigue.cycles import Cycles, count_cycles
from windbook.fatigue.sn_fit import SNTests, range_from_peak
from windbook.fatigue.spectrum_damage import SpectrumTest
from windbook.tables.headings import name_key
from windbook.tables.labels import label_key
from windbook.tables.table import Table

MOST_SERIES = 60
FEWEST_CYCLES = 100  # of the longest test in a table
UNNAMED = "coupons"  # the geometry of a table that names none

# Each column's other accepted names. "stress" and "max stress" are absent on purpose: the first
# states no measure, and the second means either end of a compressive cycle.
ALIASES = {
    "geometry": ("material", "laminate"),
    "r_ratio": ("stress_ratio", "r_value", "r"),
    "peak_stress_mpa": ("peak_stress",),
    "stress_amplitude_mpa": ("stress_amplitude", "amplitude_mpa", "amplitude"),
    "stress_range_mpa": ("stress_range", "range_mpa", "range"),
    "cycles": ("cycles_to_failure", "cycles_n", "n"),
    "runout": ("runouts", "censored"),
    "strength_mpa": ("strength",),
    "test": ("test_type",),
    "spectrum": (),
    "miner_sum": (),
    "load": ("level", "stress_mpa", "stress"),
    "min_level": ("min_stress_mpa", "min_stress", "min"),
    "max_level": ("max_stress_mpa", "max_stress", "max"),
    "mean": ("mean_stress_mpa", "mean_stress", "mean_mpa"),
    "range": ("stress_range_mpa", "stress_range", "range_mpa"),
    "amplitude": ("stress_amplitude_mpa", "stress_amplitude", "amplitude_mpa"),
    "count": ("counts", "cycles", "n"),
}
_MEASURES = ("peak_stress_mpa", "stress_amplitude_mpa", "stress_range_mpa")
_TIME = re.compile(r"time(_s| ?[\[(].*)?", re.IGNORECASE)
_RUNOUT_WORD = re.compile(r"run[-_ ]?out\b", re.IGNORECASE)
_NOT_PLAIN_CYCLES = re.compile(
    r"10[\^*e]*[2-9²³⁴-⁹]|1e\+?\d|000|mill|thous|kilo|mega|log|revers|^2 ?n|^[km](\b|cyc)",
    re.IGNORECASE,
)
_STATIC_KINDS = {"tension": 1, "tensile": 1, "stt": 1, "t": 1}
_STATIC_KINDS |= {"compression": -1, "compressive": -1, "stc": -1, "c": -1}


def _positive(table: Table, name: str, unit: str) -> np.ndarray:
    values = table.numbers(name, unit)
    table.require(values > 0, name, "must be positive")
    return values


def _cycles(table: Table) -> np.ndarray:
    """Cycles to failure, refusing what looks like their logarithm, a multiple or a row number."""
    cycles, unit = table.numbers("cycles", whole=True), table.unit("cycles")
    table.require(cycles > 0, "cycles", "must be positive")
    if _NOT_PLAIN_CYCLES.search(unit) or cycles.max() < FEWEST_CYCLES:
        raise InputError(
            f"{table.sheets[0].name}, column {table.heading('cycles')!r}, "
            f"reaches {cycles.max():g}{f' in the unit {unit!r}' if unit else ''}. Write lives as "
            "plain numbers of cycles, or choose their column with columns: {cycles: NAME}."
        )
    return cycles


def _labels(table: Table, name: str, default: str) -> np.ndarray:
    if not table.has(name):
        return np.full(len(table), default, dtype=object)
    labels = table.labels(name)
    table.require(labels != "", name, "is blank; fill it in on every row")
    return labels


def _runout_marks(table: Table) -> np.ndarray:
    if not table.has("runout"):  # the word is plain under any heading, such as "Comment"
        rows = (row for sheet in table.sheets for row in sheet.cells.tolist())
        marks = np.array([any(map(_RUNOUT_WORD.match, row)) for row in rows])
        if marks.any():
            table.notes.append(
                f"No 'runout' column: the {marks.sum()} rows that say so are run-outs."
            )
        return marks
    return table.flags(
        "runout",
        true=("runout", "ro", "censored", "suspended", "survived"),
        false=("failure", "failed", "fail", "fracture", "broken"),
    )


def _beside_data(table: Table) -> Table:
    """One mapping serves every table. What it says of `data` holds here only where it fits."""
    shared = ("geometry", "peak_stress_mpa", "cycles", "runout")
    as_written = Table(table.sheets)
    fitting = {k: v for k, v in table.columns.items() if k not in shared or as_written.has(str(v))}
    return replace(table, columns=fitting)


def _geometries(table: Table, known: list[str]) -> np.ndarray:
    """The geometry of each row of a table that goes with S-N tests of the `known` geometries."""
    if not table.has("geometry") and len(known) > 1:
        raise InputError(
            f"{table.sheets[0].name} needs a 'geometry' column, since the S-N tests are of "
            f"{len(known)} geometries."
        )
    labels, spelling = _labels(table, "geometry", known[0]), {label_key(k): k for k in known}
    labels[:] = [spelling.get(label_key(label), label) for label in labels]
    if known == [UNNAMED] and len(set(labels)) == 1:
        labels[:] = UNNAMED
    return labels


def _r_ratios(table: Table, r_ratio: float | None) -> np.ndarray:
    """NaN where neither a column nor the parameter gives it."""
    if not table.has("r_ratio"):
        if r_ratio == 1:
            raise InputError("r_ratio cannot be 1: such a cycle has no amplitude.")
        if r_ratio is None:
            table.notes.append("No 'r_ratio' column: all tests are taken to share one R-ratio.")
        return np.full(len(table), np.nan if r_ratio is None else r_ratio, dtype=float)
    ratios = table.numbers("r_ratio") + 0.0  # no negative zero
    table.require(ratios != 1, "r_ratio", "is a static load, not a cycle")
    if r_ratio is not None:
        demand = f"is not the parameter r_ratio, {r_ratio:g}; set that only without this column"
        table.require(ratios == r_ratio, "r_ratio", demand)
    return ratios


def _ranges_from(table: Table, measure: str, ratios: np.ndarray) -> np.ndarray:
    if measure != "peak_stress_mpa":
        return _positive(table, measure, "MPa") * (2 if measure == "stress_amplitude_mpa" else 1)
    if np.isnan(ratios).any():
        raise InputError(
            "A peak stress gives a range only with its R-ratio. Add an 'r_ratio' column to "
            f"{table.sheets[0].name}, or set the parameter r_ratio."
        )
    peaks = table.numbers(measure, "MPa")
    table.require(peaks != 0, measure, "must not be zero")
    tensile = (ratios >= 0) & (ratios < 1)
    table.require((peaks > 0) | ~tensile, measure, "cannot be negative at an R from 0 to 1")
    if np.any((peaks > 0) & (ratios > 1)):
        table.notes.append("At R above 1, a positive peak was read as the size of the minimum.")
    if np.any((peaks > 0) & (ratios < -1)):
        table.notes.append(
            "At R below -1, a positive peak was read as the tensile one, not the larger minimum."
        )
    return range_from_peak(peaks, ratios)


def _stress_ranges(table: Table, ratios: np.ndarray) -> np.ndarray:
    stated = [name for name in _MEASURES if name in table.columns] or [
        name for name in _MEASURES if table.has(name)
    ]
    if np.isnan(ratios).any() and len(stated) > 1 and stated[0] == "peak_stress_mpa":
        stated = stated[1:]
    if not stated:
        raise InputError(
            f"{table.sheets[0].name} does not say whether its stress is a peak, an amplitude or a "
            f"range. Name the column {', '.join(_MEASURES[:2])} or {_MEASURES[2]}, or map one of "
            "these to it, as in columns: {stress_range_mpa: NAME}. " + suggest("", table.names)
        )
    ranges = _ranges_from(table, stated[0], ratios)
    for other in stated[1:]:
        agrees = np.isclose(_ranges_from(table, other, ratios), ranges, rtol=0.02)
        table.require(agrees, other, f"disagrees with {stated[0]}; choose one with `columns`")
    return ranges


def _runouts(table: Table, cycles: np.ndarray, runout_cycles: float | None) -> np.ndarray:
    marks = _runout_marks(table)
    if runout_cycles is not None:
        return marks | (cycles >= runout_cycles)
    if not (table.has("runout") or marks.any()):
        if (stopped := np.count_nonzero(cycles == cycles.max())) >= 3:
            raise InputError(
                f"{stopped} tests in {table.sheets[0].name} end at exactly {cycles.max():,.0f} "
                "cycles, and nothing marks them as run-outs. Set runout_cycles to that number (or "
                "above it, if they did fail), or name a column with columns: {runout: NAME}."
            )
        table.notes.append(Doubt("No 'runout' column or runout_cycles: every test is a failure."))
    return marks


def _with_our_names(table: Table) -> Table:
    """The table with our aliases, and its mapping's keys in our spelling."""
    by_letters = {name_key(name): name for name in ALIASES}
    columns = {}
    for ours, theirs in table.columns.items():
        name = by_letters.get(name_key(str(ours)))
        if name is None:  # it would do nothing
            raise InputError(
                f"columns: {ours!r} is not a name used here. {suggest(str(ours), ALIASES)}"
            )
        columns[name] = theirs
        if name != ours:  # the copy will record our spelling as used, not the user's
            table.mapped_names_used.add(ours)
    return replace(table, columns=columns, aliases=ALIASES)


def sn_tests(
    table: Table, r_ratio: float | None = None, runout_cycles: float | None = None
) -> list[SNTests]:
    """Constant amplitude tests, one series per geometry and R-ratio, in order of appearance."""
    table = _with_our_names(table)
    ratios = _r_ratios(table, r_ratio)
    ranges = _stress_ranges(table, ratios)
    cycles = _cycles(table)
    runout = _runouts(table, cycles, runout_cycles)
    rows: dict[tuple[str, float | None], list[int]] = {}
    geometries = _labels(table, "geometry", UNNAMED)
    for i, (geometry, r) in enumerate(zip(geometries, ratios, strict=True)):
        rows.setdefault((str(geometry), None if np.isnan(r) else float(r)), []).append(i)
    if len(rows) > MOST_SERIES:
        raise InputError(
            f"The tests fall into {len(rows)} pairs of geometry and R-ratio; a run takes at most "
            f"{MOST_SERIES}. Give each test's nominal R-ratio, not its measured one."
        )
    return [SNTests(ranges[i], cycles[i], runout[i], *key) for key, i in rows.items()]


def _with_kinds_column(table: Table) -> Table:
    """Unless mapped, `test` is the column that says "compression", whatever its heading."""
    for heading, cells in zip(table.names, table.sheets[0].cells.T.tolist(), strict=False):
        words = {cell.casefold() for cell in cells}
        if words & {"compression", "compressive", "stc"} or words == {"t", "c"}:
            return replace(table, columns={"test": heading, **table.columns})
    return table


def static_tests(table: Table, geometries: list[str]) -> dict[tuple[str, str], np.ndarray]:
    """Signed strengths in MPa, by geometry and "tension" or "compression"."""
    table = _with_kinds_column(_beside_data(_with_our_names(table)))
    strengths = table.numbers("strength_mpa", "MPa")
    table.require(strengths != 0, "strength_mpa", "must not be zero")
    if table.has("test"):
        kinds = table.text("test")
        signs = np.array([_STATIC_KINDS.get(kind.casefold(), 0) for kind in kinds])
        table.require(signs != 0, "test", "must be tension or compression")
        table.require((signs < 0) | (strengths > 0), "strength_mpa", "is negative in tension")
        strengths = signs * np.abs(strengths)
    elif (strengths > 0).all():
        table.notes.append("No 'test' column and no negative strength: all tests are in tension.")
    groups: dict[tuple[str, str], list[float]] = {}
    for geometry, strength in zip(_geometries(table, geometries), strengths, strict=True):
        kind = "tension" if strength > 0 else "compression"
        groups.setdefault((str(geometry), kind), []).append(strength)
    if len(groups) > MOST_SERIES:
        raise InputError(f"The static tests fall into {len(groups)} groups; at most {MOST_SERIES}.")
    return {key: np.array(group) for key, group in groups.items()}


def variable_amplitude_tests(
    table: Table, geometries: list[str], spectrum_name: str
) -> list[SpectrumTest]:
    """Coupons that failed under a spectrum: the one called `spectrum_name`, unless rows say."""
    table = _beside_data(_with_our_names(table))
    table.require(~_runout_marks(table), "runout", "is a run-out; only failures have a sum")
    if not table.has("spectrum"):
        table.notes.append(
            f"No 'spectrum' column: all tests are taken to have run {spectrum_name}."
        )
    given = np.full(len(table), np.nan)
    if table.has("miner_sum"):
        given = table.numbers("miner_sum", unit="-", allow_missing=True)
        table.require(~(given <= 0), "miner_sum", "must be positive")
    rows = zip(
        _geometries(table, geometries),
        _labels(table, "spectrum", spectrum_name),
        _positive(table, "peak_stress_mpa", "MPa").tolist(),
        _cycles(table).tolist(),
        [None if np.isnan(value) else value for value in given.tolist()],
        strict=True,
    )
    return [SpectrumTest(*row) for row in rows]


def _tabled_cycles(table: Table, unit: str | None) -> Cycles:
    counts = table.numbers("count", "cycles", whole=True)
    table.require(counts >= 0, "count", "must not be negative")
    if table.has("min_level") and table.has("max_level"):
        low, high = table.numbers("min_level", unit), table.numbers("max_level", unit)
        table.require(high >= low, "max_level", "is below the minimum")
        return Cycles(high - low, (high + low) / 2, counts)
    for name, factor in (("range", 1), ("amplitude", 2)):
        if table.has("mean") and table.has(name):
            sizes = table.numbers(name, unit)
            table.require(sizes >= 0, name, "must not be negative")
            return Cycles(factor * sizes, table.numbers("mean", unit), counts)
    raise InputError(
        f"As a table of cycles, {table.sheets[0].name} needs min_level and max_level, or mean "
        "with range or amplitude. " + suggest("", table.names)
    )


def load_spectrum(table: Table, zero_level: float = 0.0, unit: str | None = None) -> Cycles:
    """The cycles of one pass, from a table of cycles or from a load sequence that repeats.

    `zero_level` is the value that stands for no load. A stated unit is converted to `unit`.
    """
    table = _with_our_names(table)
    if table.has("count") or table.has("range") or table.has("amplitude"):
        spectrum = _tabled_cycles(table, unit)
    elif table.has("load"):
        spectrum = count_cycles(table.numbers("load", unit), residue="closed")
    else:
        others = [name for name in table.names if not _TIME.fullmatch(name)]
        beside_time = len(table.names) == 2 and len(others) == 1
        column = others[0] if beside_time else table.only_numeric_column("columns: {load: NAME}")
        spectrum = count_cycles(table.numbers(column, unit=unit), residue="closed")
    if not spectrum.counts @ spectrum.ranges > 0:
        raise InputError(f"{table.sheets[0].name} holds no load cycles.")
    return replace(spectrum, means=spectrum.means - zero_level)
