import pandas as pd
import pytest

from windbook.errors import InputError
from windbook.readers.power_system import (
    read_load,
    read_units,
    rts79_load,
    rts79_units,
)
from windbook.readers.wind import read_power_curve
from windbook.tables.table import read_table


@pytest.fixture
def table(tmp_path):
    def read(content, columns=None):
        text = content if isinstance(content, str) else pd.DataFrame(content).to_csv(index=False)
        (tmp_path / "table.csv").write_text(text)
        return read_table(tmp_path / "table.csv", columns)

    return read


def test_the_built_in_rts79_is_that_of_gen_adequacy(public):
    theirs = read_load(read_table(public / "adequacy/rts79_hourly_load_MW.csv"))
    assert rts79_load().hourly_mw == pytest.approx(theirs.hourly_mw, abs=1e-6)
    units = read_units(read_table(public / "adequacy/rts79_units.csv"))
    for ours, unit in zip(rts79_units(), units, strict=True):
        assert vars(ours) == pytest.approx(vars(unit))


@pytest.mark.parametrize(
    ("header", "values", "repair_hours"),
    [
        ("availability", "0.9", None),
        ("Availability (%)", "90", None),
        ("forced_outage_rate_percent", "10", None),
        ("FOR,MTTR (days)", "0.1,2", 48),
        ("mttf_h,mttr_h", "432,48", 48),
        ("availability,mttf_hours", "0.9,432", 48),
        ("availability,mtbf_h", "0.9,480", 48),
        ("failure_rate_per_day,repair_rate_per_day", "0.05,0.45", 24 / 0.45),
        ("failure_rate (1/yr),repair_rate_per_hour", "87.6,0.09", 1 / 0.09),
        ("failure_rate,repair_rate", "1,9", None),
        ("availability,failure_rate", "0.9,4", None),
    ],
)
def test_every_way_to_state_outages(table, header, values, repair_hours):
    (unit,) = read_units(table(f"Count,Capacity (kW),{header}\n2,1650,{values}\n"))
    found = (unit.count, unit.capacity_mw, unit.forced_outage_rate, unit.repair_hours)
    assert found == pytest.approx((2, 1.65, 0.1, repair_hours))


def test_deratings_may_be_blank(table):
    header = "capacity_mw,forced_outage_rate,derated_capacity_mw,derated_probability"
    plain, derated = read_units(table(f"{header}\n50,0.1,,\n400,0.08,200,0.07\n"))
    assert plain.probabilities == pytest.approx((0.1, 0, 0.9))
    assert derated.probabilities == pytest.approx((0.08, 0.07, 0.85))
    assert derated.capacities_mw == (0, 200, 400)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("count,capacity_mw\n1,50", "no outage data"),
        ("capacity_mw,failure_rate,repair_rate (1/h)\n50,4,0.02", "failure_rate_per_year"),
        ("capacity_mw,failure_rate (1/yr),repair_rate\n50,4,0.02", "repair_rate_per_year"),
        ("Number,capacity_mw,availability\n1,50,0.9\n2,50,0.9\n3,80,0.9", "number the rows"),
        ("count,capacity_mw,availability\n1,50,98", r"row 2.*between 0 and 1"),
        ("name,capacity_mw,FOR\nA,50,0.1\nB,90,0.2\nSystem total,140,0.16", "row 4.*total"),
        ("count,capacity_mw,availability\n1.5,50,0.9", "whole number"),
        ("count,capacity_mw,availability\n1,50,0.9\n1,-5,0.9", "row 3: capacity_mw"),
        ("capacity_mw,availability,forced_outage_rate\n50,0.9,0.2", "disagree"),
        ("capacity_mw,availability,derated_capacity_mw\n50,0.9,20", "derated_probability"),
        ("capacity_mw,availability,derated_probability\n50,0.9,0.1", "derated_capacity_mw"),
    ],
)
def test_bad_units(table, text, message):
    with pytest.raises(InputError, match=message):
        read_units(table(text))


def test_power_curves_in_kilowatts(table):
    curve = read_power_curve(table("wind_speed_ms,power_kw\n25,2000\n3,0\n13,2000\n"))
    assert curve.power_mw([8, 20]) == pytest.approx([1, 2])
    with pytest.raises(InputError, match="power_kw"):
        read_power_curve(table("wind_speed_ms,power\n3,0\n13,2000\n"))
