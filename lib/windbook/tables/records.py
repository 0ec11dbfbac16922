"""Rows of cells from delimited text or a workbook, each with its row number."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from windbook.errors import InputError, suggest
from windbook.tables.source import check_size

# Besides single characters: any white space; two or more spaces; white space, but keeping
# "2020-01-31 12:00" whole.
SPACES, WIDE_SPACES, SPACES_AND_STAMPS = "spaces", "wide spaces", "spaces and stamps"
DELIMITERS = ("\t", ";", "|", ",", SPACES, SPACES_AND_STAMPS, WIDE_SPACES)

_WORD = r'"[^"]*"|[\[(][^\])]{0,40}[\])]|[^ \t]+(?: [\[(][^\])]{0,40}[\])])?'
_TOKENS = {
    SPACES: re.compile(_WORD),
    SPACES_AND_STAMPS: re.compile(r"[\d./-]{6,10} \d{1,2}:[^ \t]+(?: [AP]M)?|" + _WORD),
    WIDE_SPACES: re.compile(r"[^ \t]+(?: [^ \t]+)*"),
}
# "#N/A" and "#DIV/0!" are cells that a spreadsheet wrote. An underline counts as a comment.
COMMENT = re.compile(r"[ \t]*\"?(#(?!N/A|[A-Z/0]+[!?])|%(?![,;\t]|$)|//|!|[-=]{3}[-=+|,;\s]*$)")


class Record(NamedTuple):
    row: int
    cells: list[str]
    is_comment: bool = False


def _lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):  # in blocks, so that no second copy of a large file is held
        stop = text.find("\n", start + 2**16)
        stop = len(text.removesuffix("\n")) if stop < 0 else stop
        yield from text[start:stop].split("\n")
        start = stop + 1


def text_records(text: str, delimiter: str, name: str) -> Iterator[Record]:
    """Every row of a text table, blank and comment rows included."""
    lines = enumerate(_lines(text), start=1)
    for row, line in lines:
        is_comment = COMMENT.match(line) is not None
        if delimiter in _TOKENS:
            cells = [word.strip('"') for word in _TOKENS[delimiter].findall(line)]
        elif '"' not in line:
            cells = line.split(delimiter)
        else:
            cells = _quoted_cells(line, iter(()) if is_comment else lines, delimiter, name, row)
        yield Record(row, cells, is_comment)


def _quoted_cells(
    line: str, following: Iterator[tuple[int, str]], delimiter: str, name: str, row: int
) -> list[str]:
    def continued() -> Iterator[str]:
        yield line + "\n"
        yield from (more + "\n" for _, more in following)

    unclosed = InputError(f"{name}, row {row}: a quotation mark opens and does not close.")
    try:
        cells = next(csv.reader(continued(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise unclosed from None
    # A cell may hold line breaks, but not what look like whole rows.
    for cell in cells:
        if any(re.search(r"\d", inner) and delimiter in inner for inner in cell.split("\n")[1:]):
            raise unclosed
    return cells


def _as_text(value: object, number_format: str | None = None) -> str:
    # Shown as 10%, a cell holds 0.1. A quoted or escaped sign is only decoration.
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", number_format or ""):
        return f"{100 * value:.15g}%"
    if isinstance(value, datetime.datetime):
        # Spreadsheets store times as fractions of a day, a hair off the second.
        rounded = value + datetime.timedelta(microseconds=500)
        return rounded.isoformat(sep=" ", timespec="milliseconds").removesuffix(".000")
    return "" if value is None else str(value)


def workbook_records(content: bytes, name: str, sheet: str | None) -> Iterator[Record]:
    """Every row of one sheet of an xlsx file: the one named, or the only one with numbers."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(sum(entry.file_size for entry in archive.infolist()), name, "unpacks to")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        for page in pages.values():
            page.reset_dimensions()  # the stated size is often wrong, and would cut rows off
        if sheet is None:
            filled = [
                title
                for title, page in pages.items()
                if any(
                    re.fullmatch(r"[-+\d.,eE]+", _as_text(value))
                    for values in page.iter_rows(max_row=300, values_only=True)
                    for value in values
                )
            ]
            if len(filled) > 1:
                raise InputError(
                    f"{name} has numbers on several sheets ({', '.join(filled)}). "
                    f"Name one, as in '{name}::{filled[0]}'."
                )
            sheet = (filled or list(pages))[0]
        if sheet not in pages:
            raise InputError(f"{name} has no sheet {sheet!r}. {suggest(sheet, pages)}")
        for row, stored in enumerate(pages[sheet].iter_rows(), start=1):
            cells = [_as_text(cell.value, cell.number_format) for cell in stored]
            yield Record(row, cells, bool(cells and COMMENT.match(cells[0])))
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(f"{name} is not a readable xlsx file ({error}).") from None
