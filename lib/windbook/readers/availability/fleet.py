"""Which turbine each row of a log belongs to, and what the lines above its header state."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from pathlib import PurePath

import numpy as np
from numpy.typing import NDArray

from windbook.caveats import Caveat
from windbook.errors import InputError, suggest
from windbook.quantities import Flags
from windbook.tables.cells import label_key
from windbook.tables.table import Table
from windbook.tables.unread import unread_cells

_TURBINE = r"(?:wind )?turbine(?: name| id| number| no\.?)?|wtg|device|asset"
_DATE = r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?"
_DATE_IN_NAME = (
    r"(?<![^\W_])(?:(?:19|20)\d\d(?:[-_.]?[01]\d(?:[-_.]?[0-3]\d)?)?|[QH][1-4])(?![^\W_])"
)
_SITE_NAME = (
    r".*(sub.?station|transformer|cable|feeder|\bmast|\bgrid\b).*|(oss|bop|pcc)[\W\d_]*"
    r"|all( turbines| wtgs)?|(whole )?(wind ?)?(farm|park|site|plant)"
)
_FARM_HEADING = re.compile(r"(?i)((wind.?)?(farm|park)|site|project|plant)(.?(name|id))?")
_MOST_ROWS = 5_000_000


@dataclass(frozen=True)
class Fleet:
    """The turbines of a log.

    Attributes
    ----------
    turbines : ndarray of str
        The turbine of each row.
    size : int
        The number of observed turbines.
    remarks : tuple of str
        What had to be assumed.
    names : tuple of str
        The turbines whose names are known, including those without any row.
    of_files : tuple of str
        The turbine of each file, or "" for a file that may hold any of them.
    farm_wide : tuple of str
        The names among `turbines` that are no turbine, and whose rows apply to all of them.
    """

    turbines: NDArray[np.str_]
    size: int
    remarks: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    of_files: tuple[str, ...] = ()
    farm_wide: tuple[str, ...] = ()

    def spelt(self, labels: Iterable[str]) -> list[str]:
        """Names from elsewhere in the log's spelling. Those of no turbine stay as they are."""
        spelling = {label_key(name): name for name in (*self.names, *self.farm_wide)}
        return [spelling.get(label_key(label), label) for label in labels]

    def spread(self, turbines: NDArray[np.str_]) -> tuple[NDArray[np.intp], NDArray[np.str_]]:
        """Repeat each farm-wide row for every turbine: the indices of the rows, and the names."""
        is_shared = np.isin(turbines, self.farm_wide)
        own, shared = np.flatnonzero(~is_shared), np.flatnonzero(is_shared)
        if shared.size * len(self.names) > _MOST_ROWS:
            raise InputError(
                f"{shared.size:,} farm-wide rows for {len(self.names):,} turbines give more than "
                f"{_MOST_ROWS:,} stops. Check farm_wide and fleet_size."
            )
        rows = np.append(own, np.repeat(shared, len(self.names)))
        return rows, np.append(turbines[own], np.tile(self.names, shared.size))


def header_value(file: Table, key: str) -> str:
    """The value of a line such as "# Turbine: North 1" above the header, or ""."""
    pattern = re.compile(rf'[\W_]*(?:{key})\s*[:=;,\t][\s,;"]*(.*?)[\s,;"]*', re.IGNORECASE)
    for line in file.preamble:
        found = pattern.fullmatch(line)
        if found:
            return found[1]
    return ""


def header_turbine(file: Table) -> str:
    """The name of the turbine, where a line above the header gives it, or ""."""
    return header_value(file, _TURBINE)


def header_period(file: Table) -> tuple[str, str] | None:
    """The start and end of the export, where a line above the header gives them."""
    dates = re.findall(_DATE, header_value(file, "time interval|period"))
    return (dates[0], dates[1]) if len(dates) == 2 else None


def _file_names(files: list[Table]) -> list[str]:
    """A name for each file's turbine: from a line above the header, or else from the file name."""
    names = [PurePath(file.name).name for file in files]
    names = [re.sub(r"(?i)(\.(csv|tsv|txt|dat|xlsx?|ods|parquet|gz))+\b", "", n) for n in names]
    sources = [file.sheets[0].source for file in files]
    for i, source in enumerate(sources):
        if source.path is None:
            # DataFrames have no file name, so they are numbered.
            number = next(n for n, other in enumerate(sources, 1) if other.frame is source.frame)
            names[i] += f" {number}"
        elif len({other.description.sheet for other in sources if other.path == source.path}) > 1:
            names[i] += f" {source.description.sheet}"
    folders = [source.path.resolve().parent.parts if source.path else () for source in sources]
    if max(Counter(names).values()) > 1:
        # Files of the same name are told apart by the folders that they do not share.
        levels = zip(*folders, strict=False)
        shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))
        names = [
            "/".join([*folder[shared:], name]) for folder, name in zip(folders, names, strict=True)
        ]
    return [header_turbine(file) or name for file, name in zip(files, names, strict=True)]


def read_fleet(
    table: Table,
    start_times: NDArray[np.datetime64],
    fleet_size: int | None,
    farm_wide: Sequence[str] = (),
    listed: Sequence[str] = (),
) -> Fleet:
    """Find each row's turbine, from the turbine column or, without one, from the row's file.

    A file without any stop also counts as an observed turbine, and so does each of those that are
    `listed` in the table of observed periods. The names in `farm_wide` are no turbines.
    """
    files = table.files()
    remarks: list[str] = []
    size_assumed = ""
    if table.has("turbine"):
        turbines = table.labels("turbine").astype(str)
        table.require(turbines != "", "turbine", "does not name a turbine")
        in_log = np.unique(turbines).tolist()
        by_file = np.split(turbines, np.cumsum([len(file) for file in files])[:-1])
        of_files = [own[0] if own.size and (own == own[0]).all() else "" for own in by_file]
        size_assumed = "The log names {} turbine(s). If others ran without a stop, set fleet_size."
    elif not all(header_turbine(file) for file in files) and (len(files) == 1 or fleet_size == 1):
        if max(fleet_size or 1, len(set(listed))) > 1:
            raise InputError(
                "A log of several turbines needs a turbine column, or a file for each."
            )
        in_log = list(listed[:1]) or ["1"]
        turbines, of_files = np.full(len(table), in_log[0]), in_log * len(files)
        size_assumed = (
            "The log has no turbine column, so all rows are taken as one turbine's. If a column "
            "names the turbines, give its heading for turbine in columns."
        )
    else:
        of_files = _turbines_of_files(files, start_times, remarks)
        turbines = np.repeat(of_files, [len(file) for file in files])
        in_log = sorted(set(of_files))
        remarks.append(f"The turbines, by their files: {quoted_list(in_log)}.")

    as_named = Fleet(turbines, len(in_log), names=tuple(in_log))
    shared, stated = as_named.spelt(map(str, farm_wide)), set(as_named.spelt(listed))
    if absent := [name for name in shared if name not in in_log]:
        hint = suggest(absent[0], in_log)
        if any(sheet.before_where for sheet in table.sheets):
            hint += " If `where` chooses turbines, it must keep that name too."
        raise InputError(f"farm_wide: the log has no {absent[0]!r}. {hint}")
    names = sorted({*in_log, *stated} - {*shared})
    unlisted, without_rows = sorted({*names} - stated), sorted(stated - {*in_log})
    doubts = [*_not_turbines(table, turbines, names, stated), *_several_farms(table, turbines)]
    if unlisted and without_rows and len(names) != fleet_size:
        doubts.append(
            Caveat(
                "observed_turbine_not_in_log",
                f"observed lists {quoted_list(without_rows)}, which the log does not name, and not "
                f"{quoted_list(unlisted)}. If these are the same turbines, spell them alike. If "
                f"not, set fleet_size, for example to {len(names)}.",
            )
        )
    size = fleet_size or len(names)
    if size < max(len(names), 1):
        refusal = f"fleet_size is {fleet_size}, but the log names {len(names)} turbines."
        raise InputError(" ".join([refusal, *doubts]))
    if fleet_size is None and size_assumed and unlisted:
        remarks.append(Caveat("fleet_size_assumed", size_assumed.format(len(names))))
    doubts += _filtered_turbines(table, in_log, len(names), size)
    if shared:  # These also stop the turbines that have no row of their own.
        names += [f"(unnamed {number + 1})" for number in range(size - len(names))]
    return Fleet(turbines, size, (*remarks, *doubts), tuple(names), tuple(of_files), tuple(shared))


def before_where(table: Table) -> tuple[Table, Flags]:
    """The log with the rows that a `where` left out, and a mark on those that it kept."""
    if not any(sheet.before_where for sheet in table.sheets):
        return table, np.ones(len(table), dtype=bool)
    sheets, kept = [], []
    for sheet in table.sheets:
        mapped = {name: column for name, column in sheet.mapped.items() if column < sheet.width}
        sheets.append(replace(sheet.before_where or sheet, mapped=mapped))
        kept.append(np.isin(sheets[-1].rows, sheet.rows))
    whole = Table(tuple(sheets), table.columns, aliases=table.aliases, shared=table.shared)
    return whole, np.concatenate(kept)


def _filtered_turbines(table: Table, in_log: list[str], named: int, size: int) -> Iterator[Caveat]:
    """Warn if `where` chose some turbines, and the others still count as running."""
    whole, kept = before_where(table)
    if size == named or kept.all() or not table.has("turbine"):
        return
    turbines = whole.labels("turbine").astype(str)
    remains = np.isin(turbines, turbines[kept])
    removed = [n for n in np.unique(turbines[~remains]).tolist() if not _is_site_name(n)]
    tests_turbine = any(column in sheet.columns_used for sheet, column in table.located("turbine"))
    # A filter on a column such as the site also takes each turbine's rows or leaves them, whole.
    if removed and (tests_turbine or kept[remains].all()):
        yield Caveat(
            "where_left_out_turbines",
            f"where left {len(in_log)} turbine(s) of {len(in_log) + len(removed)}, but fleet_size "
            f"is {size}. The others count as running without a stop, so the availability is too "
            f"high. Set fleet_size to the number that where keeps: {named}, if each has a stop.",
        )


def _is_site_name(name: str) -> bool:
    return bool(re.fullmatch(_SITE_NAME, name.casefold()))


def _several_farms(table: Table, turbines: NDArray[np.str_]) -> Iterator[Caveat]:
    """Warn if turbines of different farms have one name, so that their stops are merged."""
    for heading, farms in unread_cells(table, _FARM_HEADING.fullmatch):
        pairs = {*zip(turbines[farms != ""].tolist(), farms[farms != ""].tolist(), strict=True)}
        counts = Counter(turbine for turbine, _ in pairs)
        if repeated := sorted(turbine for turbine, count in counts.items() if count > 1):
            yield Caveat(
                "turbine_name_repeated",
                f"The turbine names {quoted_list(repeated)} occur with several values of "
                f"{heading!r}, and each is taken as one turbine. If they are different turbines, "
                "give each its own name, or study one farm at a time. "
                + table.advice(where={heading: min(farm for _, farm in pairs)}),
            )


def _stops_like_the_others(table: Table, turbines: NDArray[np.str_], name: str, count: int) -> bool:
    """Whether a name has about as many rows as the `count` names have, with their components."""
    own, components = turbines == name, table.labels("component")
    has_many_rows = own.sum() >= max(3, turbines.size / count / 3)
    return bool(has_many_rows and np.isin(components[own], components[~own]).mean() > 0.5)


def _not_turbines(
    table: Table, turbines: NDArray[np.str_], names: list[str], confirmed: set[str]
) -> Iterator[Caveat]:
    """Warn of names such as Substation, and of one or two that lack the others' pattern."""
    # T01 and T2 have one pattern, and so have A1 and B1.
    patterns = [re.sub(r"\d+", "#", re.sub(r"[a-z](?=\d)", "a", n.casefold())) for n in names]
    usual, count = Counter(patterns).most_common(1)[0] if names else ("", 0)
    is_uniform = "#" in usual and count >= 3 and len(names) - count <= 2
    odd = [
        name
        for name, pattern in zip(names, patterns, strict=True)
        if name not in confirmed
        and (pattern != usual if is_uniform else len(names) > 1 and _is_site_name(name))
        and (
            _is_site_name(name)
            or "#" not in pattern
            or not _stops_like_the_others(table, turbines, name, len(names))
        )
    ]
    if odd:
        leave_out = "."
        if table.has("turbine"):
            leave_out = f". {table.advice(where={table.heading('turbine'): {'not': odd}})}"
        yield Caveat(
            "not_a_turbine",
            f"The log counts {quoted_list(odd)} among its turbines, and the name does not look "
            f"like one. If its stops halt every turbine, set farm_wide to {odd}. If it is a "
            f"turbine, list it in `observed`. If it stops no turbine, leave it out{leave_out}",
            subject=odd,
        )


def _turbines_of_files(
    files: list[Table], start_times: NDArray[np.datetime64], remarks: list[str]
) -> list[str]:
    """The turbine of each file. Any warning about this choice is added to `remarks`."""
    names = _file_names(files)
    file_times = np.split(start_times, np.cumsum([len(file) for file in files])[:-1])
    for name, count in Counter(map(header_turbine, files)).items():
        own = [i for i, file in enumerate(files) if name and header_turbine(file) == name]
        if count > 1 and _look_like_two_turbines([file_times[i] for i in own]):
            remarks.append(
                Caveat(
                    "turbine_name_repeated",
                    f"{count} files name the turbine {name!r}, with different rows for the same "
                    "time. If they are of several turbines, give each its own name.",
                )
            )
    if not all(header_turbine(file) for file in files):
        undated = [re.sub(_DATE_IN_NAME, "", name).strip("-_. /") or "1" for name in names]
        # T1_2021 and T1_2022 are one turbine if their times follow each other. WTG_2001 and
        # WTG_2002 are two turbines if they cover the same months.
        for name in set(undated):
            own = [i for i, other in enumerate(undated) if other == name]
            if len(own) > 1 and _follow_each_other([file_times[i] for i in own]):
                names = [name if i in own else kept for i, kept in enumerate(names)]
        enough_rows = len(start_times) >= 3 * len(files)
        if len(set(names)) > 1 and enough_rows and _follow_each_other(file_times):
            remarks.append(
                Caveat(
                    "files_may_be_one_turbine",
                    "Each file is taken as a turbine of its own, but their times follow each "
                    "other. If they are one turbine's, set fleet_size to 1.",
                )
            )
    # Names that differ only in spelling are one turbine, which keeps the first spelling.
    spelling = {label_key(name): name for name in reversed(names)}
    return [spelling[label_key(name)] for name in names]


def _look_like_two_turbines(file_times: list[NDArray[np.datetime64]]) -> bool:
    """Whether the files overlap in time, and yet the first two have no start time in common.

    Two exports from one turbine would share the rows of the time that both cover.
    """
    return (
        not _follow_each_other(file_times) and not np.intersect1d(file_times[0], file_times[1]).size
    )


def _follow_each_other(file_times: list[NDArray[np.datetime64]]) -> bool:
    """Whether no two of the files overlap in time."""
    spans = sorted((times.min(), times.max()) for times in file_times if times.size)
    return all(one[1] <= next_one[0] for one, next_one in pairwise(spans))


def quoted_list(names: list[str]) -> str:
    """The first 20 names in quotes, and how many more there are."""
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return ", ".join(map(repr, names[:20])) + more
