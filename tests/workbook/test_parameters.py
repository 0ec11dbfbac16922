import json

import nbformat
import pytest
from papermill import inspect_notebook

from windbook.bundle import bundled_notebooks
from windbook.errors import InputError
from windbook.tables.yaml_text import parse_yaml
from windbook.workbook import cli
from windbook.workbook.parameters import find_notebook, load_notebook
from windbook.workbook.plan import MAX_CASES, plan_jobs
from windbook.workbook.rules import apply_rule


@pytest.mark.parametrize(
    ("rule", "given", "expected"),
    [
        ("numbers in (0, inf)", "[4, 10]", [4.0, 10.0]),
        ("numbers", "4", [4.0]),
        ("number", "1e7", 1e7),
        ("number", "-1e3", -1000.0),
        ("integer in [1, 10000000]", "1e7", 10_000_000),
        ("integer", "010", 10),
        ("integer", str(2**64 + 1), 2**64 + 1),
        ("number in (0, 1]", 1, 1.0),
        ("one of gumbel, weibull", "Gumbel", "gumbel"),
        ("one of 2, 3", "3", 3),
        ("flag", "no", False),
        ("text", "1.50", "1.50"),
        ("text", "[kN]", "[kN]"),
        ("mapping", "{runout: no, cycles: 3}", {"runout": "no", "cycles": 3}),
        ("file or mapping", "{a: 1}", {"a": 1}),
    ],
)
def test_values_are_read_by_their_rule(rule, given, expected):
    value = apply_rule("x", rule, given, {})
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("rule", "given", "message"),
    [
        ("number in (0, 1]", 0, "x must be a number, above 0 and at most 1, not 0"),
        ("number in (low, inf)", 3, "above low (4)"),
        ("number", "nan", "must be a number"),
        ("number", float("inf"), "must be a number"),
        ("number", True, "must be a number"),
        ("number", "0,5", "Write decimals as 0.5"),
        ("numbers", "[]", "The list is empty"),
        ("integer", 2.5, "a whole number"),
        ("flag", "maybe", "True or False"),
        ("one of gumbel, weibull", "gumble", "Did you mean 'gumbel'"),
        ("mapping", "{a: 1, a: 2}", "'a' is given twice"),
        ("files", "nothing*.csv", "no file matches"),
    ],
)
def test_bad_values_are_named(rule, given, message):
    with pytest.raises(InputError) as refusal:
        apply_rule("x", rule, given, {"low": 4})
    assert message in str(refusal.value)


def test_files_resolve_against_the_callers_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("run10.csv", "run2.csv", "[a].txt"):
        (tmp_path / name).touch()
    runs = [str(tmp_path / "run2.csv"), str(tmp_path / "run10.csv")]
    assert apply_rule("data", "files", "run*.csv", {}) == runs
    assert apply_rule("data", "files", "[a].txt", {}) == [str(tmp_path / "[a].txt")]
    with pytest.raises(InputError, match=r"run2\.csv twice"):
        apply_rule("data", "files", ["run*.csv", "run2.csv"], {})


def test_yaml_that_expands_without_end_is_refused():
    lines = ["a0: &a0 [1, 1]"] + [f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]" for i in range(1, 40)]
    for text in ("\n".join(lines), "a: &a [*a]"):
        with pytest.raises(InputError, match="more than the limit"):
            parse_yaml(text, "big.yaml")


@pytest.mark.parametrize(
    "path",
    [
        r"C:\Users\me\new\table.csv",
        r"C:\temp\b",
        "D:\\runs\\",
        r"runs\new\*.outb",
        r"..\a",
        r"data\u10.csv",
        r"loads\normal",
        r"\\server\tests\a.xlsx::Loads",
        r"C:\Größen\été.csv",
    ],
)
def test_a_windows_path_in_yaml_keeps_its_backslashes(path):
    for written in (f'"{path}"', json.dumps(path), f"'{path}'", path):
        assert parse_yaml(f"data: {written}\nnext: 1", "f") == {"data": path, "next": 1}


@pytest.mark.parametrize("text", ["\t", 'say "so"', "été.csv", "two\nlines of it", "a\\"])
def test_other_escapes_in_yaml_keep_their_meaning(text):
    assert parse_yaml(f"[{json.dumps(text)}]", "f") == [text]


def test_quotes_that_cmd_keeps_are_removed(capsys):
    words = ["run", "'2'", "-p", "data", "'*.csv'", "-p", "column", "'a' and 'b'"]
    assert cli._take_parameters(words) == (["run", "2"], {"data": "*.csv", "column": "'a' and 'b'"})
    with pytest.raises(SystemExit):
        cli.main(["run", "2", "-p", "columns", "'{time:", "t}'"])
    assert "double quotes" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "folder"),
    [("aux", "aux_"), ("NUL.1", "NUL_.1"), ("com1", "com1_"), ("auxiliary", "auxiliary")],
)
def test_a_case_is_never_named_as_a_windows_device(plan, name, folder):
    assert plan(f"cases: [{{name: {name}}}]", ["1"])[0].folder.name == folder


@pytest.mark.parametrize("path", bundled_notebooks(), ids=lambda path: path.stem)
def test_bundled_parameters_are_described_and_seen_by_papermill(path):
    notebook = load_notebook(path)
    assert list(inspect_notebook(str(path))) == list(notebook.parameters)
    assert notebook.check({}).keys() == notebook.parameters.keys()
    for spec in notebook.parameters.values():
        assert spec.description and spec.rule != "any", spec.name
        assert not spec.description.endswith("}"), f"{spec.name} has a rule that is not one"


def test_notebooks_by_number_or_name():
    assert len({find_notebook(x) for x in ("1", "01", "01_moments_and_fitting", "fitting")}) == 1
    with pytest.raises(InputError, match="no notebook '12'"):
        find_notebook("12")


def test_a_users_notebook_is_checked_by_its_defaults(tmp_path):
    cell = nbformat.v4.new_code_cell("slope = 4  # m\nlabel = 'a # b'\nsize = 2 * 3\nx = None")
    cell.metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "mine.ipynb")
    notebook = load_notebook(tmp_path / "mine.ipynb")
    assert notebook.check({"slope": "3.5", "x": "[1]"}) == {
        "slope": 3.5,
        "label": "a # b",
        "x": [1],
    }
    with pytest.raises(InputError, match=r"no parameter 'slpoe'\. Did you mean 'slope'"):
        notebook.check({"slpoe": 10})


@pytest.fixture
def plan(tmp_path):
    def plan(text, wanted=(), **overrides):
        (tmp_path / "run.yaml").write_text(text)
        return plan_jobs(wanted, overrides, [str(tmp_path / "run.yaml")], tmp_path / "out")

    return plan


def test_precedence_of_flag_case_section_and_file(plan):
    text = """
    seed: 1
    resamples: 5e1
    01:
      seed: 2
      confidence: 0.8
      cases:
        - {name: a/b, seed: 3, parent: gaussian}
        - {}
    """
    first, second = plan(text, parent="weibull")
    shared = {"resamples": 50, "confidence": 0.8, "parent": "weibull"}
    assert (first.case, first.parameters) == ("a_b", shared | {"seed": 3})
    assert (second.case, second.parameters) == ("case_2", shared | {"seed": 2})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("parnet: gumbel", "Did you mean 'parent'"),
        ("1: {cases: [{seed: -1}]}", r"\[case_1\]: seed must be"),
        ("cases: [{name: A}, {name: a}]", "share the folder"),
        ("cases: [1, 2]", "cases must be a list"),
        ("cases: " + json.dumps([{}] * (MAX_CASES + 1)), "limit of 1,000"),
        ("seed: 1\nseed: 2", "line 2: 'seed' is given twice"),
        ("1: {seed: 1}\nmoments_and_fitting: {seed: 2}", "two sections"),
        ("seed: [1", "run.yaml, line 1"),
        ("- 1", "must hold 'name: value' lines"),
        ("seed: null", "seed must be"),
    ],
)
def test_bad_files_are_refused(plan, text, message):
    with pytest.raises(InputError, match=message):
        plan(text, ["1"])
