"""Columns that were not read, and that may change what the rows mean.

A quality flag, a status, a number of specimens or a probability is easily overlooked, and the file
is then read without an error and gives a wrong answer. Such a column is recognised by its heading
or its values. It draws a warning only if the answer changes when it is heeded.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from windbook.caveats import Caveat
from windbook.errors import InputError
from windbook.quantities import Floats
from windbook.sensitivity import Recomputed
from windbook.tables.cells import are_among, are_missing, decimal_marks, to_numbers
from windbook.tables.headings import Position, find_heading, name_key, the_column
from windbook.tables.sheet import Sheet
from windbook.tables.table import Table
from windbook.tables.units import split_unit

Kind = Literal["flag", "count", "weight"]

# The beginnings of words in a heading. Those that end in "$" are whole words.
_HEADINGS: dict[Kind, str] = {
    "flag": (
        "flag|qc|qf$|qn$|qa$|q$|qual|valid|invalid|[a-z]*status|state$|ok$|good|bad$|suspect|reject"
        "|exclu|inclu|used?$|outlier|censor|run_?out|suspend|surviv|broke|failed|fractur|outcome"
        "|result|active|retire|in_?service|operating|operational|planned|forced|schedul|categor"
        "|stopped|zustand|ergebnis"
    ),
    "weight": (
        "weight|wt$|prob|pdf$|p$|freq|occurr|share|fraction|percent|pct$|proportion|likelihood"
        "|reduction|derat|curtail|h[aä]ufig|anteil|gewicht"
    ),
    "count": (
        "count(s|ed)?$|n$|nb$|num$|number_of|no_of|qty|quantit|specimens|coupons|samples|units$"
        "|replic|repeat|repetit|multipl|observations|pcs$|pieces|anzahl|nombre|affected"
    ),
}
# Such a whole heading is that of a count only if most rows say 1, as in a table of grouped tests.
_MAY_COUNT = re.compile(r"freq(uency|\.)?|weights?|number( in state)?|no\.?|#|tests", re.IGNORECASE)
# The values that mark an ordinary row, and those that mark a row of another kind.
_GOOD = re.compile(
    r"ok|good.*|valid|pass(ed)?|op|operat(ing|ional)|in ?(service|betrieb)|active|existing|online"
    r"|stop(ped)?|forced.*|unplanned|unscheduled|fail(ed|ure)?|fault|broken?|fractured?"
)
_OTHER = re.compile(
    r"bad.*|invalid|suspect|doubtful|rejected|retired|decommissioned|mothballed|cancell?ed"
    r"|warning|proposed|planned.*|scheduled.*|standby|suspended|run.?out|survived|unbroken"
)
_YES, _NO = re.compile(r"y(es)?|true|1([.,]0)?"), re.compile(r"no?|false|0([.,]0)?")
_MOST_MARKS = 12  # a column with more distinct values is no flag
_MOST_BINS = 400  # a longer table is not taken for a table of probabilities
_RARE = 0.1  # a column that marks at most this share of the rows is a flag under any heading


@dataclass(frozen=True, eq=False)
class Marker:
    """An unread column that looks like a flag, a count or a weight.

    Attributes
    ----------
    heading : str
        The column's heading.
    kind : {"flag", "count", "weight"}
        What it looks like.
    weights : ndarray
        How much each row would count if the column were heeded. For a flag, it is 1 or 0.
    usual : str or None
        The value of the ordinary rows, if the column has few values.
    is_named : bool
        False for a flag that neither its heading nor its words call one.
    others : tuple of str
        The values of a flag other than the usual one, from the commonest to the rarest.
    """

    heading: str
    kind: Kind
    weights: Floats
    usual: str | None
    is_named: bool = True
    others: tuple[str, ...] = ()


def unread_column_caveats(
    table: Table,
    answer_from: Callable[[Floats], float],
    quantity: str,
    unit: str = "",
    *,
    limit: float = 0.02,
    how_to_read: Mapping[Kind, Callable[[str], str]] | None = None,
    is_plausible: Callable[[Marker], bool] | None = None,
) -> list[Caveat]:
    """Warn of each unread flag, count or weight that would move an answer by more than `limit`.

    Call this after all columns are read. `answer_from` takes a weight for each row of the table,
    and gives the answer that `quantity` names. `how_to_read` gives, for a kind of column, the
    advice on how to have it read, from its heading; it should begin with "Otherwise". Without
    that, or if it gives "", a `where` is offered.

    In a small sample, leaving out any few rows moves the answer. `is_plausible` then decides which
    markers are tried. It is also shown the unnamed flags that mark many rows.
    """
    found = list(filter(is_plausible, markers(table, 1.0)) if is_plausible else markers(table))
    if not found:
        return []
    answer = answer_from(np.ones(len(table)))
    caveats = []
    for marker in found:
        try:
            heeded = Recomputed(_heeding(marker), answer, answer_from(marker.weights))
        except InputError:  # Too few rows remain, so the column certainly matters.
            effect = f"{quantity.capitalize()} cannot be found {_heeding(marker)}."
        else:
            if not heeded.exceeds(limit):
                continue
            effect = heeded.sentence(quantity, unit)
        own_advice = (how_to_read or {}).get(marker.kind)
        advice = (own_advice and own_advice(marker.heading)) or _advice(table, marker)
        text = (
            f"{table.name}: the column {marker.heading!r} was not read, and looks like a "
            f"{marker.kind}. {effect} If all rows count alike, list it under `ignore` in the "
            f"file's description. {advice}"
        )
        caveats.append(Caveat("unread_column", text, subject=marker.heading))
    return caveats


def markers(table: Table, rare: float = _RARE) -> Iterator[Marker]:
    """The unread columns that look like flags, counts or weights, and that all files have."""
    first = table.sheets[0]
    unread = table.unread_columns(first)
    ignored = ignored_columns(first)
    names = [_words(first.headings[column]) for column in unread]
    for column, name in zip(unread, names, strict=True):
        if column in ignored:
            continue
        if any(name.startswith(f"{other}_") for other in names):
            continue  # It belongs to another unread column, as TEMP_QC does to TEMP.
        heading = first.headings[column]
        top, bottom = first.ends(column)
        has_many_values = len({*top, *bottom}) > _MOST_MARKS and len(table) > _MOST_BINS
        if has_many_values and _kind_by_heading(name) is None:
            continue
        places = [find_heading(sheet, heading) for sheet in table.sheets]
        places[0] = find_heading(first, Position(column + 1))
        cells = _joined_cells(table, places)
        if cells is not None and (marker := _as_marker(first.key(column), name, cells, rare)):
            yield marker


def unread_cells(
    table: Table, is_wanted: Callable[[str], object]
) -> Iterator[tuple[str, NDArray[np.str_]]]:
    """The heading and cells of each unread column that is wanted by its heading, in all files."""
    first = table.sheets[0]
    ignored = ignored_columns(first)
    for column in table.unread_columns(first):
        heading = first.key(column)
        if column in ignored or not is_wanted(heading):
            continue
        cells = _joined_cells(table, [find_heading(sheet, heading) for sheet in table.sheets])
        if cells is not None:
            yield heading, cells


def ignored_columns(sheet: Sheet) -> set[int]:
    """The columns that the description lists under `ignore`."""
    return {the_column(sheet, heading) for heading in sheet.description.ignore}


def _joined_cells(table: Table, places: list[list[int]]) -> NDArray[np.str_] | None:
    """A column's cells in all files, from its matches in each. None unless each has exactly one."""
    if any(len(place) != 1 for place in places):
        return None
    return np.concatenate([s.text(place[0]) for s, place in zip(table.sheets, places, strict=True)])


def _words(heading: str) -> str:
    """A heading without its unit, in lower case, with underscores between its words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", split_unit(heading)[0] or heading)
    return "_".join(filter(None, map(name_key, re.split(r"[\W_]+", spaced))))


def _kind_by_heading(name: str) -> Kind | None:
    for kind, beginnings in _HEADINGS.items():
        if re.search(f"_({beginnings})".replace("$", "_"), f"_{name}_"):
            return kind
    return None


def _as_marker(heading: str, name: str, cells: np.ndarray, rare: float) -> Marker | None:
    """What a column looks like, by its values and by its `name`, the words of its heading."""
    named, tally = _kind_by_heading(name), Counter(cells.tolist())
    if len(tally) < 2:
        return None
    usual = _usual_value(tally, name) if len(tally) <= _MOST_MARKS else None
    if _MAY_COUNT.fullmatch(heading) and tally["1"] > len(cells) / 2 and "0" not in tally:
        named = "count" if all(map(str.isdecimal, filter(None, tally))) else named
    if named != "flag":
        numbers = to_numbers(cells, "," if decimal_marks(tally) == {","} else ".")
        numbers[are_missing(cells)] = 1 if named == "count" else 0
        only_numbers_rows = np.all(np.diff(numbers) == 1) and numbers[0] <= 1
        if np.all(numbers >= 0) and np.ptp(numbers) > 0 and not only_numbers_rows:
            are_whole = np.all(numbers == np.round(numbers))
            if named == "count" and are_whole:
                return Marker(heading, "count", numbers, usual)
            adds_up = not are_whole and np.isclose(numbers.sum(), [1, 100], rtol=0.005).any()
            if named == "weight" or adds_up:
                return Marker(heading, "weight", numbers / numbers.max(), usual)
    if usual is None:
        return None
    has_status_words = any(_OTHER.fullmatch(value.casefold()) for value in tally)
    marks_few_rows = len(tally) <= 4 and tally[usual] >= (1 - rare) * len(cells)
    is_named = named == "flag" or has_status_words
    if is_named or marks_few_rows:
        weights = are_among(cells, [usual]).astype(float)
        others = Counter(cells[weights == 0].tolist()).most_common()
        return Marker(heading, "flag", weights, usual, is_named, tuple(dict(others)))
    return None


def _usual_value(tally: Counter[str], name: str) -> str:
    """The value of the ordinary rows: one that says so, or else the commonest.

    In a column of yes and no the heading tells: it is yes under "In service", and no under
    "Retired", however few rows have it. Under "QC", 1 means good, unless 0 is the commonest.
    """
    values, ordinary = [value for value, _ in tally.most_common()], _GOOD
    if all(_YES.fullmatch(v.casefold()) or _NO.fullmatch(v.casefold()) for v in values):
        question = re.sub(r"^(is|turbine|unit) | flag$", "", name.replace("_", " "))
        if _GOOD.fullmatch(question):
            ordinary = _YES
        elif _OTHER.fullmatch(question):
            ordinary = _NO
    elif "qc" in name.split("_") and not _NO.fullmatch(values[0]):
        ordinary = re.compile(f"{_GOOD.pattern}|{_YES.pattern}")
    return next((value for value in values if ordinary.fullmatch(value.casefold())), values[0])


def _heeding(marker: Marker) -> str:
    if marker.kind == "flag":
        return f"with only the rows in which it is {marker.usual or 'blank'}"
    return "with each row counted as it says"


def _advice(table: Table, marker: Marker) -> str:
    """The `where` that keeps the ordinary rows, if the column has a value that marks them."""
    if marker.usual is None or not np.isin(marker.weights, [0, 1]).all():
        return "Otherwise, give a table with a row for each observation."
    keep = f"Otherwise, keep only the rows with {marker.usual or 'a blank'} there."
    if len(marker.others) > 1:
        others = ", ".join(value or "a blank" for value in marker.others)
        keep += f" The other rows have {others}: list any of these beside it if they are valid too."
    return f"{keep} {table.advice(where={marker.heading: marker.usual})}"
