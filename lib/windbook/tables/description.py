"""Table descriptions, in which a user states how to read a table, and the sources they describe."""

import codecs
import hashlib
import json
import math
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from windbook.errors import InputError, suggest
from windbook.files import file_digest
from windbook.tables.files import matching_files, shortest_spelling, split_sheet_name

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Description:
    """How to read a table. What is not stated is worked out from the file, or refused.

    Rows are counted from 1, as a spreadsheet does. docs/your-data.md has examples of each key.

    Attributes
    ----------
    sheet : str or int, optional
        The name of a spreadsheet's sheet, or its number from 1.
    header_row : int or list of int, optional
        The row of the headings, or 0 for none. Several rows are joined.
    unit_row, first_row, last_row : int, optional
        The row of units, and the first and the last row of data.
    hidden_rows : str, optional
        Whether to "keep" or "skip" the hidden rows of a spreadsheet.
    separator, decimal, encoding : str, optional
        The separator of the fields, the decimal mark and the encoding of the text.
    where : mapping
        By heading, the condition that a row must meet to be kept.
    columns : mapping
        From the name that a reader asks for to a heading, a number or a derived column.
    units : mapping
        By heading, the unit of the values.
    missing : sequence or mapping
        The values that mean "missing", in all columns or by heading.
    timezone, time_format : str, optional
        The time zone, and the format: as for strftime, or "spreadsheet" or "unix".
    day_first : bool, optional
        Whether 01/02/2024 is the first of February.
    ignore : sequence of str
        The headings of columns that look like flags, counts or weights, and play no part.
    """

    sheet: str | int | None = None
    header_row: int | list[int] | None = None
    unit_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    hidden_rows: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    columns: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    missing: Sequence[Any] | Mapping[str, Sequence[Any]] = ()
    timezone: str | None = None
    time_format: str | None = None
    day_first: bool | None = None
    ignore: Sequence[str | int] = ()

    @classmethod
    def of(cls, stated: Mapping[str, Any]) -> "Description":
        """Check a user's mapping, and make a description of it."""
        _refuse_unknown(stated, ["path", *_CHECKS], "A table description")
        values = {}
        for key, value in stated.items():
            if value is not None:
                check, wanted = _CHECKS[key]
                try:
                    values[key] = check(value)
                except _WrongKind:
                    raise InputError(f"{key} must be {wanted}, not {repr(value)[:80]}.") from None
        description = cls(**values)
        above = max((*description.header_rows, description.unit_row or 0))
        first = description.first_row or above + 1
        if not above < first <= (description.last_row or first):
            raise InputError("Rows must run in order: header_row, unit_row, first_row, last_row.")
        return description

    @property
    def stated(self) -> dict[str, Any]:
        """The keys that were given, as plain values, in a new dict that the caller may change."""
        return dict(self._stated)

    @cached_property
    def _stated(self) -> dict[str, Any]:
        values = ((key.name, getattr(self, key.name)) for key in fields(self))
        return {key: value for key, value in values if value not in (None, {}, (), [])}

    @property
    def header_rows(self) -> list[int]:
        """The stated header rows as a list, which is empty if there are none."""
        if isinstance(self.header_row, list):
            return self.header_row
        return [self.header_row] if self.header_row else []

    @property
    def top_row(self) -> int:
        """The first row that is stated to matter, or 0."""
        return min(self.header_rows, default=self.first_row or 0)

    def __hash__(self) -> int:
        return hash(json.dumps(self.stated, sort_keys=True))


@dataclass(frozen=True, eq=False)
class Source:
    """One file, or one DataFrame, with its description.

    Attributes
    ----------
    path : Path, optional
        The file.
    frame : DataFrame, optional
        The DataFrame, if there is no file.
    description : Description
        What the user has stated of it.
    given_with : sequence of Path
        All the files that were given together with one description, so that advice can cover them.
    """

    path: Path | None = None
    frame: "pd.DataFrame | None" = field(default=None, repr=False)
    description: Description = field(default_factory=Description)
    given_with: Sequence[Path] = field(default=(), repr=False)

    @property
    def name(self) -> str:
        """What messages call it."""
        return self.path.name if self.path else "DataFrame"

    def digest(self) -> str:
        """The SHA-256 of the file, or of the frame's names, types, index and values."""
        if self.frame is None:
            assert self.path
            return file_digest(self.path)
        from pandas.util import hash_pandas_object

        digest = hashlib.sha256(repr([*self.frame.dtypes.items(), self.frame.index.names]).encode())
        try:
            rows = hash_pandas_object(self.frame)
        except TypeError:  # cells that hold lists
            rows = hash_pandas_object(self.frame.astype(str))
        digest.update(rows.to_numpy().tobytes())
        return digest.hexdigest()

    def advice(self, **keys: Any) -> str:
        """The sentence that ends a refusal: this description, with the keys that get past it."""
        stated = self.description.stated
        for key, value in keys.items():
            both_map = isinstance(value, Mapping) and isinstance(stated.get(key), Mapping)
            stated[key] = {**stated[key], **value} if both_map else value
        if self.path is None:
            return f"In place of the frame, give {{'path': frame, {repr(stated)[1:]}"
        path = shortest_spelling(self.given_with or [self.path])
        if isinstance(path, list) and len(path) > 10:
            entry = _flow_yaml({"path": str(self.path), **stated})
            return f"In place of {self.name} in the list, give {entry}"
        return f"In place of the path, give {_flow_yaml({'path': path, **stated})}"

    def refuse_keys(self, allowed: Collection[str], what: str) -> None:
        """Refuse a description that says more than this format can honour."""
        if extra := [key for key in self.description.stated if key not in allowed]:
            raise InputError(
                f"{self.name} is {what}, to which {', '.join(extra)} cannot apply. "
                "Take that out of its description."
            )


class SourceKey(str):
    """A source's path as the key of a dict. `sources` gets the whole source back from it."""

    source: Source

    @classmethod
    def of(cls, source: Source) -> "SourceKey":
        """The key of a source. A DataFrame is named by its digest."""
        key = cls(source.path or f"{source.name} {source.digest()[:12]}")
        key.source = source
        return key


def is_frame(value: Any) -> bool:
    """Whether it is a DataFrame or a Series, without importing pandas to ask."""
    return hasattr(value, "iloc") and hasattr(value, "to_numpy")


def sources(value: Any) -> list[Source]:
    """One source for each file of a path, glob, folder, description, DataFrame or list of them."""
    found = _sources(value, Description())
    paths = [source.path for source in found if source.path]
    if len(paths) == len(found) > 1 and all(s.description == found[0].description for s in found):
        return [
            source if source.given_with else replace(source, given_with=paths) for source in found
        ]
    return found


def _sources(value: Any, description: Description) -> list[Source]:
    """The sources of `value`, each with `description` added to its own."""
    value = value.source if isinstance(value, SourceKey) else value
    if isinstance(value, Source):
        stated = value.description.stated | description.stated
        return [replace(value, description=Description(**stated)) if description.stated else value]
    if is_frame(value):
        return [
            Source(frame=value.to_frame() if value.ndim == 1 else value, description=description)
        ]
    if isinstance(value, Mapping):
        own = Description.of({key: item for key, item in value.items() if key != "path"})
        if value.get("path") is None:
            raise InputError("A table description needs a path, as in {path: loads.csv, ...}.")
        return _sources(value["path"], Description(**description.stated | own.stated))
    if isinstance(value, str | Path) and value != "":
        return [_file(path, description) for path in matching_files(str(value)) or [str(value)]]
    if isinstance(value, Collection) and not isinstance(value, str | bytes) and len(value):
        return [source for item in value for source in _sources(item, description)]
    raise InputError(f"{repr(value)[:80]} is not a path, a table description or a DataFrame.")


def _file(path: str | Path, description: Description) -> Source:
    """The source of one path, which may end in a sheet's name."""
    file, sheet = split_sheet_name(path)
    if sheet is not None and description.sheet not in (None, sheet):
        raise InputError(f"{file.name} is given two sheets: {sheet!r} and {description.sheet!r}.")
    described = description if sheet is None else replace(description, sheet=sheet)
    return Source(file.expanduser() if str(file)[:2] == "~/" else file, description=described)


def _flow_yaml(value: Any) -> str:
    """The value as YAML on one line."""
    if isinstance(value, Mapping):
        return (
            "{"
            + ", ".join(f"{_flow_yaml(k)}: {_flow_yaml(item)}" for k, item in value.items())
            + "}"
        )
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_flow_yaml, value)) + "]"
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z/][\w/.-]*", value, re.ASCII)
    if is_word and value.casefold() not in ("true", "false", "null", "none"):
        return str(value)
    return json.dumps(value, ensure_ascii=False)


class _WrongKind(Exception):
    """The value is not of the key's kind."""


def _require(fits: object, value: Any) -> Any:
    """The value if it fits. Otherwise raise `_WrongKind`."""
    if not fits:
        raise _WrongKind
    return value


def _refuse_unknown(given: Mapping[str, Any], known: Sequence[str], what: str) -> None:
    for key in given:
        if key not in known:
            raise InputError(f"{what} has no key {key!r}. {suggest(str(key), known)}")


def _scalar(value: Any) -> Any:
    """A plain value that JSON can hold, also from a date or a NumPy scalar."""
    value = value.isoformat() if hasattr(value, "isoformat") else value
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)  # JSON has neither
    return _require(isinstance(value, str | int | float | None), value)


def _scalars(value: Any) -> list[Any]:
    value = value.tolist() if hasattr(value, "tolist") else value
    items = value if isinstance(value, list | tuple | set | range) else [value]
    return [_scalar(item) for item in items]


def _text(value: Any) -> str:
    return str(_require(isinstance(value, str) and value, value))


def _row(value: Any, least: int = 1) -> int:
    value = _scalar(value)
    return int(_require(type(value) is int and value >= least, value))


def _header_row(value: Any) -> int | list[int]:
    if isinstance(value, list | tuple):
        return sorted(set(map(_row, _require(value, value))))
    return _row(value, 0)


def _column(value: Any) -> str | int:
    value = _scalar(value)
    return str(value) if isinstance(value, float) else _require(type(value) in (str, int), value)


def _by_heading(check: Callable[[Any], Any]) -> Callable[[Any], dict[str, Any]]:
    """A check for a mapping from headings to values, each of which must pass `check`."""

    def checked(value: Any) -> dict[str, Any]:
        return {str(k): check(v) for k, v in _require(isinstance(value, Mapping), value).items()}

    return checked


def _condition(value: Any) -> Any:
    """Check one condition of `where`."""
    if not isinstance(value, Mapping):
        is_list = isinstance(value, Collection) and not isinstance(value, str)
        return _scalars(value) if is_list else _scalar(value)
    _refuse_unknown(
        _require(value, value), ("not", "min", "max", "is", "in"), "A condition of where"
    )
    _require(value.get("is", "number") == "number", value)
    _require(all(_scalar(value[key]) is not None for key in ("min", "max") if key in value), value)
    return {k: (_scalars if k in ("not", "in") else _scalar)(item) for k, item in value.items()}


def _column_entry(value: Any) -> Any:
    """Check one entry of `columns`."""
    if not isinstance(value, Mapping):
        return _column(value)
    ways = ("column", "sum", "magnitude")
    _refuse_unknown(value, (*ways, "unit", "factor"), "An entry of columns")
    given = [way for way in ways if way in value]
    way = _require(len(given) == 1, given)[0]
    parts = [*map(_column, _scalars(value[way]))]
    entry: dict[str, Any] = {}
    if way == "column":
        entry[way] = _require(len(parts) == 1, parts)[0]
    else:
        entry[way] = _require(parts and len(parts) == len(set(parts)), parts)
    if "unit" in value:
        entry["unit"] = _text(value["unit"])
    if "factor" in value:
        factor = _scalar(value["factor"])
        entry["factor"] = _require(type(factor) in (int, float) and factor, factor)
    return entry


def _separator(value: Any) -> str:
    text = {"tab": "\t", "\\t": "\t", " ": "spaces", "space": "spaces"}.get(_text(value), value)
    return str(_require(text == "spaces" or re.fullmatch(r'[^\w"\n\r.+-]', text), text))


def _encoding(value: Any) -> str:
    try:
        b"1234".decode(codecs.lookup(_text(value)).name, "replace")
    except (LookupError, ValueError):
        raise _WrongKind from None
    return str(value)


# For each key, the function that checks its value, and what a refusal says that it must be.
_CHECKS: dict[str, tuple[Callable[[Any], Any], str]] = {
    "sheet": (_column, "a sheet's name or number"),
    "header_row": (_header_row, "a row's number, a list of them, or 0 for none"),
    "unit_row": (_row, "a row's number"),
    "first_row": (_row, "a row's number"),
    "last_row": (_row, "a row's number"),
    "hidden_rows": (lambda value: _require(value in ("keep", "skip"), value), "keep or skip"),
    "separator": (_separator, 'one sign such as ";", or tab, or spaces'),
    "decimal": (lambda value: _require(value in (".", ","), value), '"." or ","'),
    "encoding": (_encoding, "an encoding such as utf-8, cp1250 or shift_jis"),
    "where": (
        _by_heading(_condition),
        "headings, each with a value, a list, {not: ...}, {min: ..., max: ...} or {is: number}",
    ),
    "columns": (
        _by_heading(_column_entry),
        "our names, each with a heading, a number, {sum: [...]}, {magnitude: [...]} or "
        "{column: ..., unit: ..., factor: ...}",
    ),
    "units": (_by_heading(lambda unit: str(_column(unit))), "headings with units: {Load: kW}"),
    "missing": (
        lambda value: (_by_heading(_scalars) if isinstance(value, Mapping) else _scalars)(value),
        "a list of the values that mean 'missing', or headings each with such a list",
    ),
    "timezone": (_text, "a time zone such as Europe/Zurich"),
    "time_format": (_text, 'a format such as "%Y-%m-%d %H:%M"'),
    "day_first": (lambda value: _require(isinstance(value, bool), value), "true or false"),
    "ignore": (lambda value: [*map(_column, _scalars(value))], "a heading, or a list of them"),
}
