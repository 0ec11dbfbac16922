"""From a source to its sheet: which format it is, and the checks that hold for every format."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import replace

from windbook.errors import InputError
from windbook.tables.delimiter import find_delimiter, no_rows
from windbook.tables.described import with_stated_rows
from windbook.tables.description import Source
from windbook.tables.frames import frame_sheet
from windbook.tables.records import text_records
from windbook.tables.row_by_row import gridded_sheet
from windbook.tables.sheet import NoRows, Sheet
from windbook.tables.source import check_cell_count, decode, read_bytes
from windbook.tables.spreadsheets import with_hidden_rows_settled, workbook_sheet
from windbook.tables.stray_rows import (
    refuse_numbered_header,
    refuse_summary,
    refuse_unlabelled_summary,
)


def read_sheets(sources: Sequence[Source]) -> list[Sheet]:
    """A sheet for each source. Some may have no rows, if they have the others' headings."""
    found: list[Sheet | NoRows] = []
    for source in sources:
        try:
            found.append(read_sheet(source))
        except NoRows as error:
            found.append(error)
    filled = next((s for s in found if isinstance(s, Sheet) and len(s.rows)), None)
    if filled is None:
        first = found[0]
        if isinstance(first, Sheet) and first.description.where and first.rows_left_out:
            hints = [note for note in first.notes if "no row has" in note]
            raise InputError(" ".join([f"where keeps no row of {first.name}.", *hints]))
        raise first if isinstance(first, NoRows) else no_rows(first.source)
    return [
        sheet if isinstance(sheet, Sheet) else _header_alone(source, filled, sheet)
        for source, sheet in zip(sources, found, strict=True)
    ]


def _header_alone(source: Source, like: Sheet, refusal: NoRows) -> Sheet:
    if not (like.delimiter and like.header_row and source.path):
        raise refusal
    last = decode(read_bytes(source.path), source.name)[0].rstrip().count("\n") + 1
    separator = like.delimiter if len(like.delimiter) == 1 else None
    for row in dict.fromkeys((like.header_row, last)):
        stated = replace(source.description, header_row=row, separator=separator)
        with contextlib.suppress(InputError):
            sheet = read_sheet(replace(source, description=stated))
            if sheet.headings == like.headings and not len(sheet.rows):
                return replace(sheet, source=source, notes=(f"{source.name} has no rows.",))
    raise refusal


def read_sheet(source: Source) -> Sheet:
    """The source's table, with the rows that its description keeps."""
    if source.frame is not None:
        return with_stated_rows(frame_sheet(source.frame, source))
    assert source.path
    content = read_bytes(source.path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheet = workbook_sheet(content, source)
    else:
        sheet = _text_sheet(content, source)
    if len(sheet.rows):
        refuse_numbered_header(sheet)
    kept = with_hidden_rows_settled(with_stated_rows(sheet))
    refuse_summary(kept)
    if len(kept.rows) and kept.rows[-1] == sheet.rows[-1]:
        refuse_unlabelled_summary(sheet)
    return kept


def _text_sheet(content: bytes, source: Source) -> Sheet:
    name, stated = source.name, source.description
    if stated.sheet is not None:
        raise InputError(f"{name} is not a spreadsheet, so it has no sheet {stated.sheet!r}.")
    source.refuse_keys(stated.stated.keys() - {"hidden_rows"}, "a text file")
    text, assumed = decode(content, name, stated.encoding)
    delimiter, layout = find_delimiter(text, source)
    check_cell_count(text.count("\n") * layout.width, name)
    if layout.complaint:
        raise InputError(f"{name}: {layout.complaint}. Check the separators and decimal marks.")
    top = min(stated.header_rows, default=stated.first_row or 0)
    sheet = gridded_sheet(text_records(text, delimiter, name, top), layout, source, delimiter)
    line = re.search(r"^#\s*decimal\s*[=:]\s*([.,])", text[:10_000], re.MULTILINE)
    notes = [f"{name} is not UTF-8; its letters were read as Windows-1252."] if assumed else []
    above = (sheet.header_row or layout.first_data_row) - 1
    return replace(
        sheet,
        decimal=sheet.decimal or (line[1] if line else ""),
        preamble=tuple(text.split("\n", above)[:above]),
        notes=(*notes, *sheet.notes),
    )
