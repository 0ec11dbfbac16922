"""A list of generating units, as planners keep and publish them."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from windbook.caveats import Caveat
from windbook.display import Part, Result
from windbook.errors import InputError
from windbook.methods.power.outage_table import Unit
from windbook.sensitivity import Recomputed
from windbook.tables.cells import to_numbers
from windbook.tables.headings import the_column
from windbook.tables.table import Table
from windbook.tables.unread import Marker, unread_cells, unread_column_caveats

_UNIT_COUNT = ("unit_count", "units", "number_of_units", "no_of_units", "num_units", "n_units")
_UNIT_ALIASES = {
    "capacity_mw": ("capacity", "capacity_kw", "capacity_gw", "pmax_mw", "pmax", "p_nom"),
    "count": (*_UNIT_COUNT, "number", "qty", "quantity", "n"),
    "forced_outage_rate": ("for", "efor", "efor_d", "unavailability", "forced_outage_rate_percent"),
    "availability": ("availability_percent",),
    "derated_capacity_mw": ("derated_capacity", "derated_mw"),
    "derated_probability": ("derated_probability_percent",),
}
_HOURS_IN = {"hour": 1.0, "day": 24.0, "year": 8760.0}
_SPELLINGS = {
    "hour": ("h", "hours", "hour", "hr", "hrs"),
    "day": ("d", "days", "day"),
    "year": ("y", "years", "year", "yr", "yrs"),
}
_OUTAGE_RATE_TOLERANCE = 0.005  # by which two statements of one outage rate may differ
_TYPE_HEADING = re.compile(r"(?i)type|tech|fuel|category|carrier|source|mover|kind")
_NAME_HEADING = re.compile(r"(?i)name|uid|label|^(unit|gen|generator|plant|station)?[ _]?(id)?$")
# WT, WS, WND, SUN, BA and PS are the EIA's codes.
_NOT_FIRM = re.compile(
    r"(?i)(?<![a-z])((on|off)(shore)?wind|wind(farm|park|power|turbine)?|solar\w*|(rt|u|d)?pv|csp|"
    r"photovolt\w*|storage|batter(y|ies)|bess|pumped)(?![a-z])|^(wt|ws|wnd|sun|ba|ps|phs)$"
)
_NOT_IN_SERVICE = re.compile(r"(?i)retire|plann|propos|decommis|mothball|construct|cancel|closed")
_IN_SERVICE = re.compile(r"(?i)avail|on.?line|commis|enabl|exist|built|install|connect|betrieb")
_OWNED_SHARE = re.compile(r"(?i)(?<![a-z])own|equity|stake|share|anteil")
_YES_OR_NO = {"", "yes", "no", "y", "n", "true", "false", "x"}
_MAX_NAMED = 12


class UnitList(tuple[Unit, ...], Result):
    """A tuple of `Unit`, with the notes and warnings from reading it.

    Attributes
    ----------
    notes : tuple of str
        What the reader assumed or left out, and its warnings.
    understood : tuple of Table
        The tables from which the units were read.
    """

    notes: tuple[str, ...] = ()
    understood: tuple[Table, ...] = ()

    def describe(self) -> Iterator[Part]:
        yield from self.notes


def read_units(table: Table) -> UnitList:
    """Read a list of conventional generating units.

    Rows without capacity are left out. Every other row counts at its full capacity whenever it is
    in service, so wind, solar, storage and units that never fail draw a warning.

    Parameters
    ----------
    table : Table
        A table with `capacity_mw`, and outage data as `forced_outage_rate`, as `availability`, as
        `mttf_h` and `mttr_h`, or as `failure_rate_per_year` and `repair_rate_per_year`. The columns
        `count`, `derated_capacity_mw` and `derated_probability` are optional.

    Returns
    -------
    UnitList
        One `Unit` for each row.
    """
    table = _rows_with_capacity(table.with_aliases(_UNIT_ALIASES))
    capacities, counts = table.numbers("capacity_mw", unit="MW"), _counts(table)
    _refuse_total(table, counts, capacities)
    outage_rates, repair_hours = _outages(table)
    derated_mw, derated = _deratings(table)
    units = []
    for row in range(len(table)):
        repair = float(repair_hours[row]) if repair_hours[row] > 0 else None
        try:
            unit = Unit(
                count=int(counts[row]),
                capacity_mw=float(capacities[row]),
                forced_outage_rate=float(outage_rates[row]),
                repair_hours=repair,
                derated_capacity_mw=derated_mw[row],
                derated_probability=derated[row],
            )
        except InputError as error:
            place = table.where(row, "capacity_mw").rpartition(", column")[0]
            raise InputError(f"{place}: {error}") from None
        units.append(unit)
    never_fail = (outage_rates == 0) & (np.array(derated) == 0)
    files = table.files()
    rows = np.split(np.arange(len(table)), np.cumsum([len(file) for file in files])[:-1])
    for file, own in zip(files, rows, strict=True):
        _warn_of_firm_rows(file, (counts * capacities)[own], never_fail[own])
    _warn_of_unread_columns(table, counts * capacities)
    _warn_of_shares(table, counts * capacities)
    listed = UnitList(units)
    listed.notes = tuple(table.notes)
    listed.understood = (table,)
    return listed


def _rows_with_capacity(table: Table) -> Table:
    capacities = table.numbers("capacity_mw", unit="MW", allow_missing=True)
    blank, zero = np.isnan(capacities), capacities == 0
    if (blank | zero).all():
        raise InputError(f"No row of {table.name} has a capacity.")
    if zero.any():
        table.note(
            f"{table.name}: left out, having no capacity: {_short_list(_row_names(table)[zero])}."
        )
    if blank.any():
        rows = _short_list(_row_names(table)[blank])
        table.note(
            Caveat("blank_capacity", f"{table.name}: left out, as their capacity is blank: {rows}.")
        )
    return table.select(~(blank | zero))


def _counts(table: Table) -> NDArray:
    if not table.has("count"):
        table.note("The unit list has no column 'count', so each row is one unit.")
        return np.ones(len(table))
    counts = table.numbers("count")
    whole = (counts >= 0) & (counts == counts.round())
    table.require(whole, "count", "must be a whole number, 0 or more")
    heading = table.heading("count")
    ambiguous = not table.is_mapped("count") and heading.casefold() in ("number", "n")
    if ambiguous and len(table) > 2 and (np.diff(counts) == 1).all():
        raise InputError(
            f"The column {heading!r} of {table.name} seems to number the rows. "
            "Rename it unit_id, or count if it counts a row's units."
        )
    return counts


def _refuse_total(table: Table, counts: NDArray, capacities: NDArray) -> None:
    """Refuse a row that is labelled as a total, and equals the sum of the others."""
    others_mw = counts @ capacities - counts * capacities
    total = np.isclose(capacities, others_mw, rtol=0.01)
    if len(table) > 2 and total.any():
        columns = ([cells for _, cells in file.column_texts()] for file in table.files())
        rows = (" ".join(row) for cells in columns for row in zip(*cells, strict=True))
        total &= [re.search(r"(?i)\b(totals?|sum|system|all)\b", row) is not None for row in rows]
        requirement = (
            "is the total of the other rows, which would count every unit twice; remove the row"
        )
        table.require(~total, "capacity_mw", requirement)


def _warn_of_firm_rows(file: Table, row_mw: NDArray, never_fail: NDArray) -> None:
    """Warn of rows that count as firm capacity, but are variable generation or never fail."""
    if file.is_mapped("unit_type"):
        type_columns = [(file.heading("unit_type"), file.text("unit_type").tolist())]
    else:
        columns = list(file.column_texts())
        type_columns = [column for column in columns if _TYPE_HEADING.search(column[0])]
        if not type_columns:
            type_columns = [column for column in columns if _NAME_HEADING.search(column[0])]
    variable = np.zeros(len(file), bool)
    where, kinds = {}, []
    for heading, cells in type_columns:
        not_firm = np.array([bool(_NOT_FIRM.search(cell)) for cell in cells], bool)
        new_rows = not_firm & (row_mw > 0) & ~variable
        if new_rows.any():
            labels = np.array(cells)
            values = list(dict.fromkeys(labels[new_rows].tolist()))
            where[heading] = {"not": values}
            kinds += [
                f"{value} {row_mw[new_rows & (labels == value)].sum():,.5g} MW" for value in values
            ]
            variable |= new_rows
    names = _row_names(file)
    if variable.any():
        advice = f" {file.advice(where=where)}" if len(kinds) <= _MAX_NAMED else ""
        file.note(
            Caveat(
                "variable_units_as_firm",
                f"{file.name}: {row_mw[variable].sum():,.5g} MW of wind, solar or storage "
                f"({_short_list(kinds)}) count as firm in every hour, so the risk is too low. They "
                f"are {_short_list(names[variable])}. Leave them out, and give their output as "
                f"other_generation.{advice}",
            )
        )
    always_available = never_fail & ~variable & (row_mw > 0)
    if always_available.any():
        file.note(
            Caveat(
                "units_never_fail",
                f"{file.name}: {row_mw[always_available].sum():,.5g} MW never fail, and count as "
                f"firm in every hour: {_short_list(names[always_available])}. Give them an outage "
                "rate, unless they are.",
            )
        )


def _warn_of_unread_columns(table: Table, row_mw: NDArray) -> None:
    """Warn of a status or a count that was not read. A little capacity moves the risk much."""

    def is_plausible(marker: Marker) -> bool:
        """Published lists have many columns of costs, places and types, with few values each."""
        if marker.kind != "flag":
            return marker.kind == "count" and not table.has("count")
        sheet = table.sheets[0]
        cells = {cell.casefold() for cell in sheet.text(the_column(sheet, marker.heading)).tolist()}
        if any(map(_NOT_IN_SERVICE.search, cells)):
            return True
        if not marker.is_named:
            asks = _IN_SERVICE.search(marker.heading) or _NOT_IN_SERVICE.search(marker.heading)
            return bool(asks) and cells <= _YES_OR_NO | {"0", "1"}
        are_amounts = all(re.fullmatch(r"[-\d.,]+", cell) for cell in cells) and cells != {"0", "1"}
        is_place_or_type = _TYPE_HEADING.search(marker.heading) or marker.heading == "State"
        return not (are_amounts or is_place_or_type)

    def as_count(heading: str) -> str:
        return f"Otherwise, have it read. {table.advice(columns={'count': heading})}"

    for caveat in unread_column_caveats(
        table,
        lambda weights: float(weights @ row_mw),
        "the installed capacity",
        "MW",
        limit=0.001,
        how_to_read={"count": as_count},
        is_plausible=is_plausible,
    ):
        table.note(caveat)


def _warn_of_shares(table: Table, row_mw: NDArray) -> None:
    """Warn of an unread column by which the system owns only a share of some units."""
    for heading, cells in unread_cells(table, _OWNED_SHARE.search):
        numbers = to_numbers(np.strings.replace(np.strings.strip(cells, "% "), ",", "."), ".")
        whole = np.nan_to_num(numbers).max()
        if whole not in (1, 100) or np.isin(numbers, [0, 1]).all():
            continue
        owned_mw = float(np.nan_to_num(numbers / whole, nan=1.0) @ row_mw)
        found = Recomputed("with only those shares", float(row_mw.sum()), owned_mw)
        if found.exceeds(0.001):
            text = (
                f"{table.name}: the column {heading!r} was not read, and looks like a share of "
                f"each unit. {found.sentence('the installed capacity', 'MW')} If the whole units "
                "serve this load, list it under `ignore` in the file's description. Otherwise, "
                "multiply each capacity by its share."
            )
            table.note(Caveat("unread_column", text, subject=heading))


def _row_names(table: Table) -> NDArray:
    """What a message calls each row: its name, where the list has names, and its number."""
    names = []
    for file in table.files():
        columns = (cells for heading, cells in file.column_texts() if _NAME_HEADING.search(heading))
        rows = zip(next(columns, [""] * len(file)), file.rows, strict=True)
        names += [f"{name} (row {row})" if name else f"row {row}" for name, row in rows]
    return np.array(names)


def _short_list(names: list[str] | NDArray) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _MAX_NAMED:,} more" if len(names) > _MAX_NAMED else ""
    return ", ".join(names[:_MAX_NAMED]) + more


def _outages(table: Table) -> tuple[NDArray, NDArray]:
    """The forced outage rates, in whichever way they are stated, and the repair hours or NaN."""
    up, down = _mean_hours(table, "mttf", "failure"), _mean_hours(table, "mttr", "repair")
    cycle = _mean_hours(table, "mtbf")
    # Published lists write 0 for the mean times of a unit that never fails.
    never = (down == 0) | np.isinf(up)
    table.require(~((up == 0) & (down > 0)), "capacity_mw", "has a repair time, but an MTTF of 0")
    up, down, cycle = (np.where((t > 0) & (t < np.inf), t, np.nan) for t in (up, down, cycle))
    by_times = np.where(np.isnan(up), down / cycle, down / (up + down))
    if (np.isnan(up) & ~np.isnan(by_times)).any():
        table.note("MTBF was read as the whole cycle, MTTF + MTTR.")
    rate_names = ("failure_rate", "repair_rate")
    if all(table.has(name) and not table.unit(name) for name in rate_names):
        table.note("The failure and repair rates state no unit, and were taken to share one.")
        failure, repair = (_not_negative(table, name) for name in rate_names)
        by_rates = failure / (failure + repair).clip(1e-300)
        by_times = np.where(np.isnan(by_times), by_rates, by_times)
    stated = np.array(
        [
            _fraction(table, "forced_outage_rate"),
            1 - _fraction(table, "availability"),
            by_times,
        ]
    )
    # Each row takes the first of these that it states.
    rates = stated[np.isnan(stated).argmin(axis=0), np.arange(len(table))]
    rates[np.isnan(rates) & never] = 0
    missing = (
        "has no outage data. Give availability or forced_outage_rate, or mttf_h and mttr_h, or "
        "failure_rate_per_year and repair_rate_per_year"
    )
    table.require(~np.isnan(rates), "capacity_mw", missing)
    agree = ~(abs(stated - rates) > _OUTAGE_RATE_TOLERANCE).any(axis=0)
    clash = "has an availability, outage rate and mean times that disagree. Keep one of them"
    table.require(agree, "capacity_mw", clash)
    cycle = np.where(np.isnan(up), cycle, up / (1 - rates).clip(1e-12))
    return rates, np.where(np.isnan(down), rates * cycle, down)


def _mean_hours(table: Table, time: str, event: str = "") -> NDArray:
    """A mean time in hours, given as such or as the rate of its event; NaN where it is not."""
    for period, hours in _HOURS_IN.items():
        for name in (f"{time}_{ending}" for ending in _SPELLINGS[period]):
            if table.has(name):
                return hours * _not_negative(table, name)
        if event and table.has(name := f"{event}_rate_per_{period}"):
            return hours * _reciprocal(table, name)
    if table.has(time):
        if not table.unit(time):
            table.note(f"The column {time!r} states no unit, and was read as hours.")
        return _not_negative(table, time, "h")
    if event and table.has(name := f"{event}_rate") and table.unit(name):
        return _reciprocal(table, name, "1/h")
    return np.full(len(table), np.nan)


def _not_negative(table: Table, name: str, unit: str | None = None) -> NDArray:
    values = table.numbers(name, unit=unit, allow_missing=True)
    table.require(~(values < 0), name, "must not be negative")
    return values


def _reciprocal(table: Table, name: str, unit: str | None = None) -> NDArray:
    with np.errstate(divide="ignore"):
        return 1 / _not_negative(table, name, unit)


def _fraction(table: Table, name: str) -> NDArray:
    if not table.has(name):
        return np.full(len(table), np.nan)
    values = table.numbers(name, unit="fraction", allow_missing=True)
    requirement = "must lie between 0 and 1; for percentages put (%) in the heading"
    table.require(~((values < 0) | (values > 1)), name, requirement)
    return values


def _deratings(table: Table) -> tuple[list[float], list[float]]:
    """The derated capacity in MW and its probability, for each row."""
    probabilities = np.nan_to_num(_fraction(table, "derated_probability"))
    if not table.has("derated_capacity_mw") and not table.has("derated_probability"):
        return [0.0] * len(table), [0.0] * len(table)
    table.text("derated_probability")  # refuses if it is absent
    capacities = table.numbers("derated_capacity_mw", unit="MW", allow_missing=True)
    table.require(~np.isnan(capacities) | (probabilities == 0), "derated_capacity_mw", "is missing")
    return np.nan_to_num(capacities).tolist(), probabilities.tolist()
