import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from windbook.caveats import Caveat
from windbook.errors import InputError, suggest
from windbook.tables.columns import unused_columns_notes
from windbook.tables.description import Description, Source, SourceKey
from windbook.tables.table import read_table
from windbook.tables.yaml_text import parse_yaml
from windbook.workbook.inputs import Inputs
from windbook.workbook.results import to_plain
from windbook.workbook.rules import apply_rule

TESTS = "Material,R,N,Invalid \nA,0.10,100,\nB,0.1,200,\na,-1,300,x\nA,static,1,\nA,0.1,n.n.,\n"
REGIONS = "Year,Period,1,2\n2020,1,10.5,20\n2020,2,11.5,21\n"


@pytest.fixture
def write(tmp_path):
    def write(text, name="t.csv"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize(
    ("text", "stated", "expected"),
    [
        ('Site "A,1\n7,8\nn,v\n1,2.5\n', {"header_row": 3}, [2.5]),
        ("n,v\n0,0\n1,2.5\n2,3.5\n9,9\n", {"first_row": 3, "last_row": 4}, [2.5, 3.5]),
        ("n,v\n" + "x,y\n" * 900 + "1,2.5\n", {"first_row": 902}, [2.5]),
        ("0,1\n1.5,2.5\n", {"header_row": 0, "columns": {"v": 2}}, [1, 2.5]),
        ("0,1\n1.5,2.5\n", {"header_row": 1, "columns": {"v": "1"}}, [2.5]),
        ("# a\n# n v\n# b\n# c\n1 2.5\n", {"header_row": 2}, [2.5]),
        ("n,v\nrow,80\n1,2.5\n", {"header_row": [1, 2], "columns": {"v": "v 80"}}, [2.5]),
        ("n:v\n1:2.5\n", {"separator": ":"}, [2.5]),
        ("n\tv\n1\t1.200\n", {"decimal": ",", "separator": "tab"}, [1200]),
        ("n,风\n1,2.5\n".encode("gbk"), {"encoding": "gbk", "columns": {"v": "风"}}, [2.5]),
        ("n,v\n1,99.00\n2,n.n.\n3,4\n", {"missing": [99.0, "n.n."]}, [np.nan, np.nan, 4]),
        ("n,v\n99,99\n", {"missing": {"n": 99}}, [99]),
        ("u,w\n3,-4\n", {"columns": {"v": {"magnitude": ["u", "w"]}}}, [5]),
        (REGIONS, {"columns": {"v": {"sum": ["1", "2"]}}}, [30.5, 32.5]),
        (REGIONS, {"columns": {"v": "column 1"}}, [2020, 2020]),
        ("n,kc\n1,2.5\n", {"columns": {"v": {"column": "kc", "factor": 1000}}}, [2500]),
        (
            "t,v\n2020-12-31 23:00,1\n2021-01-01 00:00,2\n",
            {"where": {"t": {"max": "2020-12"}}},
            [1],
        ),
        ("t,v\n27.02.2024 00h00,1.5\n", {"time_format": "%d.%m.%Y %Hh%M"}, [1.5]),
        ("t,v\n27.02.2024 00.00,1.5\n", {}, [1.5]),
        ("case,v\n1.2,1\n6.4,2\nstop,3\n", {}, [1, 2, 3]),
        ("r,v\nstatic,300\n0.1,100\n-1,50\n", {}, [300, 100, 50]),
        ("no,0,90,v,w\n[-],[-],[-],[m],[m]\n1,7,2,2.5,1\n", {}, [2.5]),
        ('n,"v, top"\n400,2424\n300,3051\n', {"columns": {"v": 2}}, [2424, 3051]),
    ],
)
def test_what_is_stated_is_honoured(write, text, stated, expected):
    table = read_table({"path": write(text), **stated})
    np.testing.assert_array_equal(table.numbers("v", allow_missing=True), expected)


@pytest.mark.parametrize(
    ("text", "stated"),
    [
        ("n,v\n1,2500\n", {"units": {"v": "kW"}}),
        ("n,v\nkind,kW\nrow,1\n1,2500\n", {"unit_row": 2, "first_row": 4}),
        ("a (kW),b (MW)\n1500,1\n", {"columns": {"v": {"sum": ["a", "b"]}}}),
        ("a_kw,b_mw\n1500,1\n", {"columns": {"v": {"sum": ["a_kw", "b_mw"]}}}),
        ("n,p (hp)\n1,5\n", {"columns": {"v": {"column": "p", "factor": 500, "unit": "kW"}}}),
        ('n,"v, kW"\n1,2500\n', {}),
    ],
)
def test_units_are_converted_once(write, text, stated):
    assert read_table({"path": write(text), **stated}).numbers("v", "MW") == pytest.approx([2.5])


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({"Material": "A"}, [2, 4, 5, 6]),
        ({"R": 0.1}, [2, 3, 6]),
        ({"R": [-1, "static"]}, [4, 5]),
        ({"Invalid": {"not": "x"}, "Material": "A"}, [2, 5, 6]),
        ({"Invalid": None, "N": {"is": "number"}}, [2, 3, 5]),
        ({"N": {"min": 100, "max": 200}}, [2, 3]),
    ],
)
def test_where(write, where, rows):
    assert read_table({"path": write(TESTS), "where": where}).rows.tolist() == rows


@pytest.mark.parametrize("mark", [-999, "-999", "-999.0"])
def test_a_missing_mark_holds_for_long_files_and_frames_too(write, mark):
    frame = pd.DataFrame({"n": range(600), "v": [1.5, -999.0] * 300})
    for path in (frame, write(frame.to_csv(index=False))):
        values = read_table({"path": path, "missing": [mark]}).numbers("v", allow_missing=True)
        np.testing.assert_array_equal(values, [1.5, np.nan] * 300)


def test_where_doubts_a_misspelt_value_and_text_among_bounds(write):
    where = {"Material": ["A", "Bb"], "N": {"min": 1}}
    notes = read_table({"path": write(TESTS), "where": where}).notes
    text, misspelt = (note for note in notes if isinstance(note, Caveat))
    assert "'n.n.' is no number" in text and "no row has 'Bb'" in misspelt


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"heder_row": 1}, "no key 'heder_row'. Did you mean 'header_row'"),
        ({"header_row": -1}, "header_row must be"),
        ({"header_row": 3, "first_row": 2}, "Rows must run in order"),
        ({"header_row": 40}, "no rows of numbers with header_row 40"),
        ({"encoding": "rot13"}, "encoding must be"),
        ({"sheet": "A"}, "not a spreadsheet"),
        ({"where": {"N": {"above": 1}}}, "no key 'above'"),
        ({"where": {"Materiel": "A"}}, "Did you mean 'Material'"),
        ({"where": {"Material": "C"}}, "where keeps no row"),
        ({"columns": {"x": {"sum": ["N", "N"]}}}, "columns must be"),
        ({"columns": {"x": "M"}}, "no column 'M'"),
        ({"units": {"M": "kW"}}, "no column 'M'"),
    ],
)
def test_a_bad_description_is_refused(write, stated, message):
    with pytest.raises(InputError, match=message):
        read_table({"path": write(TESTS), **stated})


@pytest.mark.parametrize("entry", [{"factor": 0.001}, {"unit": "MW"}])
def test_a_factor_or_unit_that_could_convert_twice_or_never_is_refused(write, entry):
    with pytest.raises(InputError, match="is in kW"):
        read_table({"path": write("n,p (kW)\n1,5\n"), "columns": {"v": {"column": "p", **entry}}})


def pasted(refusal):
    """The end of a refusal, as the command line would take it."""
    return apply_rule("data", "files", str(refusal.value).rpartition(" give ")[2], {})


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("n,v\n1,calm\n2,3\n3,n.n.\n", {"allow_missing": True}, [np.nan, 3, np.nan]),
        ("n,v\n1,calm\n2,3\n3,\n", {}, [3]),
        ("v\n8,25\n9,5\n".replace("v", "v, m"), {}, [8.25, 9.5]),
        ("n;v\n1;1.234\n2;12.500\n", {}, [1234, 12500]),
        ("v\n8.2\n9.5\n10\n7.1\n34.8\n", {}, [8.2, 9.5, 10, 7.1]),
        ("n,v\n1,2\nMean,5\n2,3\n3,4\n", {}, [2, 3, 4]),
        ("n,v\n1,2\n2,3\n3,4\n4\n", {}, [2, 3, 4]),
        ("t,v\nheight,80\n2020-01-01,2\n2020-01-02,3\n", {}, [2, 3]),
        ("n,v,V \n1,2,3\n".replace("v,", "V,"), {}, [2]),
        ("n,v (North mast)\n1,2\n", {"unit": "m/s"}, [2]),
    ],
)
def test_a_refusal_ends_with_a_description_that_works(write, text, options, expected):
    with pytest.raises(InputError) as refusal:
        read_table(write(text, "a, b: 1.csv")).numbers("v", **options)
    np.testing.assert_array_equal(read_table(pasted(refusal)).numbers("v", **options), expected)


def test_the_description_offered_keeps_every_file_and_what_was_stated(write, tmp_path):
    write("k,v\na,1\nb,x\na,?!\na,2\n", "y1.csv"), write("k,v\na,3\n", "y2.csv")
    value = apply_rule("data", "files", {"path": str(tmp_path), "where": {"k": "a"}}, {})
    with pytest.raises(InputError) as refusal:
        read_table(value).numbers("v")
    assert read_table(pasted(refusal)).numbers("v").tolist() == [1, 2, 3]


def test_a_number_that_is_also_a_heading_is_refused(write):
    with pytest.raises(InputError, match="headed '1', or column 1, which is 'Year'") as refusal:
        read_table(write(REGIONS), {"load": 1}).numbers("load")
    assert read_table(pasted(refusal), {"load": 1}).numbers("load").tolist() == [10.5, 11.5]
    assert read_table(write(REGIONS)).numbers("'1'").tolist() == [10.5, 11.5]


def test_twenty_bad_cells_are_listed(write):
    table = read_table(write("n,v\n" + "".join(f"{i},{i}\n{i},1x{i}\n" for i in range(25))))
    with pytest.raises(InputError) as refusal:
        table.numbers("v")
    assert "row 41 ('1x19') and 5 more" in str(refusal.value)
    with pytest.raises(InputError, match=r"'0' is low. Also refused: row 3 \('0'\), row 4") as low:
        table.require(table.numbers("n") > 1, "n", "is low")
    assert read_table(pasted(low)).numbers("n").min() == 2


def test_a_mapping_for_one_table_does_not_fail_on_another(write):
    inputs, columns = Inputs(), {"cycles": "Nf", "hour": "HE"}
    first = inputs.read(write("Nf,HE\n5,1\n", "a.csv"), columns)
    second = inputs.read(write("s,cycles\n1,7\n", "b.csv"), columns)
    assert (first.numbers("cycles")[0], second.numbers("cycles")[0]) == (5, 7)
    assert first.has("hour") and not second.has("hour")
    assert unused_columns_notes(inputs.tables) == []


def test_a_mapping_that_fits_no_table_is_refused(write):
    inputs = Inputs()
    assert not inputs.read(write("n,runout\n1,x\n"), {"stopped": "runuot"}).has("stopped")
    with pytest.raises(InputError, match=r"no column 'runuot'\. Did you mean 'runout'"):
        unused_columns_notes(inputs.tables)


def test_heights_in_a_second_header_row_name_the_columns(write):
    kinds = "Temperature,Pressure,Direction,Speed"
    resource = (
        f"1,x,40,2\nmade up\n{kinds}\nC,atm,degrees,m/s\n50,50,50,50\n9,1,180,7.5\n9,1,90,8\n"
    )
    assert read_table(write(resource)).numbers("speed").tolist() == [7.5, 8]
    assert read_table({"path": write(resource), "header_row": 3}).numbers(4).tolist() == [7.5, 8]
    two = read_table(write("name,ws,ws\nheight,10,80\n2020-01-01,5,7\n2020-01-02,6,8\n"))
    assert two.numbers("ws 80").tolist() == [7, 8]


def test_a_file_with_a_header_alone_counts_among_others(write, tmp_path):
    write("# Turbine 1\n# start,code\n2020-01-01,5\n", "1.csv")
    write("# Turbine 2\n# start,code\n", "2.csv")
    table = read_table(tmp_path)
    assert table.numbers("code").tolist() == [5]
    assert [file.preamble for file in table.files()] == [("# Turbine 1",), ("# Turbine 2",)]
    write("no table here\n", "3.csv")
    with pytest.raises(InputError, match=r"3\.csv holds no rows"):
        read_table(tmp_path)


def test_the_rules_give_plain_values_and_keep_a_mapping_of_its_own(write):
    path = write(TESTS)
    assert apply_rule("d", "files", path, {}) == [path]
    assert apply_rule("d", "file", {"path": path}, {}) == path
    text = f"[{{path: {path}, where: {{Material: A}}}}, {{path: {path}, where: {{Material: B}}}}]"
    value = apply_rule("d", "files", text, {})
    assert json.loads(json.dumps(value)) == value == parse_yaml(text, "")
    assert apply_rule("d", "files", value, {}) == value
    assert apply_rule("d", "file or mapping", "{path: 1}", {}) == {"path": 1}
    with pytest.raises(InputError, match="twice"):
        apply_rule("d", "files", [value[0], value[0]], {})


def test_a_frame_serves_as_a_file_and_is_recorded_by_its_digest():
    times = pd.date_range("2020-01-01", periods=3, freq="h", tz="Europe/Zurich")
    frame = pd.DataFrame({"P (kW)": [0.1 + 0.2, np.nan, 1234.5], "who": [*"abb"]}, index=times)
    value = apply_rule("d", "one of none or file", frame, {})
    assert isinstance(value or None, Source) and apply_rule("d", "file", value, {}) is value
    inputs = Inputs()
    table = inputs.read(value, None)
    assert table.numbers("p", allow_missing=True)[0] == 0.1 + 0.2
    assert table.times("time")[0] == np.datetime64("2019-12-31T23:00")
    assert to_plain(value) == {"dataframe": inputs.files[0]["sha256"]}
    assert Source(frame=frame.copy()).digest() == value.digest()
    assert Source(frame=frame.replace(1234.5, 1234.6)).digest() != value.digest()
    assert len(read_table({"path": frame, "where": {"who": "b"}})) == 2
    with pytest.raises(InputError, match="header_row cannot apply"):
        read_table({"path": frame, "header_row": 2})


def test_a_frame_that_a_reader_names_by_a_key_is_listed_by_its_digest():
    inputs, source = Inputs(), Source(frame=pd.DataFrame({"v": [1.5]}))
    inputs.add(SourceKey.of(source), 1)
    assert inputs.files == [{"path": "DataFrame", "sha256": source.digest(), "rows": 1}]


def test_inputs_as_understood(write):
    inputs = Inputs()
    path = write("k,Load (kW),x\na,1500,1\nb,9,1\na,,1\na,500,1\n")
    table = inputs.read({"path": path, "where": {"k": "a"}}, {"load_mw": "Load"})
    table.numbers("load_mw", "MW", allow_missing=True)
    assert [list(row.values()) for row in inputs.understood] == [
        ["load_mw", "t.csv", "Load (kW)", "MW", 2, 2, 0.5, 1.5]
    ]


@pytest.mark.parametrize(
    ("name", "other", "is_close"),
    [
        ("slpoe", "slope", True),
        ("water_depth", "water_depth_m", True),
        ("stress_range", "strain_rate", False),
        ("load_mw", "lead_time", False),
        ("capacity_mw", "category", False),
        ("wind_speed", "wave_period", False),
    ],
)
def test_only_a_close_name_is_suggested(name, other, is_close):
    assert suggest(name, [other]).startswith("Did you mean") == is_close


def doubts(table):
    return [note for note in table.notes if isinstance(note, Caveat)]


def test_single_precision_meets_the_decimals_that_are_stated(tmp_path):
    frame = pd.DataFrame({"R": [0.1, 0.1, 0.7], "v": [99.9, 1.3, 2.0]}, dtype="float32")
    frame.to_parquet(path := tmp_path / "t.parquet")
    for given in (frame, path):
        for condition in (0.1, {"max": 0.1}, {"max": "0.1"}, {"not": 0.7}):
            table = read_table({"path": given, "where": {"R": condition}, "missing": [99.9]})
            np.testing.assert_array_equal(table.numbers("v", allow_missing=True), [np.nan, 1.3])


def test_where_takes_a_day_or_a_year_whole():
    frame = pd.DataFrame({"t": pd.date_range("2020-12-30", periods=80, freq="h")})
    for condition, count in (("2020-12-31", 24), ({"not": "2020-12-31"}, 56), ({"min": 2021}, 32)):
        assert len(read_table({"path": frame, "where": {"t": condition}})) == count
    with pytest.raises(InputError, match="dates such as"):
        read_table({"path": frame, "where": {"t": {"max": 20201231}}})


def test_an_index_of_dates_in_any_form_is_the_time():
    days = pd.date_range("2020-01-01", periods=3)
    for index in (days.to_period("D"), days.date, days.astype(str)):
        assert (read_table(pd.Series([1.0, 2, 3], index)).times("time") == days).all()


def test_a_shared_number_that_served_one_table_gives_way_to_a_heading(write):
    inputs, columns = Inputs(), {"power_mw": 2}
    assert inputs.read(write("a,b\n1.5,2.5\n"), columns).numbers("power_mw") == [2.5]
    other = inputs.read(write("power_mw,price\n7.5,40.5\n", "u.csv"), columns)
    assert other.numbers("power_mw") == [7.5] and not doubts(other)


def test_a_number_for_columns_that_change_places_is_doubted(write):
    table = read_table([write("hs,tp\n1.5,7\n"), write("tp,hs\n8,2.5\n", "u.csv")])
    assert table.numbers("hs").tolist() == [1.5, 2.5] and not doubts(table)
    table.numbers(1)
    assert "Column 1 is 'hs' in t.csv, and 'tp' in u.csv" in doubts(table)[0]


def test_a_row_of_heights_above_dated_rows_is_doubted(write):
    path = write("time,speed\n,80\n2020-01-01,1.5\n2020-01-02,3.5\n")
    offer = parse_yaml(doubts(read_table(path))[0].split("give ")[-1], "advice")
    assert (table := read_table(offer)).numbers("speed").max() == 3.5 and not doubts(table)


@pytest.mark.parametrize(
    ("heading", "unit", "expected"),
    [("kW", "MW", 0.036), ("km/h", "m/s", 10), ("v (km h-1)", "m/s", 10), ("v (80 m)", "m/s", 36)],
)
def test_a_unit_as_the_heading_and_a_height_in_its_place(heading, unit, expected):
    table = read_table(pd.DataFrame({heading: [36.0]}))
    assert table.numbers(heading, unit) == pytest.approx([expected]) and not doubts(table)


def test_text_in_two_notations_among_a_spreadsheets_numbers_is_doubted(tmp_path):
    pd.DataFrame({"hs": [9.5, "1.234", 7.5, "8,5"]}).to_excel(tmp_path / "t.xlsx", index=False)
    (table := read_table(tmp_path / "t.xlsx")).numbers("hs")
    assert "'1.234' was read as thousands" in doubts(table)[0]


def test_a_folder_is_read_without_its_litter_and_points_to_folders_below(write, tmp_path):
    (tmp_path / "below").mkdir()
    write("[.ShellClassInfo]\n", "Desktop.ini")
    with pytest.raises(InputError, match="folders below"):
        read_table(tmp_path)
    write("hs\n1.5\n")
    assert read_table(tmp_path).numbers("hs") == [1.5]


def test_advice_leaves_the_description_as_the_user_gave_it(write):
    source = Source(Path(write(REGIONS)), description=Description(separator=","))
    assert "day_first" in source.advice(day_first=True)
    assert source.description.stated == {"separator": ","}
    assert "day_first" not in source.advice(decimal=".")
