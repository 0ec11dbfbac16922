"""A column of text as numbers: its decimal mark, its missing cells and its unit."""

from collections.abc import Callable

import numpy as np

from windbook.errors import Doubt, InputError
from windbook.tables.cells import are_missing, decimal_marks, to_number, to_numbers
from windbook.tables.sheet import Sheet
from windbook.tables.units import conversion_factor, unit_in_name

Tell = Callable[[str], None]  # takes a note for the user

_FILL_VALUES = (-99999.0, -9999.0, -999.9, -999.0, 9999.0, 99999.0)


def parse_column(sheet: Sheet, column: int, whole: bool, tell: Tell) -> np.ndarray:
    """NaN where a cell is missing. Any other cell that is no finite number is refused."""
    cells = sheet.cells[:, column]
    present = np.flatnonzero(~are_missing(cells))
    cells = cells[present]
    decimal = _decimal_mark(sheet, column, whole, tell)
    parsed = to_numbers(cells, decimal)
    if not np.isfinite(parsed).all():
        index = int(np.argmin(np.isfinite(parsed)))
        mixed = to_number(cells[index], "." if decimal == "," else ",") is not None
        cause = f"does not use the decimal mark {decimal!r} as other cells do"
        raise InputError(
            f"{sheet.place(column, present[index])}: {cells[index][:40]!r} "
            f"{cause if mixed and np.isnan(parsed[index]) else 'is not a finite number'}."
        )
    fills = np.flatnonzero(np.isin(parsed, _FILL_VALUES))
    if fills.size:
        # Among smaller and larger numbers, it is more likely one of them.
        is_extreme = parsed.min() in _FILL_VALUES or parsed.max() in _FILL_VALUES
        remark = (
            f"{sheet.place(column, present[fills[0]])}: {parsed[fills[0]]:g} was read as a "
            f"number. If it marks a missing value, blank it ({fills.size} such cells)."
        )
        tell(Doubt(remark) if is_extreme else remark)
    values = np.full(len(sheet.rows), np.nan)
    values[present] = parsed
    return values


def unit_factor(sheet: Sheet, column: int, wanted: str, tell: Tell) -> float:
    """What turns the column's values into the wanted unit."""
    stated, label = sheet.units[column], f"{sheet.name}, column {sheet.headings[column]!r}"
    if stated in ("", "-"):  # a row of dashes does not undo "power_kw"
        stated = unit_in_name(sheet.headings[column], wanted) or stated
    if not stated or not wanted:
        return 1.0
    try:
        factor = conversion_factor(stated, wanted)
    except ValueError as error:
        raise InputError(f"{label} cannot be used: {error}.") from None
    if factor is None:
        tell(Doubt(f"{label}: {stated!r} is not a known unit; values were taken as {wanted}."))
    elif factor != 1.0:
        tell(f"{label}: converted from {stated} to {wanted}.")
    return factor or 1.0


def _decimal_mark(sheet: Sheet, column: int, whole: bool, tell: Tell) -> str:
    """The column's decimal mark: as stated, as its cells prove, or as the other columns do."""
    if sheet.decimal:
        return sheet.decimal
    cells = sheet.cells[:, column]
    has_comma = np.strings.find(cells, ",") >= 0
    if not has_comma.any() and sheet.delimiter in ("", ","):
        return "."
    marked = np.flatnonzero(has_comma | (np.strings.find(cells, ".") >= 0))
    if not marked.size:
        return "."
    for cell in cells[marked]:
        if proven := decimal_marks([cell]):
            return proven.pop()
    example = cells[marked[0]]
    elsewhere = decimal_marks(sheet.cells[:200, sheet.value_columns].ravel().tolist())
    if to_number(example, ".") is None:
        return "."  # not a number at all, which the caller reports
    # Only cells such as "1,234" or "1.234" are left.
    place, written = sheet.place(column, marked[0]), "," if has_comma.any() else "."
    usual = "," if sheet.delimiter == ";" else "."
    if written == "," and elsewhere == {"."} and usual == ".":
        return "."
    if not whole and (elsewhere == {written} or (not elsewhere and written == usual)):
        if not elsewhere:
            tell(Doubt(f"{place}: {example!r} was read as a decimal, not as thousands."))
        return written
    raise InputError(
        f"{place}: {example!r} could hold a decimal mark or a thousands separator. "
        "Add a line '# decimal=.' or '# decimal=,' above the table."
    )
