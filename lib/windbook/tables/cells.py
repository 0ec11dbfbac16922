"""What a cell of text means: a number in some notation, a time, or nothing."""

import contextlib
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "–", "—", "nat", "?")

_SPACERS = " \u00a0\u202f\u2009'’"


def _notation(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping}{_SPACERS}][0-9]{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
    return re.compile(rf"[-+−]?{digits}(?:[eEdD][-+−]?[0-9]+)?")


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = r"\d{1,2}:\d\d[-+\d:. apmzutc]*"
_TIME = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:\d{{1,4}}([-/.]) ?\d{{1,2}}\1 ?\d{{1,4}}"
    rf"|\d{{1,2}}\.?[- ]{_MONTH}[- ]\d{{2,4}}|{_MONTH} \d{{1,2}},? \d{{4}})"
    rf"(?:(?:T|,? +|_){_CLOCK})?|{_CLOCK}",
    re.IGNORECASE,
)


def is_missing(cell: str) -> bool:
    return cell.casefold() in MISSING


def are_missing(cells: np.ndarray) -> np.ndarray:
    short = np.flatnonzero(np.strings.str_len(cells) <= max(map(len, MISSING)))
    missing = np.zeros(len(cells), dtype=bool)
    missing[short] = [cell.casefold() in MISSING for cell in cells[short].tolist()]
    return missing


@lru_cache(maxsize=2**14)  # the search for a layout asks of each cell several times
def is_value(cell: str) -> bool:
    """Whether a cell is a number in either notation, or a date or time."""
    cell = cell.removesuffix("%").rstrip()
    return any(pattern.fullmatch(cell) for pattern in (*_NOTATIONS.values(), _TIME))


def is_mostly_digits(cell: str) -> bool:
    """Whether a cell is a value or a mistyped one, and so cannot be a heading."""
    starts_as_number = re.match(r"[-+<>~.]?\d|[-+]?inf$|#\w+[!?]$|#div", cell, re.IGNORECASE)
    return is_value(cell) or (
        starts_as_number is not None
        and (not cell[0].isdigit() or 2 * sum(map(str.isalpha, cell)) <= len(cell))
    )


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove: "8,25" proves a comma, "1,234" nothing."""
    marks: set[str] = set()
    for cell in cells:
        fitting = [mark for mark, pattern in _NOTATIONS.items() if pattern.fullmatch(cell)]
        if len(fitting) == 1:
            marks.update(fitting)
    return marks


def to_number(cell: str, decimal: str) -> float | None:
    """The number in a cell that uses this decimal mark, or None."""
    if not _NOTATIONS[decimal].fullmatch(cell):
        return None
    grouping = "," if decimal == "." else "."
    return float(cell.translate(str.maketrans(f"{decimal}−dD", ".-ee", _SPACERS + grouping)))


def to_numbers(cells: np.ndarray, decimal: str) -> np.ndarray:
    """A column as floats, with NaN for each cell that is no number."""
    # All at once where no cell is grouped. Python would read "1_000" as a number.
    foreign = ("_", "." if decimal == "," else ",")
    if not any((np.strings.find(cells, sign) >= 0).any() for sign in foreign):
        with contextlib.suppress(ValueError), np.errstate(over="ignore"):
            return (np.strings.replace(cells, ",", ".") if decimal == "," else cells).astype(float)
    return np.array([to_number(cell, decimal) for cell in cells.tolist()], dtype=float)
