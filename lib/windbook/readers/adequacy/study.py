"""Read the inputs of notebook 05, with bundled data in place of those that are left out."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from windbook.bundle import data_file
from windbook.methods.power.adequacy import Load
from windbook.methods.power.outage_table import Unit
from windbook.power.adequacy.fleet import Ratings, at_final_rating
from windbook.power.adequacy.resource import Resource
from windbook.power.adequacy.study import FarmStudy, with_wind_from
from windbook.power.adequacy.system import adjust_load
from windbook.power.wind.checks import SHEAR_EXPONENT, DropoutCheck, WindHeight, check_rounding
from windbook.power.wind.power_curve import PowerCurve
from windbook.readers.adequacy.hourly import read_generation
from windbook.readers.adequacy.power_system import (
    is_farm_only,
    require_one_resource,
    rts79_load,
    rts79_units,
)
from windbook.readers.adequacy.system_load import read_load, without_gaps
from windbook.readers.adequacy.unit_list import read_units
from windbook.readers.adequacy.wind import read_power_curve, read_wind_record, stated_height_m
from windbook.tables.columns import Column
from windbook.tables.table import Table, read_table


def read_farm(
    curve: PowerCurve,
    turbines: int,
    availability: float = 1.0,
    states: int = 11,
    *,
    data: Any = None,
    power_curve: Any = None,
    generation: Any = None,
    column: Column | None = None,
    day_first: bool | None = None,
    step_minutes: float | None = None,
    keep_dropouts: bool = True,
    read: Callable[[Any], Table] = read_table,
    wind_height_m: float | None = None,
    hub_height_m: float | None = None,
    shear_exponent: float = SHEAR_EXPONENT,
    rated_mw: Ratings | None = None,
    wind_source: str = "record",
    rng: np.random.Generator | None = None,
) -> FarmStudy:
    """Read a wind farm, from a record of its wind or from its output in MW.

    Parameters
    ----------
    curve : QuadraticCurve or TabulatedCurve
        The power curve of one turbine, unless `power_curve` gives one.
    turbines : int
        The number of turbines.
    availability : float, optional
        The probability that a turbine is in service.
    states : int, optional
        The number of states in the farm's outage table.
    data : source, optional
        The wind record. By default it is the record of the Theni thesis.
    power_curve : source, optional
        A table of the power curve, which replaces `curve`.
    generation : source, optional
        The farm's output in MW, which replaces the wind and the turbines. It is refused together
        with `data` or `power_curve`.
    column : str or int, optional
        The column of speeds, by name or by position from 1.
    day_first : bool, optional
        Whether 03/04/2021 is 3 April. It is needed only where the dates are ambiguous.
    step_minutes : float, optional
        The time between speeds without timestamps, in minutes. By default it is an hour.
    keep_dropouts : bool, optional
        Whether to keep zeros that look like drop-outs of the logger, or make them missing.
    read : callable, optional
        The function that opens a source, such as `Report.read`.
    wind_height_m : float, optional
        The height of the wind record, in m. By default it is the one that its heading names.
    hub_height_m : float, optional
        The height of the hub, in m. By default the record is taken as measured there.
    shear_exponent : float, optional
        The exponent of the power law that carries the wind from one height to the other.
    rated_mw : float or mapping, optional
        The installed capacity behind `generation`, in MW. By default it is the highest output. A
        mapping gives the capacity from each date on, and the output is scaled to the last one.
    wind_source : {"record", "generator", "arima"}, optional
        The wind from which the farm's outage table is made: the record, or years simulated by the
        seasonal generator or by the fitted ARIMA model of least AIC.
    rng : numpy.random.Generator, optional
        The source of random numbers for that simulation. By default its seed is 0.

    Returns
    -------
    FarmStudy
        The farm, with the analyses that its inputs allow.
    """
    require_one_resource(data, power_curve, generation)
    if generation is not None:
        table = read(generation)
        output, rating_mw, notes = at_final_rating(read_generation(table, day_first), rated_mw)
        resource = Resource.delivered(output, states, rating_mw)
        return FarmStudy(resource, notes=tuple(notes), understood=(table,))
    is_theni = data is None
    table = read(data_file("theni/hourly_wind.csv") if is_theni else data)
    step = step_minutes or (60 if is_theni else None)
    measured = read_wind_record(table, column, day_first, step, keep_dropouts)
    if power_curve is not None:
        curve = read_power_curve(read(power_curve))
    wind_height_m = wind_height_m or stated_height_m(table, column)
    height = WindHeight(wind_height_m, hub_height_m, shear_exponent)
    record = height.at_hub(measured)
    dropout_check = None
    if record.checks.dropout_zeros:
        other_way = read_wind_record(table, column, day_first, step, not keep_dropouts)
        dropout_check = DropoutCheck(record, height.at_hub(other_way), curve, turbines)
    farm = FarmStudy(
        resource=Resource.from_wind(record, curve, turbines, availability, states),
        record=record,
        curve=curve,
        dropout_check=dropout_check,
        is_theni=is_theni,
        notes=(*height.notes(measured, curve), *check_rounding(record, curve)),
        understood=(table, *getattr(curve, "understood", ())),
    )
    return with_wind_from(farm, wind_source, rng or np.random.default_rng(0))


def read_power_system(
    units: Any = None,
    load: Any = None,
    other_generation: Any = None,
    *,
    peak_mw: float | None = None,
    uncertainty: float = 0.0,
    day_first: bool | None = None,
    read: Callable[[Any], Table] = read_table,
    interpolate: bool = False,
) -> tuple[tuple[Unit, ...], Load]:
    """Read the conventional units and the load of a power system.

    Parameters
    ----------
    units : source or "farm_only", optional
        The list of units, or "farm_only" for none. By default they are those of IEEE RTS-79.
    load : source, optional
        The hourly load, or a load duration curve. By default it is that of IEEE RTS-79.
    other_generation : source, optional
        The hourly output that the system already has, which is subtracted from the load.
    peak_mw : float, optional
        The peak to which the load is scaled, in MW. By default it is not scaled.
    uncertainty : float, optional
        The standard deviation of the load forecast, as a fraction of the load.
    day_first : bool, optional
        Whether 03/04/2021 is 3 April. It is needed only where the dates are ambiguous.
    read : callable, optional
        The function that opens a source, such as `Report.read`.
    interpolate : bool, optional
        Whether to interpolate the load's short gaps, spikes and dips, as `read_load` does.

    Returns
    -------
    units : tuple of Unit
        The groups of conventional units.
    load : Load
        The load, as `adjust_load` gives it.
    """
    if units is None:
        plant = rts79_units()
    else:
        plant = () if is_farm_only(units) else read_units(read(units))
    demand = rts79_load() if load is None else read_load(read(load), day_first, interpolate)
    others = None
    if other_generation is not None:
        table = read(other_generation)
        others = read_generation(table, day_first)
        if any(sheet.description.where or sheet.description.missing for sheet in table.sheets):
            others = replace(others, hourly_mw=without_gaps(table, others.hourly_mw))
        demand = replace(demand, understood=(*demand.understood, table))
    return plant, adjust_load(demand, peak_mw, others, uncertainty)
