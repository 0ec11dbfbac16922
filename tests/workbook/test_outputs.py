import json
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from windbook import InputError, read_results
from windbook.plots.style import new_figure, plain
from windbook.scorecards.rows import compare, describe
from windbook.text import show_value, table_html
from windbook.workbook.figure_output import digest, render
from windbook.workbook.report import Report
from windbook.workbook.results import from_plain, to_plain
from windbook.workbook.table_output import write_csv


@dataclass(frozen=True)
class Inner:
    life: float
    name: str


@dataclass(frozen=True)
class Outer:
    matrix: np.ndarray
    parts: tuple[Inner, ...]
    spare: Inner | None
    by_ratio: dict[float, int]


def test_models_survive_strict_json():
    stored = Outer(
        np.array([[0.1, np.inf], [np.nan, 2]]), (Inner(math.inf, "inf"),), None, {0.1: 2}
    )
    restored = from_plain(Outer, json.loads(json.dumps(to_plain(stored), allow_nan=False)))
    np.testing.assert_array_equal(restored.matrix, stored.matrix)
    assert (restored.parts, restored.spare, restored.by_ratio) == (stored.parts, None, {0.1: 2})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format": 2}', "has format 2"),
        ('{"format": 1, "notebook": "b", "results": {}}', "results of b, where those of a"),
        ("[1]", "not a results.json"),
        ("{", "not valid JSON"),
    ],
)
def test_foreign_results_are_refused_by_name(tmp_path, text, message):
    (tmp_path / "old.json").write_text(text)
    with pytest.raises(InputError, match=f"old.json.*{message}"):
        read_results(tmp_path / "old.json", "a")


def test_text_stays_text_in_tables(tmp_path):
    frame = pd.DataFrame({"=name": ["=1+1", "@x", "-0.5", "<b>"], "value": [-1.0, 2, 3, 4]})
    write_csv(frame, tmp_path / "t.csv")
    written = ["'=name,value", "'=1+1,-1.0", "'@x,2.0", "-0.5,3.0", "<b>,4.0"]
    assert (tmp_path / "t.csv").read_text().splitlines() == written
    assert "<b>" not in table_html(frame, "<b>")


def test_text_stays_text_in_labels():
    figure, ax = new_figure()
    ax.set_xlabel(plain(r"cost $\nonsense$ in \$"))
    assert render(figure).startswith(b"\x89PNG")


def test_numbers_for_readers():
    values = [0.999973, 1234567.8, 1e-9, 12.34567, np.nan, 20_000, -0.0]
    assert show_value(values) == "0.999973, 1,234,568, 1e-09, 12.35, , 20,000, 0"


@pytest.mark.parametrize("kind", ["plot", "scatter", "bar", "fill_between", "semilogy"])
def test_a_changed_plot_changes_the_text_that_nbval_compares(kind):
    def drawn(heights):
        figure, ax = new_figure()
        getattr(ax, kind)([1, 2, 3], heights)
        return digest(figure)

    assert drawn([2, 3, 4]) == drawn([2, 3, 4]) != drawn([2, 3.1, 4])


def test_verdicts_are_computed_from_the_worst_gap():
    close = compare("p", "Table 1", "q", [1, 2, 3], [1.0, 2.1, 3.05], 0.1)
    assert (close.verdict, close.printed, close.computed) == ("reproduced", 2, 2.1)
    assert describe(close)["Quantity"] == "q (worst of 3)"
    for computed in ([1.0, 2.11], [1.0, np.nan]):
        assert compare("p", "s", "q", [1, 2], computed, 0.05, relative=True).verdict == "differs"


def test_an_assumption_that_could_spoil_the_results_is_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text("Title\nstress (microstrain)\n250\n-999\n")
    report = Report("01_moments_and_fitting", {}, output=tmp_path)
    report.read(tmp_path / "a.csv").numbers("stress", unit="MPa")
    report.finish({}, {})
    fill, unit = read_results(tmp_path / "results.json")["warnings"]
    assert "-999 was read as a number" in fill and "'microstrain' is not a known unit" in unit
