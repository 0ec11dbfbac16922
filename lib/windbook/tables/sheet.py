"""One file as a grid of text cells under named columns, with an account of every other row."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
from numpy.dtypes import StringDType

from windbook.errors import InputError
from windbook.tables.cells import is_missing, is_mostly_digits
from windbook.tables.delimiter import find_delimiter
from windbook.tables.layout import Layout, find_layout, first_records
from windbook.tables.records import Record, text_records, workbook_records
from windbook.tables.source import decode, read_bytes
from windbook.tables.stray_rows import (
    filled,
    is_footer,
    is_numbered_item,
    refuse_numbered_header,
    refuse_summary,
    refuse_unlabelled_summary,
)
from windbook.tables.units import split_unit

MAX_CELLS = 30_000_000


@dataclass(frozen=True)
class Sheet:
    name: str  # the file's, for messages
    headings: tuple[str, ...]  # as written
    units: tuple[str, ...]
    has_header: bool
    value_columns: tuple[int, ...]
    cells: np.ndarray  # text, rows by columns
    rows: np.ndarray  # each row's number in the file
    delimiter: str  # empty for a workbook
    notes: tuple[str, ...]
    decimal: str = ""  # the mark that a "# decimal=," line states, if any

    def place(self, column: int, index: int) -> str:
        """Where a cell is, for a message."""
        return f"{self.name}, row {self.rows[index]}, column {self.headings[column]!r}"


def split_sheet_name(path: str | Path) -> tuple[Path, str | None]:
    """ "book.xlsx::Loads" as the file and the sheet."""
    file, separator, sheet = str(path).partition("::")
    return Path(file), sheet if separator else None


def read_sheet(path: str | Path) -> Sheet:
    """Read delimited text or xlsx, plain or gzipped."""
    file, sheet_name = split_sheet_name(path)
    content, name = read_bytes(file), file.name
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or protected Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        records = workbook_records(content, name, sheet_name)
        head = list(islice(records, 1000))
        layout = find_layout(first_records(head))
        if layout is None:
            raise InputError(f"{name} holds no rows of numbers.")
        return _sheet(chain(head, records), layout, name)
    if sheet_name is not None:
        raise InputError(f"{name} is not an xlsx file, so it has no sheet {sheet_name!r}.")
    text, assumed = decode(content, name)
    del content
    delimiter, layout = find_delimiter(text, name)
    _check_cell_count(text.count("\n") * layout.width, name)
    sheet = _sheet(text_records(text, delimiter, name), layout, name, delimiter)
    stated = re.search(r"^#\s*decimal\s*[=:]\s*([.,])", text[:10_000], re.MULTILINE)
    notes = [f"{name} is not UTF-8; its letters were read as Windows-1252."] if assumed else []
    return replace(sheet, decimal=stated[1] if stated else "", notes=(*notes, *sheet.notes))


def _check_cell_count(count: int, name: str) -> None:
    if count > MAX_CELLS:
        raise InputError(
            f"{name} has more than the limit of {MAX_CELLS:,} cells. "
            "Split it, or keep only the columns you need."
        )


def _sheet(records: Iterable[Record], layout: Layout, name: str, delimiter: str = "") -> Sheet:
    if layout.complaint:
        raise InputError(f"{name}: {layout.complaint}. Check the separators and decimal marks.")
    skipped: dict[str, list[int]] = defaultdict(list)
    grid, rows = _grid(_data_records(records, layout, skipped), layout, name, delimiter)
    if layout.header is None:
        refuse_numbered_header(grid, f"{name}, row {rows[0]}")
    refuse_unlabelled_summary(grid, layout.value_columns, f"{name}, row {rows[-1]}")

    headings = _tidied(layout.header, layout.width)
    unit_row = _tidied(layout.unit_rows[0] if layout.unit_rows else None, layout.width)
    units = [
        unit.strip("()[] ") or split_unit(heading)[1]
        for heading, unit in zip(headings, unit_row, strict=True)
    ]
    for column in layout.value_columns:
        in_percent = np.strings.endswith(grid[:, column], "%")
        if in_percent.any() and all(map(is_missing, grid[~in_percent, column])):
            grid[:, column], units[column] = np.strings.rstrip(grid[:, column], "% \u00a0"), "%"
    return Sheet(
        name=name,
        headings=tuple(text or f"column {index + 1}" for index, text in enumerate(headings)),
        units=tuple(units),
        has_header=layout.header is not None,
        value_columns=layout.value_columns,
        cells=grid,
        rows=np.array(rows),
        delimiter=delimiter,
        notes=tuple(_notes(name, layout, skipped, grid, rows)),
    )


def _data_records(
    records: Iterable[Record], layout: Layout, skipped: dict[str, list[int]]
) -> Iterator[Record]:
    """The rows of data. The numbers of the others are put in `skipped`, by kind."""
    heading_rows = {r.row: filled(r.cells) for r in (layout.header, *layout.unit_rows) if r}
    first_words = {cells[0] for cells in heading_rows.values() if cells}
    footer: list[Record] = []
    for record in records:
        row, cells, is_comment = record
        first = cells[0].strip() if cells else ""
        if not first and not "".join(cells).strip():
            skipped["blank"].append(row)
        elif row in heading_rows:
            continue
        elif is_comment and not is_numbered_item(first, cells, layout):
            skipped["comment"].append(row)
        elif row < layout.first_data_row and not is_comment:
            skipped["title"].append(row)
        elif (not first or first in first_words) and filled(cells) in heading_rows.values():
            skipped["repeated header"].append(row)
        elif layout.width > 1 and not first[:1].isdigit() and is_footer(cells, layout):
            footer.append(record)
        else:
            if footer:  # it has data below it, so it is held to the same rules
                yield from footer
                footer.clear()
            yield record
    skipped["footer or summary"] = [record.row for record in footer]
    skipped["unit"] = [record.row for record in layout.unit_rows]


def _grid(
    records: Iterable[Record], layout: Layout, name: str, delimiter: str
) -> tuple[np.ndarray, list[int]]:
    """The trimmed cells, and each row's number. Packed block by block, to save memory."""
    width = layout.width
    # A row may leave out trailing remarks, but not numbers: that is how a cut-off file looks.
    needed = max(layout.value_columns, default=0) + 1 if delimiter else 0
    blocks, block, rows = [], [], []
    for row, cells, _ in records:
        if len(cells) != width:
            cells = _fitted(cells, width, needed, f"{name}, row {row}")
        if width > 1 and cells[0].lstrip()[:1].isalpha():
            refuse_summary(cells[0].strip(), layout, f"{name}, row {row}")
        block.append(cells)
        rows.append(row)
        if len(block) * width >= 200_000:
            _check_cell_count(len(rows) * width, name)
            blocks.append(_packed(block, width))
            block = []
    if not rows:
        raise InputError(f"{name} holds no rows of numbers.")
    return np.concatenate([*blocks, _packed(block, width)]), rows


def _packed(block: list[list[str]], width: int) -> np.ndarray:
    return np.strings.strip(np.array(block, dtype=StringDType()).reshape(-1, width))


def _tidied(record: Record | None, width: int) -> list[str]:
    cells = [*(record.cells if record else ()), *[""] * width]
    return [" ".join(cell.split()) for cell in cells[:width]]


def _notes(
    name: str, layout: Layout, skipped: dict[str, list[int]], grid: np.ndarray, rows: list[int]
) -> Iterator[str]:
    skipped = skipped | {"blank": [row for row in skipped["blank"] if row < rows[-1]]}
    if listed := [f"{kind} {_row_list(found)}" for kind, found in sorted(skipped.items()) if found]:
        yield f"{name}: not read as data: {'; '.join(listed)}."
    if layout.header is None:
        yield f"{name} has no header: row {rows[0]} was read as data."
    elif any(map(is_mostly_digits, layout.header.cells)):
        yield f"{name}: row {layout.header.row} holds numbers but was read as the header."
    unlabelled = np.flatnonzero(grid[:, 0] == "").tolist()
    if layout.width > 1 and len(rows) > 2 and unlabelled == [len(rows) - 1]:
        yield f"{name}: row {rows[-1]} alone has no first cell. If it is a total, remove it."


def _fitted(cells: list[str], width: int, needed: int, place: str) -> list[str]:
    if len(cells) < needed or "".join(cells[width:]).strip():
        raise InputError(
            f"{place}: {len(cells)} columns where the table has {width} "
            f"(the row starts {' '.join(cells)[:40]!r})."
        )
    return [*cells, *[""] * width][:width]


def _row_list(rows: list[int], most: int = 6) -> str:
    if len(rows) == 1:
        return f"row {rows[0]}"
    more = f" and {len(rows) - most:,} more" if len(rows) > most else ""
    return f"rows {', '.join(map(str, rows[:most]))}{more}"
