"""The check of unread columns, with a quick answer for each kind of table of notebook 04.

A table of tests is short, so leaving out any few rows moves its answer. A column whose heading does
not call it a flag is therefore tried only if the tests that it marks differ by more than chance.
"""

import contextlib
import re
from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from windbook.caveats import Caveat
from windbook.errors import InputError
from windbook.methods.fatigue.cycles import Cycles
from windbook.methods.fatigue.sn_curve import SNCurve
from windbook.methods.fatigue.sn_fit import ONE_LEVEL, SNEstimate, SNTests, estimate_sn_curve
from windbook.quantities import Flags, Floats
from windbook.readers.materials.coupon_columns import (
    BROKEN,
    MOST_SPECIMENS,
    STOPPED,
    are_identifiers,
)
from windbook.sensitivity import Recomputed
from windbook.tables.table import Table
from windbook.tables.unread import Marker, markers, unread_column_caveats

_CHANCE = 0.005  # the significance level for a column of comments, or of yes and no
_CHANCE_OF_OTHERS = 0.001  # A database has many other columns, so their level is lower.
_FEW_ROWS = 0.15
_LIMIT = 0.05  # the change of an answer that draws a warning
LAMINATE_SLOPE = 10.0  # for the quick answers that have no fitted slope
# Such a heading says how a coupon broke or what it is made of, although it may sound like a flag.
_DESCRIBES = re.compile(r"mode|location|position|origin|surface|site|area|pl(y|ies)|layer", re.I)
# A column of run-out marks has such a cell, where one of machines or frequencies has none.
_PLAIN_MARK = re.compile(
    r"|-|[01]([.,]0)?|y(es)?|true|f|none|ro|d?nf|intact|ja|oui|.*(fail|broke|fractur|stop).*",
    re.I,
)
_COMMENTS = re.compile(r"remark|comment|note|bemerk", re.I)


def _differ(values: Floats, marked: Flags, level: float) -> bool:
    """Tell whether the marked values have another mean than the rest, by Student's t test."""
    one, other = values[marked], values[~marked]
    if not (one.size and other.size > 2):
        return False
    variance = (one.size * one.var() + other.size * other.var()) / (values.size - 2)
    error = np.sqrt(variance * (1 / one.size + 1 / other.size))
    return bool(
        abs(one.mean() - other.mean()) > error * special.stdtrit(values.size - 2, 1 - level / 2)
    )


def _last_longest(cycles: Floats, marked: Flags, level: float) -> bool:
    """Tell whether the marked tests outlast the others, as run-outs do, by Mann and Whitney's U."""
    pairs = marked.sum() * (~marked).sum()
    if not pairs:
        return False
    share = np.mean(cycles[marked, None] > cycles[~marked])
    z = (share - 0.5) / np.sqrt((cycles.size + 1) / (12 * pairs))
    return bool(share > 0.75 and special.ndtr(-z) < level)


def _outlast_their_level(tests: SNTests, marked: Flags) -> bool:
    """Tell whether the marked tests outlast all others at the same stress, in 3 pairs or more.

    A machine or a test frequency is often chosen by the stress, but it cannot foresee the life.
    """
    log_ranges = np.log10(tests.ranges_mpa)
    same_level = np.abs(log_ranges[marked, None] - log_ranges[~marked]) < ONE_LEVEL
    outlast = tests.cycles[marked, None] > tests.cycles[~marked]
    return bool(same_level.sum() >= 3 and outlast[same_level].all())


def _is_plausible(marker: Marker, rows: Flags, values: Floats) -> bool:
    """Judge a marker by the `values` of the chosen rows, which should scatter about one mean."""
    if marker.kind == "weight":
        return False  # In a table of tests, this is a test frequency or a fibre fraction.
    if marker.is_named and not _DESCRIBES.search(marker.heading):
        is_count = marker.weights.sum() <= MOST_SPECIMENS and not are_identifiers(marker.weights)
        return marker.kind == "flag" or is_count
    marked = marker.weights == 0
    if _COMMENTS.search(marker.heading):
        return _differ(values, marked[rows], _CHANCE)
    return bool(marked.mean() <= _FEW_ROWS) and _differ(values, marked[rows], _CHANCE_OF_OTHERS)


def _count_advice(table: Table) -> Callable[[str], str]:
    def advice(heading: str) -> str:
        stated = table.advice(columns={"specimens": heading})
        return f"Otherwise, say that it holds numbers of specimens. {stated}"

    return advice


def _runout_advice(table: Table, heading: str, marked: Flags) -> str:
    """Say how to have a column read, so that the marked rows become run-outs."""
    with contextlib.suppress(InputError):
        says_yes = Table(table.sheets).flags(heading, true=STOPPED, false=BROKEN)
        for name, runout in (("runout", says_yes), ("failed", ~says_yes)):
            if np.array_equal(runout, marked):
                return f"Otherwise, have it read. {table.advice(columns={name: heading})}"
    return "Otherwise, add a column 'runout' that says yes in those rows, and ignore this one."


def _suspected_runouts(
    table: Table, rows: Flags, tests: SNTests
) -> Iterator[tuple[str, str, Flags]]:
    """Find each unread flag that picks out the longest tests: its heading, value and rows."""
    for marker in markers(table, rare=1.0):
        if marker.kind != "flag":
            continue
        cells = Table(table.sheets).text(marker.heading)  # A new table keeps it unread.
        is_mark = marker.is_named or any(map(_PLAIN_MARK.fullmatch, cells))
        level = 0.05 if marker.is_named else _CHANCE
        for value in dict.fromkeys(cells[rows]):
            marked = cells[rows] == value
            may_be_mark = is_mark or _outlast_their_level(tests, marked)
            if may_be_mark and _last_longest(tests.cycles, marked, level):
                yield marker.heading, value, cells == value


def check_series(table: Table, rows: Flags, tests: SNTests, counts: np.ndarray) -> None:
    """Warn of unread columns that change a series. `tests` has one test for each chosen row."""
    lowest_mpa, ones = tests.ranges_mpa.min(), np.ones(len(table))
    slope = LAMINATE_SLOPE if np.ptp(np.log10(tests.ranges_mpa)) < ONE_LEVEL else None
    quantity = f"the characteristic life of {tests.label} at a range of {lowest_mpa:.4g} MPa"

    def fit(weights: Floats, runout: Flags = tests.runout) -> SNEstimate:
        each = np.repeat(np.arange(counts.size), counts * weights[rows].astype(int))
        repeated = SNTests(tests.ranges_mpa[each], tests.cycles[each], runout[each])
        return estimate_sn_curve(repeated, "maximum_likelihood", slope)

    def life(curve: SNEstimate) -> float:
        return float(SNCurve(curve.slope, curve.log_k_characteristic_corrected).life(lowest_mpa))

    def is_plausible(marker: Marker) -> bool:
        marked = marker.weights[rows] == 0
        # A second column on the outcome marks only run-outs, or else just the failures.
        is_known = tests.runout[marked].all() or np.array_equal(marked, ~tests.runout)
        if marker.kind == "flag" and is_known and tests.runout.any():
            return False
        return _is_plausible(marker, rows, as_read.residuals(tests))

    try:
        as_read = fit(ones)
    except InputError:
        return  # The analysis says why this series has no curve.
    suspects = () if tests.runout.any() else _suspected_runouts(table, rows, tests)
    for heading, value, marked in suspects:
        with contextlib.suppress(InputError):
            censored = life(fit(ones, marked[rows]))
            effect = Recomputed("with those tests as run-outs", life(as_read), censored)
            text = (
                f"{table.name}: the column {heading!r} was not read, and it is {value or 'blank'} "
                f"in the longest tests, as if it marked run-outs. "
                f"{effect.sentence(quantity, 'cycles')} If they all failed, list it under `ignore` "
                f"in the file's description. {_runout_advice(table, heading, marked)}"
            )
            _note_once(table, [Caveat("unread_column", text, subject=heading)])
    caveats = unread_column_caveats(
        table,
        lambda weights: life(fit(weights)),
        quantity,
        "cycles",
        limit=_LIMIT,
        how_to_read={"count": _count_advice(table)},
        is_plausible=is_plausible,
    )
    _note_once(table, caveats)


def check_group(
    table: Table,
    rows: Flags,
    values: Floats,
    statistic: Callable[[Floats], float],
    quantity: str,
    unit: str,
) -> None:
    """Warn of unread columns that change a statistic of the `values` in the chosen rows."""

    def answer(weights: Floats) -> float:
        if not weights[rows].any():
            raise InputError("No test is left.")
        return statistic(np.repeat(values, weights[rows].astype(int)))

    if values.size > 1:
        caveats = unread_column_caveats(
            table,
            answer,
            quantity,
            unit,
            limit=_LIMIT,
            how_to_read={"count": _count_advice(table)},
            is_plausible=lambda marker: _is_plausible(marker, rows, np.log(np.abs(values))),
        )
        _note_once(table, caveats)


def check_spectrum(table: Table, cycles_from: Callable[[Floats], Cycles]) -> None:
    """Warn of unread columns that change a spectrum, which follows from a weight for each row."""

    def equivalent_range(weights: Floats) -> float:
        cycles = cycles_from(weights)
        return float(cycles.counts @ cycles.ranges**LAMINATE_SLOPE) ** (1 / LAMINATE_SLOPE)

    quantity = f"the range of one cycle that equals a pass at a slope of {LAMINATE_SLOPE:g}"
    _note_once(table, unread_column_caveats(table, equivalent_range, quantity, limit=0.01))


def _note_once(table: Table, caveats: list[Caveat]) -> None:
    """Add the warnings, except on the columns that another series has already drawn one for."""
    known = {w.subject for w in table.notes if isinstance(w, Caveat) and w.code == "unread_column"}
    table.notes.extend(caveat for caveat in caveats if caveat.subject not in known)
