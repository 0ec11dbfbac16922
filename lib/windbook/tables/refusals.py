"""The parts of a refusal that list bad cells, and say how to get past them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windbook.errors import InputError
from windbook.tables.cells import NO_STORED_VALUE
from windbook.tables.sheet import Sheet

MOST_LISTED = 20


def bad_cells(sheet: Sheet, column: int, bad: np.ndarray) -> str:
    """A sentence on the bad rows after the first, which the message has named."""
    if len(bad) < 2:
        return ""
    cells = sheet.text(column)
    listed = ", ".join(f"row {sheet.rows[i]} ({cells[i][:20]!r})" for i in bad[1:MOST_LISTED])
    more = f" and {len(bad) - MOST_LISTED:,} more" if len(bad) > MOST_LISTED else ""
    return f" Also refused: {listed}{more}."


def refuse_formulas(sheet: Sheet, column: int) -> None:
    unstored = np.flatnonzero(sheet.text(column) == NO_STORED_VALUE)
    if unstored.size:
        raise InputError(
            f"{sheet.place(column, unstored[0])}: the formula has no stored value."
            f"{bad_cells(sheet, column, unstored)} Open the file in a spreadsheet program and save "
            "it, which works the formulas out."
        )


def without_cells(sheet: Sheet, column: int, bad: np.ndarray, allow_missing: bool) -> str:
    """How to read a column of numbers without the cells that are none."""
    words = list(dict.fromkeys(sheet.text(column)[bad].tolist()))
    if not allow_missing or len(words) > MOST_LISTED:
        return without_rows(sheet, column, {"is": "number"})
    return without_words(sheet, column, words, allow_missing)


def without_words(sheet: Sheet, column: int, words: list[str], allow_missing: bool) -> str:
    """How to count these cells as missing or, where none may be, to leave their rows out."""
    if not allow_missing:
        return without_rows(sheet, column, {"not": words})
    known = sheet.description.missing
    missing: Mapping[str, Sequence[Any]] | Sequence[Any] = (
        {sheet.key(column): [*sheet.missing.get(column, ()), *words]}
        if isinstance(known, Mapping)
        else [*known, *words]
    )
    return f"Mend such cells, or count them as missing. {sheet.source.advice(missing=missing)}"


def without_rows(sheet: Sheet, column: int, condition: Mapping[str, Any]) -> str:
    """How to leave rows out, by a condition added to any that the column has."""
    known = sheet.description.where.get(sheet.key(column), {})
    merged = dict(known) if isinstance(known, Mapping) else {"in": known}
    for key, value in condition.items():
        merged[key] = [*merged.get(key, ()), *value] if key == "not" else value
    advice = sheet.source.advice(where={sheet.key(column): merged})
    return f"Mend such rows, or leave them out. {advice}"
