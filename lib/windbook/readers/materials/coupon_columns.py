"""The columns of a table of coupon tests: their names, the lives, the run-outs and the groups."""

import contextlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from windbook.caveats import Caveat, note_or_caveat
from windbook.errors import InputError, suggest
from windbook.tables.columns import Column, ReadingLog
from windbook.tables.headings import Position, name_key
from windbook.tables.numeric import parse_column
from windbook.tables.sheet import Body, Sheet, Stored
from windbook.tables.table import Table
from windbook.tables.unread import ignored_columns

FEWEST_CYCLES = 100  # The longest test in a table must last at least this long.
MOST_SPECIMENS = 100_000
UNNAMED = "coupons"  # The name of the geometry, if a table gives none.
BLANK = "(blank)"
MEASURES = ("peak_stress_mpa", "stress_amplitude_mpa", "stress_range_mpa")
ENDS = ("max_stress_mpa", "min_stress_mpa")


def _end_headings(*words: str) -> tuple[str, ...]:
    """List the usual headings of the maximum or the minimum stress of a cycle."""
    forms = ("{}_stress", "stress_{}", "s_{}", "sigma_{}", "sig_{}", "σ_{}")
    return tuple(
        form.format(word) + unit for word in words for form in forms for unit in ("", "_mpa")
    )


# Each column's other accepted names. "stress" is absent on purpose: it does not say whether
# it is a peak, an amplitude or a range.
ALIASES = {
    "geometry": ("material", "laminate"),
    "r_ratio": ("stress_ratio", "r_value", "r"),
    "peak_stress_mpa": ("peak_stress",),
    "stress_amplitude_mpa": ("stress_amplitude", "amplitude_mpa", "amplitude"),
    "stress_range_mpa": ("stress_range", "range_mpa", "range"),
    "max_stress_mpa": _end_headings("max", "maximum", "upper"),
    "min_stress_mpa": _end_headings("min", "minimum", "lower"),
    "cycles": (
        "cycles_to_failure",
        "cycles_n",
        "n",
        "nf",
        "n_cycles",
        "cycles_nf",
        "number_of_cycles",
        "kilocycles",
        "reversals",
        "reversals_to_failure",
        "2nf",
    ),
    "failed": (),
    "runout": ("runouts", "censored"),
    "specimens": (
        "number_of_specimens",
        "no_of_specimens",
        "n_specimens",
        "specimen_count",
        "number_of_coupons",
        "number_of_tests",
        "no_of_tests",
        "quantity",
        "qty",
        "count",
        "replicates",
        "anzahl",
    ),
    "strength_mpa": ("strength",),
    "test": ("test_type",),
    "spectrum": (),
    "miner_sum": (),
    "load": ("level", "stress_mpa", "stress"),
    "min_level": ("min_stress_mpa", "min_stress", "min"),
    "max_level": ("max_stress_mpa", "max_stress", "max"),
    "mean": ("mean_stress_mpa", "mean_stress", "mean_mpa"),
    "range": ("stress_range_mpa", "stress_range", "range_mpa"),
    "amplitude": ("stress_amplitude_mpa", "stress_amplitude", "amplitude_mpa"),
    "count": ("counts", "cycles", "n"),
}
_RUNOUT_WORD = re.compile(r"(run[-_ ]?out|no failure|did not (fail|break))\b", re.IGNORECASE)
# These words mark a run-out in any column.
_CLEARLY_STOPPED = (
    *("runout", "censored", "right censored", "suspended", "suspension", "survived", "survivor"),
    *("unbroken", "not broken", "no break", "no fracture", "Durchläufer"),
    *("unfailed", "no failure", "not failed", "did not fail"),
)
# The further words do so only beside one that marks a failure.
STOPPED = (*_CLEARLY_STOPPED, "ro", "dnf", "stopped", "intact")
BROKEN = ("failure", "failed", "fail", "fracture", "fractured", "broken", "broke", "Bruch")
_STATUS_HEADING = re.compile(r"status|state|result|outcome|event|censor|f ?(/|or) ?[src]", re.I)
_FAILURE_WORDS = re.compile(r"fail|fractur|broke|bruch|ruptur|crack|^(f|ok|valid|-|)$", re.I)
_STOPPED_LETTERS = {"s", "r", "c"}  # suspended, run-out and censored, beside F for failed
_LOWER_BOUND = re.compile(r"^(>=?|≥|＞)\s*|\s*(\+|\(?run[-_ ]?out\)?)$", re.IGNORECASE)
_LIFE, _MARK = r"\d[\d.,' ]*(e\+?\d+ ?)?", r"[^-\d.,' ]+"
_MARKED_LIFE = re.compile(  # as "2000000*" and "(2000000)"
    f"{_LIFE}[^\\d.,' ]+|{_MARK} ?{_LIFE}({_MARK})?", re.IGNORECASE
)

# What is left of a heading without these words is the multiple that its lives are counted in.
_LIFE_WORDS = re.compile(
    r"(?<![a-z])(to|of|in|no|number|failure|fracture|fatigue|life)(?![a-z])|cyc(les?)?|"
    r"(?<![a-z])(n_?f?|x)(?![a-z])|[\s_()\[\],.:/×·*#'’]"
)
_MULTIPLES = {
    r"k|kilo|thousands?|1?000s?|10\^?\+?3|1e\+?0?3": 1e3,
    r"10\^?4|1e\+?0?4": 1e4,
    r"10\^?5|1e\+?0?5": 1e5,
    r"mega|millions?|mio|1000000|10\^?\+?6|1e\+?0?6": 1e6,
    r"2?reversals?2?|half-?": 0.5,
}
_SCALED_HEADING = re.compile(
    r"10[\^*e]*[-⁻]?[2-9]|1e[-+]?\d|000|mill|mio|thous|tsd|tausend|kilo|mega|hundred|log|revers|"
    r"half|(?<![a-z\d])(2 ?n_?f?|lg ?n?|ln ?n?|[km]|[km] ?cyc\w*)(?![a-z\d])"
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹_", "0123456789 ")


def with_standard_names(table: Table) -> Table:
    """Give the table the aliases above, and spell the keys of its column mapping as they do."""
    by_letters = {name_key(name): name for name in ALIASES}
    columns = {}
    for ours, theirs in table.columns.items():
        name = by_letters.get(name_key(str(ours)))
        if name is None:
            raise InputError(
                f"columns: {ours!r} is not a name used here. {suggest(str(ours), ALIASES)}"
            )
        columns[name] = theirs
        if name != ours:  # The copy would record only the standard spelling as used.
            table.mapped_names_used.add(ours)
    return replace(table, columns=columns, aliases=ALIASES)


def named_rows(table: Table, chosen: np.ndarray, most: int = 12) -> str:
    """Name the chosen rows for a message, as in "tests.csv, rows 5, 9"."""
    files = table.files()
    parts = np.split(chosen, np.cumsum([len(file) for file in files])[:-1])
    places = []
    for file, part in zip(files, parts, strict=True):
        if rows := file.rows[part].tolist():
            more = f" and {len(rows) - most} more" if rows[most:] else ""
            listed = ", ".join(map(str, rows[:most]))
            noun = "rows" if len(rows) > 1 else "row"
            places.append(f"{file.name}, {noun} {listed}{more}")
    return "; ".join(places)


def numbers_in(table: Table, rows: np.ndarray, name: str, unit: str | None = None) -> np.ndarray:
    """Read a column's numbers in the chosen rows. Other rows and blank cells give NaN."""
    values = np.full(len(table), np.nan)
    if rows.any() and table.has(name):
        values[rows] = table.select(rows).numbers(name, unit, allow_missing=True)
    return values


def cycles_per_unit(file: Table, name: str = "cycles") -> float:
    """Tell from the heading how many cycles a value of 1 stands for, or refuse an unclear one."""
    if file.is_scaled(name):
        return 1.0
    heading = f"{file.heading(name)} {file.unit(name)}".strip()
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).translate(_SUPERSCRIPTS).casefold()
    if not _SCALED_HEADING.search(words):
        return 1.0
    rest = _LIFE_WORDS.sub("", re.sub(r"2 ?n ?f?(?![a-z])", "2", words))
    if rest == "m" and re.search(r"M ?[cC]yc", heading):
        rest = "mega"
    elif rest == "2":
        rest = "reversals"
    for pattern, multiple in _MULTIPLES.items():
        if re.fullmatch(pattern, rest):
            file.note(f"{file.name}, {heading!r}: the cycles were multiplied by {multiple:,.10g}.")
            return multiple
    sheet, column = next(file.located(name))
    stated = {name: {"column": sheet.key(column), "factor": 1000}}
    raise InputError(
        f"{file.name}: the heading {heading!r} does not say plain numbers of cycles. Logarithms "
        "cannot be used. For a multiple, state the factor that gives cycles, which may be 1. "
        + file.advice(columns=stated)
    )


@dataclass(frozen=True)
class _WithoutBoundSigns:
    """The cells of a table, with a life such as ">2447000" written as its number alone."""

    body: Body

    def text(self, column: int) -> np.ndarray:
        cells = self.body.text(column)
        return np.array([_LOWER_BOUND.sub("", cell) or cell for cell in cells], cells.dtype)

    def stored(self, column: int) -> Stored | None:
        return self.body.stored(column)

    def ends(self, column: int) -> tuple[list[str], list[str]]:
        return self.body.ends(column)


def _are_lower_bounds(table: Table) -> np.ndarray:
    """Find the lives that are written as a lower bound, such as ">2447000" or "2447000+"."""
    cells = [cell for sheet, i in table.located("cycles") for cell in sheet.text(i).tolist()]
    return np.array([bool(_LOWER_BOUND.search(cell)) for cell in cells], bool)


def _refuse_marked_lives(sheet: Sheet, column: int) -> None:
    """Refuse a life with a mark beside it. The usual advice would drop the longest tests."""
    for row, cell in enumerate(sheet.text(column).tolist()):
        if _MARKED_LIFE.fullmatch(cell) and not _LOWER_BOUND.search(cell):
            raise InputError(
                f"{sheet.place(column, row)}: {cell!r} is not a number. If its mark means a "
                "run-out, write such lives as in >2000000. Otherwise, remove the marks."
            )


def lives(table: Table, allow_missing: bool = False) -> np.ndarray:
    """Read the cycles to failure, converting thousands, millions or reversals by the heading."""
    parts = []
    for file in table.files():
        multiple = cycles_per_unit(file)
        whole = multiple <= 1 and not file.is_scaled("cycles")
        sheet, column = next(file.located("cycles"))
        try:
            if _are_lower_bounds(file).any():
                bare = replace(sheet, body=_WithoutBoundSigns(sheet.body))
                values = parse_column(bare, column, whole, file.note, allow_missing)
                file.log_column("cycles", values)
            else:
                values = file.numbers("cycles", allow_missing=allow_missing, whole=whole)
        except InputError:
            _refuse_marked_lives(sheet, column)
            raise
        parts.append(multiple * values)
    return np.concatenate(parts)


def _open_columns(file: Table) -> list[int]:
    """List the indices of a file's columns that the user has not said to ignore."""
    sheet = file.sheets[0]
    ignored = ignored_columns(sheet)
    return [column for column in range(sheet.width) if column not in ignored]


def are_identifiers(numbers: np.ndarray) -> bool:
    """Tell whether whole numbers name the specimens. Counts are small, and so they repeat."""
    values, repeats = np.unique(numbers, return_counts=True)
    return bool(values.size > 3 and repeats.max() < 0.3 * numbers.size)


def specimen_counts(table: Table) -> np.ndarray:
    """Read how many specimens each row stands for. Call this after the other columns are read."""
    return np.concatenate([_counts_in_file(file) for file in table.files()])


def _counts_in_file(file: Table) -> np.ndarray:
    sheet, ones = file.sheets[0], np.ones(len(file), int)
    if not (len(file) and file.has("specimens")):
        return ones
    if not file.is_mapped("specimens"):
        column = position(file, "specimens")
        cells = [cell for cell in sheet.text(column).tolist() if cell]
        is_free = column in file.unread_columns(sheet) and column in _open_columns(file)
        has_numbers = all(re.fullmatch(r"-|[-\d.,]+", cell) for cell in cells)
        if not (is_free and has_numbers) or are_identifiers(np.array(cells)):
            return ones
    counts = np.nan_to_num(file.numbers("specimens", allow_missing=True), nan=1.0)
    file.require((counts >= 0) & (counts % 1 == 0), "specimens", "is not a number of specimens")
    heading = file.heading("specimens")
    how_not = "If it is something else, list it under `ignore` in the file's description."
    if counts.sum() > MOST_SPECIMENS or not counts.any():
        raise InputError(
            f"{file.name}: {heading!r} counts {counts.sum():,.0f} specimens. {how_not}"
        )
    remark = (
        f"{file.name}: {heading!r} was read as numbers of specimens, so {len(file)} rows stand for "
        f"{counts.sum():.0f} tests. {how_not}"
    )
    # Run-outs share a life, but failures hardly ever do.
    if most_are_groups := np.mean(counts > 1) > 0.5:
        remark += " If each row holds a mean, the scatter is too small: give a row for each test."
    file.note(note_or_caveat("rows_are_groups", remark, matters=most_are_groups))
    return counts.astype(int)


def check_lives(table: Table, cycles: np.ndarray) -> None:
    """Refuse lives that look like logarithms or row numbers. Warn if they look like thousands."""
    table.require(cycles > 0, "cycles", "must be positive")
    place = f"{table.name}, column {table.heading('cycles')!r}, reaches {cycles.max():g}"
    if cycles.max() < FEWEST_CYCLES:
        raise InputError(
            f"{place}. Write lives as plain numbers of cycles, or choose their column with "
            "columns: {cycles: NAME}."
        )
    if cycles.max() < 1e5 and np.mean(np.abs(2 * cycles - np.round(2 * cycles)) > 1e-6) > 0.5:
        table.note(
            Caveat(
                "fractional_lives",
                f"{place} and holds fractions. Are its lives in thousands of cycles?",
            )
        )


def _failed_marks(table: Table) -> np.ndarray | None:
    """Read which tests failed, from `failed` or from a column of marks such as "fracture"."""
    if table.has("failed"):
        return table.flags("failed", true=BROKEN, false=STOPPED)
    if table.has("runout"):
        return None
    for name in BROKEN:
        with contextlib.suppress(InputError):
            if not table.has(name):
                continue
            # With a log of its own, a column that says something else still counts as unread.
            trial = replace(table, log=ReadingLog())
            if trial.flags(name, true=BROKEN, false=STOPPED).mean() > 0.3:
                table.note(f"{table.name}: {table.heading(name)!r} says which coupons failed.")
                return table.flags(name, true=BROKEN, false=STOPPED)
    return None


def _says_runout(file: Table) -> np.ndarray:
    """Find the rows that a column of status words or of comments calls a run-out."""
    sheet, found = file.sheets[0], np.zeros(len(file), bool)
    clearly, stopped, broken = ({*map(name_key, w)} for w in (_CLEARLY_STOPPED, STOPPED, BROKEN))
    for column in _open_columns(file):
        cells = sheet.text(column).tolist()
        keys = [name_key(cell) for cell in cells]
        words = stopped if broken.intersection(keys) else clearly
        if "f" in keys and _STATUS_HEADING.search(sheet.headings[column]):
            words = stopped | _STOPPED_LETTERS
        marks = [k in words or _RUNOUT_WORD.match(c) for k, c in zip(keys, cells, strict=True)]
        if not any(marks):
            continue
        found |= np.array(marks, bool)
        file.note(f"{file.name}: {sheet.headings[column]!r} says which tests are run-outs.")
        file.text(Position(column + 1))  # This logs the column as read.
        others = {cell for cell, mark in zip(cells, marks, strict=True) if not mark}
        unknown = sorted(cell for cell in others if not _FAILURE_WORDS.search(cell))
        if unknown and _STATUS_HEADING.search(sheet.headings[column]):
            advice = file.advice(where={sheet.key(column): {"not": unknown}})
            text = (
                f"{named_rows(file, np.isin(cells, unknown))}: the status {unknown[0]!r} was taken "
                f"for a failure. If such tests are not valid, leave them out. {advice}"
            )
            file.note(Caveat("unknown_test_status", text))
    return found


def runout_marks(table: Table) -> np.ndarray | None:
    """Read which rows are marked as run-outs. Return None if the table marks none."""
    failed, bounds = _failed_marks(table), _are_lower_bounds(table)
    if bounds.any():
        table.note(f"{named_rows(table, bounds)}: a life that is only a lower bound is a run-out.")
    if table.has("runout"):
        marks = table.flags("runout", true=STOPPED, false=BROKEN)
        if failed is not None:
            table.require(marks != failed, "failed", "contradicts the run-out column")
        return marks | bounds
    if failed is not None:
        return ~failed | bounds
    marks = bounds | np.concatenate([_says_runout(file) for file in table.files()])
    return marks if marks.any() else None


def runouts(
    table: Table, cycles: np.ndarray, runout_cycles: float | None, counts: np.ndarray
) -> np.ndarray:
    """Decide which tests are run-outs, from the table's marks and from `runout_cycles`."""
    marks = runout_marks(table)
    if marks is not None or runout_cycles is not None:
        reached_limit = cycles >= (runout_cycles or np.inf)
        return reached_limit if marks is None else reached_limit | marks
    # Where every row is a group, its specimens share a mean life, and need not have been stopped.
    longest = counts[cycles == cycles.max()]
    stopped = longest.size if counts.min() > 1 else longest.sum()
    if stopped >= 3:
        raise InputError(
            f"{stopped} tests in {table.name} end at exactly {cycles.max():,.0f} "
            "cycles, and nothing marks them as run-outs. Set runout_cycles to that number (or "
            "above it, if they did fail), or name a column with columns: {runout: NAME}."
        )
    remark = "No 'runout' column or runout_cycles: every test is a failure."
    if cycles.max() >= 1e6 and cycles.max() % 5e5 == 0:
        remark = Caveat(
            "runouts_unmarked",
            f"{remark} Yet the longest ends at {cycles.max():,.0f}, as if stopped.",
        )
    table.note(remark)
    return np.zeros(len(table), dtype=bool)


def filled_labels(table: Table, name: str, default: str) -> np.ndarray:
    """Read a column of labels without blanks. Without that column, every row gets `default`."""
    if not table.has(name):
        return np.full(len(table), default, dtype=object)
    labels = table.labels(name)
    table.require(labels != "", name, "is blank; fill it in on every row")
    return labels


def position(table: Table, name: Column) -> int:
    """Find the index of a column in the table's first file."""
    return next(table.located(name))[1]


def grouping_columns(table: Table, group_by: Sequence[Column]) -> list[Column]:
    """Choose the columns whose values name a geometry. R-ratios are always kept apart."""
    by_position = {position(table, name): name for name in group_by}
    if table.has("r_ratio"):
        by_position.pop(position(table, "r_ratio"), None)
    columns = [*by_position.values()]
    if not columns:
        return ["geometry"]
    if table.has("geometry") and position(table, "geometry") not in by_position:
        return ["geometry", *columns] if len(set(table.labels("geometry"))) > 1 else columns
    return columns


def _group_label(heading: str, label: str) -> str:
    """Put the heading before a number or a blank, which would mean nothing alone."""
    if label and not re.fullmatch(r"[-+\d.,e]+", label):
        return label
    number = re.sub(r"[.,]0+$", "", label)
    return f"{heading} {number or BLANK}"


def group_labels(table: Table, columns: Sequence[Column], default: str = UNNAMED) -> np.ndarray:
    """Name each row's geometry by joining its values in these columns."""
    parts = []
    for name in columns:
        if name == "geometry":
            parts.append(filled_labels(table, "geometry", default).tolist())
        else:
            heading = table.heading(name)
            parts.append([_group_label(heading, label) for label in table.labels(name).tolist()])
    return np.array([", ".join(row) for row in zip(*parts, strict=True)], dtype=object)


# Columns that follow from a test's stress or its outcome, and so cannot be a cause of its scatter.
_OUTCOME = re.compile(r"fail|fractur|run.?out|remark|comment|note|level|invalid", re.IGNORECASE)
_SET_BY_STRESS = re.compile(
    r"freq|hz|strain|eps|rate|load|force|stress|mpa|cycl|life|time|^[fs]_?(max|min|fat|\d?$)",
    re.IGNORECASE,
)


def traits(table: Table) -> dict[str, np.ndarray]:
    """Collect the text of the columns that may distinguish populations of tests."""
    roles = filter(table.has, (*MEASURES, *ENDS, "cycles", "runout", "r_ratio", "specimens"))
    used = {
        table.names[i]
        for name in roles
        for i in table.matches(table.sheets[0], name)
        if i < len(table.names)
    }
    files = [dict(file.column_texts()) for file in table.files()]
    found = {}
    for heading in files[0]:
        if heading not in used and not _OUTCOME.search(heading):
            cells = [cell.casefold() for file in files for cell in file.get(heading, ())]
            numeric = np.mean([bool(re.match(r"[-+.]?\d|$", cell)) for cell in cells] or 1) > 0.5
            if len(cells) == len(table) and not (numeric and _SET_BY_STRESS.search(heading)):
                found[heading] = np.array(cells)
    return found
