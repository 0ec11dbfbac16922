"""The one table reader: columns by name, as numbers, text, flags or times."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from windbook.errors import InputError, suggest
from windbook.tables.cells import (
    are_missing,
    to_number,
)
from windbook.tables.headings import find_heading, name_key
from windbook.tables.labels import merge_labels
from windbook.tables.numeric import parse_column, unit_factor
from windbook.tables.sheet import Sheet, read_sheet
from windbook.tables.units import split_unit

Column = str | int  # a name, or a position counted from 1

_TRUE = ("1", "1.0", "1,0", "x", "y", "yes", "t", "true", "ja", "wahr", "oui", "vrai")
_FALSE = ("", "-", "0", "0.0", "0,0", "n", "no", "f", "false", "nein", "falsch", "non", "faux")


@dataclass(frozen=True)
class Table:
    """The rows of one or more files, in order.

    Names match whatever their case, spaces, punctuation or unit in brackets. `notes` tells the
    user of every row left out and every unit converted, and grows as columns are read.
    """

    sheets: tuple[Sheet, ...]
    columns: Mapping[str, Column] = field(default_factory=dict)  # our name: the file's
    notes: list[str] = field(default_factory=list)
    mapped_names_used: set[str] = field(default_factory=set)  # so that a misspelt one shows
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)  # our name: others, in order

    def __len__(self) -> int:
        return sum(len(sheet.rows) for sheet in self.sheets)

    @property
    def names(self) -> list[str]:
        """The first file's column headings, as written."""
        return list(self.sheets[0].headings)

    @property
    def rows(self) -> np.ndarray:
        """Each row's number in its file; a jump shows where rows were skipped."""
        return np.concatenate([sheet.rows for sheet in self.sheets])

    def with_aliases(self, aliases: Mapping[str, Sequence[str]]) -> "Table":
        """The same table, with the same notes, in which these columns may go by other names."""
        return replace(self, aliases={**self.aliases, **aliases})

    def has(self, name: Column) -> bool:
        """Whether any file has the column, or the user's mapping says that it should."""
        return self._mapped(name) is not None or any(
            self._matches(sheet, name) for sheet in self.sheets
        )

    def heading(self, name: Column) -> str:
        """The column's name in the first file, without its unit."""
        sheet, column = next(self._located(name))
        return split_unit(sheet.headings[column])[0] or sheet.headings[column]

    def unit(self, name: Column) -> str:
        """The unit that the files state for the column, or ""."""
        units = (sheet.units[column] for sheet, column in self._located(name))
        return next(filter(None, units), "")

    def only_numeric_column(self, parameter: str = "column") -> int:
        """The position of the one column of numbers; with several, the user must choose."""
        for sheet in self.sheets:
            numeric = [
                column
                for column in sheet.value_columns
                if any(
                    to_number(cell, mark) is not None
                    for cell in sheet.cells[:200, column].tolist()
                    for mark in ".,"
                )
            ]
            if len(numeric) != 1 or sheet.headings != self.sheets[0].headings:
                raise InputError(
                    f"Set {parameter} to say which column of {sheet.name} to use. "
                    + suggest("", sheet.headings)
                )
        return numeric[0] + 1

    def where(self, index: int, name: Column) -> str:
        """File, row and column of a value, for a message."""
        for sheet, column in self._located(name):
            if index < len(sheet.rows):
                return sheet.place(column, index)
            index -= len(sheet.rows)
        raise IndexError(index)

    def require(self, ok: np.ndarray, name: Column, demand: str) -> None:
        """Refuse the first row where `ok` is false: "file, row, column: '-3' must be positive"."""
        if not np.all(ok):
            index = int(np.argmin(ok))
            cell = self.text(name)[index]
            raise InputError(f"{self.where(index, name)}: {cell!r} {demand}.")

    def text(self, name: Column) -> np.ndarray:
        """The trimmed cells, as an array of str."""
        parts = [sheet.cells[:, column] for sheet, column in self._located(name)]
        return np.concatenate(parts).astype(object)

    def labels(self, name: Column) -> np.ndarray:
        """Text that groups rows. Cells that differ only in case or spacing get one spelling."""
        labels, remarks = merge_labels(self.text(name))
        for row, remark in remarks[:100]:
            self._note(type(remark)(f"{self.where(row, name)}: {remark}"))
        return labels

    def flags(
        self,
        name: Column,
        true: Sequence[str] = (),
        false: Sequence[str] = (),
    ) -> np.ndarray:
        """Yes-or-no marks (x, yes, 1, true; blank, no, 0, false), plus any words given."""
        meaning = dict.fromkeys(_TRUE, True) | dict.fromkeys(_FALSE, False)
        words = {name_key(word): True for word in true} | {name_key(word): False for word in false}
        marks = [
            meaning.get(cell.casefold(), words.get(name_key(cell))) for cell in self.text(name)
        ]
        known = np.array([mark is not None for mark in marks])
        self.require(known, name, "is neither yes nor no; write yes or no")
        return np.array(marks, dtype=bool)

    def times(
        self,
        name: Column,
        day_first: bool | None = None,
        allow_missing: bool = False,
    ) -> np.ndarray:
        """Dates and times as datetime64. A "date" and a "time" column are read together."""
        from windbook.tables.times import parse_times

        parts, plain = [], replace(self, aliases={})
        for sheet, column in self._located(name):
            cells = np.where(
                are_missing(sheet.cells[:, column]), "", sheet.cells[:, column]
            ).tolist()
            pair = plain._matches(sheet, "date") + plain._matches(sheet, "time")
            if len(pair) == 2 and column in pair and re.match(r"\d\d?:", sheet.cells[0, pair[1]]):
                cells = [
                    f"{date.removesuffix(' 00:00:00')} {clock or '?'}" if date else ""
                    for date, clock in sheet.cells[:, pair].tolist()
                ]
            if not allow_missing and not all(cells):
                raise InputError(f"{sheet.place(column, cells.index(''))}: the time is missing.")
            parts.append(parse_times(cells, day_first, partial(sheet.place, column)))
        return np.concatenate(parts)

    def numbers(
        self,
        name: Column,
        unit: str | None = None,
        allow_missing: bool = False,
        whole: bool = False,
    ) -> np.ndarray:
        """The column as floats, converted to `unit` where the file states another.

        Missing cells are NaN if allowed; the caller then reports what it does with them.
        `whole` says that these are counts, so that "1.200" is not assumed to be a decimal.
        """
        wanted = unit or self.unit(name)
        parts = []
        for sheet, column in self._located(name):
            values = parse_column(sheet, column, whole, self._note)
            if not allow_missing and np.isnan(values).any():
                index = int(np.argmax(np.isnan(values)))
                raise InputError(f"{sheet.place(column, index)}: the value is missing.")
            parts.append(values * unit_factor(sheet, column, wanted, self._note))
        return np.concatenate(parts)

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)

    def _mapped(self, name: Column) -> Column | None:
        for ours, theirs in self.columns.items():
            if name_key(str(ours)) == name_key(str(name)):
                self.mapped_names_used.add(ours)
                return theirs
        return None

    def _matches(self, sheet: Sheet, name: Column) -> list[int]:
        mapped = self._mapped(name)
        for wanted in (name, *self.aliases.get(str(name), ())) if mapped is None else (mapped,):
            if found := find_heading(sheet, wanted):
                return found
        return []

    def _located(self, name: Column) -> Iterator[tuple[Sheet, int]]:
        wanted = str(self._mapped(name) or name)
        for sheet in self.sheets:
            found = self._matches(sheet, name)
            if len(found) > 1:
                raise InputError(
                    f"{sheet.name} has {len(found)} columns that match {wanted!r} (numbers "
                    f"{', '.join(str(i + 1) for i in found)}). Give the number of the one you mean."
                )
            if not found:
                hint = (
                    suggest(wanted, sheet.headings)
                    if sheet.has_header
                    else f"It has no header row: give a column's number, 1 to {len(sheet.units)}."
                )
                raise InputError(f"{sheet.name} has no column {wanted!r}. {hint}")
            self._note_rivals(sheet, name, found[0])
            yield sheet, found[0]

    def _note_rivals(self, sheet: Sheet, name: Column, chosen: int) -> None:
        """Say which column was taken, where our own name is absent and several others fit."""
        aliases = self.aliases.get(str(name), ())
        if aliases and self._mapped(name) is None and not find_heading(sheet, name):
            rivals = {i for alias in aliases for i in find_heading(sheet, alias)} - {chosen}
            if rivals:
                taken, other = sheet.headings[chosen], sheet.headings[min(rivals)]
                self._note(f"{sheet.name}: {taken!r} was taken for {name}, and not {other!r}.")


def read_table(
    paths: str | Path | Sequence[str | Path], columns: Mapping[str, Column] | None = None
) -> Table:
    """Read CSV, TSV, white-space columns or xlsx, plain or gzipped; several files are stacked.

    `columns` maps the names that a notebook asks for to those in the file.
    """
    sheets = tuple(map(read_sheet, [paths] if isinstance(paths, str | Path) else paths))
    return Table(sheets, dict(columns or {}), [note for sheet in sheets for note in sheet.notes])


def unused_columns_notes(tables: Sequence[Table]) -> list[str]:
    """A note for each entry of `columns` that none of these tables was asked for."""
    given = {name for table in tables for name in table.columns}
    unused = given.difference(*(table.mapped_names_used for table in tables))
    return [
        f"The entry {name!r} of columns was not used: check its spelling."
        for name in sorted(unused)
    ]
