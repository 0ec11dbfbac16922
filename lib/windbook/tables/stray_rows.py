"""Rows that could be taken for data and are not: remarks, totals, headers made of numbers."""

import re
from collections.abc import Sequence

import numpy as np

from windbook.errors import InputError
from windbook.tables.cells import (
    decimal_marks,
    is_missing,
    is_mostly_digits,
    is_value,
    to_number,
    to_numbers,
)
from windbook.tables.layout import Layout

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|mean|mittelwert|average|avg|median|max(imum)?"
    r"|min(imum)?|count|sd|st(an)?d(ard)?\.? ?(dev\w*\.?)?|stdev)( value)?:?",
    re.IGNORECASE,
)


def filled(cells: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in cells if cell.strip()]


def is_numbered_item(first: str, cells: list[str], layout: Layout) -> bool:
    """ "#12" in a column of names is a specimen, not a comment."""
    return (
        0 not in layout.value_columns
        and len(cells) == layout.width
        and re.match(r"#\d", first) is not None
    )


def is_footer(cells: list[str], layout: Layout) -> bool:
    words = filled(cells)
    if _SUMMARY.fullmatch(words[0]):
        return True
    if 0 not in layout.value_columns and len(cells) >= layout.width:
        return False  # as likely a name whose numbers were forgotten
    is_prose = len(words) == 1 or (len(cells) != layout.width and not any(map(is_value, words)))
    is_prose = is_prose and not is_mostly_digits(words[0]) and " " in " ".join(words)
    return is_prose or words == ["END"]


def refuse_summary(first: str, layout: Layout, place: str) -> None:
    """A labelled total among the data would be taken for one more observation."""
    is_label = 0 in layout.value_columns and not (is_missing(first) or re.search(r"\d", first))
    if is_label or re.fullmatch(r"(grand |sub)?totals?:?", first, re.IGNORECASE):
        raise InputError(
            f"{place}, first column: {first[:40]!r} is not like the other rows. Mend it, or remove "
            "the row if it is a summary."
        )


def refuse_unlabelled_summary(grid: np.ndarray, value_columns: Sequence[int], place: str) -> None:
    """A last row that adds up or averages the others, and has no label to say so."""
    if len(grid) < 4:
        return
    present = [column for column in value_columns if not is_missing(grid[-1, column])]
    signs = (_sums_up(grid[:, column]) for column in present)
    lacks_label = is_missing(grid[-1, 0]) and not is_missing(grid[-2, 0])
    if any(signs) if lacks_label else len(present) == grid.shape[1] and all(signs):
        raise InputError(
            f"{place} holds the sum or mean of the rows above it. Remove it, or move it up if it "
            "is data."
        )


def _sums_up(cells: np.ndarray) -> bool:
    """Whether the last cell is the others' sum or mean, in a way that chance would hardly give."""
    ending = cells[-200:].tolist()
    mark = "," if decimal_marks(ending) == {","} else "."
    last = to_number(ending[-1], mark)
    if not last:
        return False
    others = to_numbers(cells[:-1], mark)
    others = others[np.isfinite(others)]
    if len(others) < 3:
        return False
    *usual, digits = (len(cell.partition(mark)[2]) for cell in ending)
    with np.errstate(over="ignore", invalid="ignore"):
        stands_out = abs(last) > (2 if digits else 3) * np.abs(others).max()
        is_sum = stands_out and abs(others.sum() / last - 1) < 1e-3
        is_mean = abs(others.mean() - last) <= 0.5 * 10.0**-digits + 1e-12 * abs(last)
    return bool(is_sum or (is_mean and digits > max(usual) + 1))


def refuse_numbered_header(grid: np.ndarray, place: str) -> None:
    """Columns headed by years, or by 0, 1, 2 as pandas does it, above decimal numbers."""
    numbers = filled(grid[0].tolist())
    is_count = numbers == [str(number) for number in range(len(numbers))]
    is_years = all(re.fullmatch(r"(19|20)\d\d", number) for number in numbers)
    has_decimals = ["." in cell or "," in cell for cell in grid[1:200, -1].tolist()]
    if (is_count or is_years) and 2 * sum(has_decimals) > len(has_decimals):
        raise InputError(
            f"{place}: {','.join(numbers)[:40]!r} could be data, or numbers that name the columns. "
            "Give the table a header of words."
        )
