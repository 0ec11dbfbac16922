"""A table of components with their failure and repair rates."""

import re
from dataclasses import replace

import numpy as np

from windbook.errors import InputError, suggest
from windbook.power.turbine import Component, Turbine
from windbook.quantities import Floats
from windbook.tables.labels import label_key
from windbook.tables.table import Table
from windbook.tables.units import conversion_factor

MAX_COMPONENTS = 300

_FAILURE = (
    "failure_rate_per_day",
    "failure_rate_per_year",
    "failure_rate_per_hour",
    "failure_rate",
)
_REPAIR = ("repair_rate_per_day", "repair_rate_per_year", "repair_rate_per_hour", "repair_rate")
_REPAIR_TIME = ("repair_days", "repair_hours", "repair_time", "mttr_days", "mttr_hours", "mttr")
_TOTAL = r".*\b(sub)?totals?\b.*|sum|all( components)?|overall|system|whole turbine"
_WHOLE = r"(wind )?turbine"
_SPAN = r"(?:second|minute|min|hour|hr|day|week|month|year|yr|annum)s?"


def read_components(table: Table, warning_days: float) -> Turbine:
    """The turbine in `table`; rows marked `monitored` get a degraded state of `warning_days`."""
    if len(table) > MAX_COMPONENTS:
        raise InputError(
            f"The table has {len(table):,} rows, and the limit is {MAX_COMPONENTS} components. "
            "If it is a log of stops, give it as stop_log instead of data."
        )
    files = [replace(table, sheets=(sheet,)) for sheet in table.sheets]
    failure = np.concatenate([_in_unit(file, _FAILURE, "1/day") for file in files])
    repair = np.concatenate([_repair_rates(file) for file in files])

    table = table.with_aliases({"component": ("subassembly", "name")})
    names = table.text("component").tolist()
    folded = [*map(label_key, names)]
    # "Turbine" may stand beside "Transformer"; it is a total only if its rate could hold the rest.
    rest = failure.sum() - failure
    adds_up = (failure >= 0.95 * rest) & (len(names) > 2 or failure <= 1.05 * rest)
    totals = [
        re.fullmatch(_TOTAL, name) or (sums and re.fullmatch(_WHOLE, name))
        for name, sums in zip(folded, adds_up, strict=True)
    ]
    for ok, demand in (
        ([bool(name) for name in folded], "is no name; give each component one"),
        ([name not in folded[:i] for i, name in enumerate(folded)], "is listed twice"),
        (
            [len(names) == 1 or not total for total in totals],
            "looks like a total, which would count every failure twice; remove or rename the row",
        ),
    ):
        table.require(np.array(ok), "component", demand)

    monitored = table.flags("monitored") if table.has("monitored") else np.zeros(len(names))
    warning = (monitored * float(warning_days)).tolist()
    rows = zip(names, failure.tolist(), repair.tolist(), warning, strict=True)
    return Turbine(tuple(Component(*row) for row in rows))


def _repair_rates(table: Table) -> Floats:
    if any(map(table.has, _REPAIR)):
        return _in_unit(table, _REPAIR, "1/day")
    return 1 / _in_unit(table, _REPAIR_TIME, "day")


def _in_unit(table: Table, names: tuple[str, ...], wanted: str) -> Floats:
    """A column in `wanted`. Its heading must settle the unit: years for days is a factor of 365."""
    kind = "failure" if names is _FAILURE else "repair"
    if not any(map(table.has, names)):
        other = "1 / MTTF" if names is _FAILURE else "or repair_hours, the downtime per failure"
        raise InputError(
            f"{table.sheets[0].name} has no column {kind}_rate_per_day or {kind}_rate_per_year "
            f"({other}). Add one, or name it in columns. {suggest('', table.names)}"
        )
    mapped = [name for name in names if name in table.columns]
    name = (mapped or names)[0]
    table = table.with_aliases({name: names[1:]})
    heading, is_rate = table.heading(name), wanted.startswith("1/")
    stated = re.sub(r"(?i)(failures?|repairs?|stops?)|(/|per )turbine", "", table.unit(name))
    if not stated:
        words = re.sub(r"[\s_]", "", heading.casefold())
        if mapped and not re.search(f"{_SPAN}|annual", words):
            words = name.replace("_", "")  # the heading is silent, so the user's mapping decides
        ending = re.search(f"(?:per|/){_SPAN}$" if is_rate else f"{_SPAN}$", words)
        stated = ending[0] if ending else ""
    try:
        factor = conversion_factor(stated, wanted) if stated.strip(" -") else None
    except ValueError:
        factor = None
    label = f"{table.sheets[0].name}, column {heading!r}"
    if factor is None:
        examples = "(1/day), (1/year) or (1/h)" if is_rate else "(days) or (h)"
        raise InputError(f"{label}: its unit is not clear. End the heading with {examples}.")
    if factor != 1:
        table.notes.append(f"{label}: multiplied by {factor:.6g} to convert it to {wanted}.")
    if len(table.names) > 3 + table.has("monitored"):
        table.notes.append(f"{label}: the {kind} rates come from this column alone.")
    values = table.numbers(name)
    if names is _FAILURE:
        table.require(values >= 0, name, "must be 0 or more")
    else:
        table.require(values > 0, name, "must be above 0")
    return factor * values
