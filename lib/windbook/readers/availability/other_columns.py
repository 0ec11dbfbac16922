"""Other columns of a log, which may say that some of its rows are no full stop or no failure."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from windbook.caveats import Caveat
from windbook.errors import InputError
from windbook.power.availability.categories import FORCED_OUTAGE
from windbook.power.availability.stops import Stops
from windbook.quantities import Flags, Floats
from windbook.readers.availability.categories import categories_of_labels, has_category_column
from windbook.readers.availability.fleet import quoted_list
from windbook.sensitivity import Recomputed
from windbook.tables.cells import are_missing, decimal_marks, to_numbers
from windbook.tables.table import Table
from windbook.tables.unread import (
    Marker,
    ignored_columns,
    markers,
    unread_cells,
    unread_column_caveats,
)

_LIMIT = 0.03  # a smaller change of the downtime or of the MTTF draws no warning
_YES_OR_NO = ("0", "1", "yes", "no", "y", "n", "true", "false")
# Words in the heading of a column.
_WHAT_IS_LOST = "derat|curtail|reduc|partial|unavail|lost|loss"
_WHAT_REMAINS = r"(?<!un)avail|remain|limit|setpoint"
_NO_POWER = r"wh\b|energy|production|revenue|cost|hour|time|duration"
_BOOKKEEPING = "categor|acknowledg|work.?order|ticket|alarm.?count|reset"


class _OtherRows(NamedTuple):
    """The rows that a column sets apart, with the warning's words and the `where` against them."""

    heading: str
    marked: Flags
    code: str
    finding: str
    condition: dict[str, list[str]]


def other_column_caveats(
    rows: Table,
    row_days: Floats,
    stops_from: Callable[[Flags], Stops],
    stated: Mapping[str, str],
) -> list[Caveat]:
    """Warn of each column that would change the downtime or the MTTF, if it were heeded.

    `rows` are those that count as stops, and `row_days` their durations. `stops_from` merges the
    marked ones. `stated` has the categories that the user gave.
    """

    @cache
    def merged(marks: bytes) -> Stops:
        return stops_from(np.frombuffer(marks, dtype=bool))

    def unavailability(weights: Floats) -> float:
        kept = weights > 0
        stops = merged(kept.tobytes())
        mean_weight = np.average(weights[kept], weights=row_days[kept])
        return 100 * mean_weight * stops.down_days.sum() / stops.observed_days

    def mttf_days(weights: Floats) -> float:
        kept = weights > 0
        stops = merged(kept.tobytes())
        return stops.running_days / (weights[kept].mean() * stops.start.size)

    answers = ((mttf_days, "the MTTF", "days"), (unavailability, "the downtime", "%"))

    def without(other: _OtherRows) -> str:
        """What leaving these rows out would change, and how to do it, or "" if little would."""
        effects = []
        ignore = "If they should count, list the column under `ignore` in the file's description."
        for answer, name, unit in answers:
            try:
                changed = answer((~other.marked).astype(float))
            except InputError:
                return f"No other stop remains. {ignore}"
            found = Recomputed("without them", answer(np.ones(len(rows))), changed)
            if found.exceeds(_LIMIT):
                effects.append(found.sentence(name, unit))
        where = rows.advice(where={other.heading: other.condition})
        advice = f"{ignore} Otherwise, leave them out. {where}"
        return " ".join([*effects, advice]) if effects else ""

    candidates = list(markers(rows, 1.0))
    others = [*_non_failures(rows, candidates, stated), *_partial_stops(rows, candidates)]
    caveats: dict[str, Caveat] = {}
    for other in others:
        if effect := without(other):
            text = f"{other.marked.sum():,} of the {len(rows):,} rows {other.finding} {effect}"
            caveats[other.heading] = Caveat(other.code, text, subject=other.heading)

    explained = {other.heading for other in others}
    for answer, name, unit in answers:
        found = unread_column_caveats(
            rows,
            answer,
            name,
            unit,
            limit=_LIMIT,
            how_to_read={"count": lambda _: "Otherwise, give each stop of each turbine a row."},
            is_plausible=lambda marker: marker.heading not in explained and _is_plausible(marker),
        )
        caveats |= {caveat.subject: caveat for caveat in found}
    return list(caveats.values())


def _is_plausible(marker: Marker) -> bool:
    """A log has many columns that only sort its stops, such as codes and contract categories."""
    heading = marker.heading.casefold()
    if re.search(_BOOKKEEPING, heading):
        return False
    if marker.kind != "flag" or marker.is_named:
        return True
    if re.search(f"{_WHAT_IS_LOST}|{_WHAT_REMAINS}", heading):
        return not re.search(_NO_POWER, heading)
    return str(marker.usual).casefold() in _YES_OR_NO and marker.weights.mean() >= 0.9


def _non_failures(
    rows: Table, candidates: list[Marker], stated: Mapping[str, str]
) -> Iterator[_OtherRows]:
    """The rows that a column calls something other than a failure, such as maintenance."""
    flags = {marker.heading for marker in candidates if marker.kind == "flag"}
    columns = dict(unread_cells(rows, flags.__contains__))
    categories = None
    if has_category_column(rows):
        sheet, column = next(rows.located("iec_category"))
        if column not in {*sheet.columns_used, *ignored_columns(sheet)}:
            categories = sheet.key(column)
            columns[categories] = rows.text("iec_category")
    for heading, cells in columns.items():
        marked = ~np.isin(categories_of_labels(cells.astype(object), stated), [FORCED_OUTAGE, ""])
        if marked.any() and (heading == categories or not marked.all()):
            labels = sorted(set(cells[marked].tolist()))
            finding = f"that count as failures have {quoted_list(labels)} under {heading!r}."
            code = "stops_that_are_no_failures"
            yield _OtherRows(heading, marked, code, finding, {"not": labels})


def _partial_stops(rows: Table, candidates: list[Marker]) -> Iterator[_OtherRows]:
    """The rows in which a column of the power that is lost, or that remains, shows no full stop."""
    weights = {marker.heading for marker in candidates if marker.kind == "weight"}

    def tells_power(heading: str) -> bool:
        is_named = re.search(f"{_WHAT_IS_LOST}|{_WHAT_REMAINS}", heading.casefold())
        return heading in weights or bool(is_named and not re.search(_NO_POWER, heading.casefold()))

    for heading, cells in unread_cells(rows, tells_power):
        values = to_numbers(cells, "," if decimal_marks(set(cells.tolist())) == {","} else ".")
        values[are_missing(cells)] = 0
        if np.isnan(values).any() or np.isin(values, [0, 1]).all():
            continue  # Words, or zeros and ones, are only marks.
        is_power = re.search(r"(?i)[km]w\b", heading) and values.all()
        largest_is_full = values.max() in (1, 100) or is_power
        if largest_is_full and not re.search(_WHAT_REMAINS, heading.casefold()):
            marked = (values > 0) & (values < values.max())
        else:
            marked = values > 0
        # A power that differs in most rows only tells how strong the wind was.
        if marked.any() and (heading in weights or marked.mean() < 0.6):
            finding = (
                f"seem to be no full stop, by the unread column {heading!r}. A turbine at reduced "
                "power is available."
            )
            full = sorted(set(cells[~marked].tolist()))
            yield _OtherRows(heading, marked, "unread_column", finding, {"in": full})
