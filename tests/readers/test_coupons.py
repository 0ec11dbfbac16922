import numpy as np
import pytest

from windbook.bundle import data_file
from windbook.errors import InputError
from windbook.readers import coupons
from windbook.tables.table import read_table


@pytest.fixture
def table(tmp_path):
    def read(text, **columns):
        path = tmp_path / "tests.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_table(path, columns)

    return read


def cycle_list(spectrum):
    totals = {}
    for *cycle, count in zip(spectrum.ranges, spectrum.means, spectrum.counts, strict=True):
        totals[tuple(cycle)] = totals.get(tuple(cycle), 0) + count
    return totals


@pytest.mark.parametrize(
    ("yes", "no"),
    [("x", ""), ("X", "-"), ("yes", "no"), ("1", "0"), ("RunOut", "Failure"), ("run-out", "")],
)
def test_runout_marks(table, yes, no):
    text = f"stress_range_mpa,cycles,Run-out|200,1000,{no}|100,5000,{yes}|150,2000,{no}"
    assert coupons.sn_tests(table(text))[0].runout.tolist() == [False, True, False]


def test_the_word_marks_a_runout_under_any_heading(table):
    text = "range,cycles,Status|200,1000,broke|100,5000,Run-out (stopped)|150,2000,no runout"
    assert coupons.sn_tests(table(text))[0].runout.tolist() == [False, True, False]


def test_two_materials_are_not_pooled(table):
    series = coupons.sn_tests(table("Material,range,cycles|glass,200,1000|carbon,200,9000"))
    assert [tests.geometry for tests in series] == ["glass", "carbon"]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("mean,amplitude,cycles|0,100,1000|50,90,2000", "share one R-ratio"),
        ("r_ratio,peak_stress_mpa,cycles|-2.5,100,1000|-2.5,90,2000", "the tensile one"),
    ],
)
def test_what_was_assumed_of_the_cycles_is_noted(table, text, note):
    read = table(text)
    coupons.sn_tests(read)
    assert any(note in each for each in read.notes)


def test_a_cycle_limit_adds_to_the_marks(table):
    text = "stress_range_mpa,cycles,runout|200,1000,x|100,5000,|150,2000,"
    assert coupons.sn_tests(table(text), runout_cycles=5000)[0].runout.tolist() == [1, 1, 0]


def test_a_table_without_runouts_says_so(table):
    read = table("stress_range_mpa,cycles|200,1000|100,5000")
    assert coupons.sn_tests(read)[0].r_ratio is None
    assert "every test is a failure" in read.notes[-1]


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("peak_stress_mpa", 200),
        ("Peak stress (GPa)", 0.2),
        ("Stress amplitude [MPa]", 90),
        ("Stress range", 180),
    ],
)
def test_each_stress_measure_gives_the_range(table, heading, value):
    (tests,) = coupons.sn_tests(table(f"R,{heading},N|0.1,{value},1000|0.1,{value},2000"))
    assert (tests.r_ratio, tests.ranges_mpa) == (0.1, pytest.approx([180, 180]))


def test_a_mapping_states_the_measure_and_a_parameter_the_ratio(table):
    read = table("S,range,life|100,7,1000|100,7,2000", peak_stress_mpa="S", Cycles="life")
    assert coupons.sn_tests(read, r_ratio=-1)[0].ranges_mpa.tolist() == [200, 200]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r_ratio,stress,cycles|0.1,100,10|0.1,90,20", "peak, an amplitude or a range"),
        ("r_ratio,stress_max,cycles|10,-20,10|10,-19,20", "peak, an amplitude or a range"),
        ("peak_stress_mpa,cycles|100,10|90,20", "only with its R-ratio"),
        ("r_ratio,peak_stress_mpa,cycles|0.1,100,10|1,90,20", "row 3.*static load"),
        ("r_ratio,peak_stress_mpa,cycles|0.1,100,10|0.1,-90,20", "row 3.*cannot be negative"),
        ("r_ratio,peak_stress (kN),cycles|0.1,100,10|0.1,90,20", "unit of force"),
        ("r_ratio,peak_stress,range,cycles|0,100,100,10|0,90,45,20", "row 3.*disagrees"),
        ("range,cycles|100,10|90,0", "row 3.*must be positive"),
        ("range,cycles,runout|100,1000,|90,2000,maybe", "row 3.*'maybe'"),
        ("geometry,range,cycles|A,100,100|,90,200|A,80,300", "row 3.*blank"),
        ("range,cycles|200,3.1|150,4.3|100,6.3", "reaches 6.3.*plain numbers of cycles"),
        ("N,range,life|1,200,3000|2,150,30000", "'N', reaches 2.*cycles: NAME"),
        ("range,N (10^3)|200,3|150,400|100,6000", "unit '10.3'.*plain numbers"),
        ("range,cycles (reversals)|200,3000|150,40000", "unit 'reversals'"),
        ("range,cycles|100,10|50,1e7|40,1e7|30,1e7", "3 tests.*10,000,000.*runout_cycles"),
        ("r,range,cycles|" + "|".join(f"{i / 100},9,{i + 100}" for i in range(61)), "nominal"),
    ],
)
def test_doubtful_fatigue_tests_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        coupons.sn_tests(table(text))


def test_parameters_that_would_do_nothing_are_refused(table):
    text = "r_ratio,range,cycles,note|0.1,100,10,x|0.1,90,20,"
    with pytest.raises(InputError, match="Did you mean 'runout'"):
        coupons.sn_tests(table(text, runuot="note"))
    with pytest.raises(InputError, match="not the parameter r_ratio"):
        coupons.sn_tests(table(text), r_ratio=-1)


@pytest.mark.parametrize(
    "text",
    [
        "strength_mpa|500|-400|510",
        "Test,Strength [MPa]|Tension,500|compression,400|STT,510",
        "Direction,strength_mpa|Tension,500|Compression,400|Tension,510",
        "mode,strength_mpa|T,500|C,400|T,510",
        "test,mode,strength_mpa|1,tension,500|2,compression,400|3,tension,510",
    ],
)
def test_static_tests_are_signed_by_kind(table, text):
    groups = coupons.static_tests(table(text, geometry="layup"), ["A"])
    assert {key: list(values) for key, values in groups.items()} == {
        ("A", "tension"): [500, 510],
        ("A", "compression"): [-400],
    }


def test_static_tests_are_never_shared_between_geometries(table):
    with pytest.raises(InputError, match="needs a 'geometry' column"):
        coupons.static_tests(table("strength_mpa|500|510"), ["A", "B"])
    mapped = table("layup,strength_mpa|A,500|B,510", geometry="layup")
    assert list(coupons.static_tests(mapped, ["A"])) == [("A", "tension"), ("B", "tension")]


def test_spectrum_tests_may_carry_sums_but_no_runouts(table):
    text = "peak_stress_mpa,cycles,miner_sum|300,1000,0.5|250,9000,"
    tests = coupons.variable_amplitude_tests(read := table(text), ["A"], "flap")
    assert any("taken to have run flap" in note for note in read.notes)
    assert [(t.geometry, t.spectrum, t.given_sum) for t in tests] == [
        ("A", "flap", 0.5),
        ("A", "flap", None),
    ]
    with pytest.raises(InputError, match="is a run-out"):
        coupons.variable_amplitude_tests(table("peak_stress,N,runout|3,10,|2,90,x"), ["A"], "f")


@pytest.mark.parametrize(
    "text",
    [
        "min_level,max_level,cycles|0,10,1|2,6,1",
        "mean,range,count|5,10,1|4,4,1",
        "Mean stress (MPa),Amplitude (MPa),n|5,5,1|4,2,1",
        "time,stress|0,0|1,6|2,2|3,10",
        "Time (s),flap|0,0|1,6|2,2|3,10",
        "anything|10|2|6|0",
    ],
)
def test_every_form_of_a_spectrum_gives_the_same_cycles(table, text):
    assert cycle_list(coupons.load_spectrum(table(text), 1)) == {(10, 4): 1, (4, 3): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("level,cycles|10,5|20,1", "min_level and max_level"),
        ("range,count|10,5|20,1", "mean with range"),
        ("mean,range|10,5|20,1", "no column 'count'"),
        ("min,max,count|1,5,1|5,1,1", "below the minimum"),
        ("a,b|1,2|3,1", "which column"),
        ("load|3|3|3", "no load cycles"),
        ("load (kN)|3|9|1", "unit of force"),
    ],
)
def test_doubtful_spectra_are_refused(table, text, message):
    with pytest.raises(InputError, match=message):
        coupons.load_spectrum(table(text), unit="MPa")


def test_the_wisperx_sequence_counts_to_the_bundled_table(public):
    counted = coupons.load_spectrum(read_table(public / "sn" / "wisperx_levels.csv"), 25)
    bundled = coupons.load_spectrum(read_table(data_file("optimat/wisperx_cycles.csv")))
    assert cycle_list(counted) == cycle_list(bundled)
    assert np.sum(counted.counts) == 12_831


@pytest.mark.parametrize("remark", ["measured", "N", "at 5 Hz"])
def test_a_remark_beside_cycles_is_no_multiple_and_case_splits_no_curve(tmp_path, remark):
    text = f"geometry,r_ratio,runout,stress_range_mpa,cycles ({remark})\n"
    (tmp_path / "a.csv").write_text(text + "UD,0.1,no,300,2000\nud,0.1,no,200,90000\n")
    table = read_table(tmp_path / "a.csv")
    (series,) = coupons.sn_tests(table)
    assert series.cycles.tolist() == [2000, 90000] and len(table.notes) == 1
