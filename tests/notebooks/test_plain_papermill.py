"""Each notebook as plain papermill runs it, with its sliders pushed and its exercises solved."""

import json
import re

import nbformat
import papermill
import pytest
from jupyter_client import KernelManager

from windbook.bundle import bundled_notebooks

# Makes every slider visit both its ends, where it must draw or give a plain message.
PUSH_SLIDERS = """
%reset -f
import contextlib
from windbook import InputError
from windbook.workbook import Report

def explore(self, draw, name, caption="", **sliders):
    start = {key: slider[0] for key, slider in sliders.items()}
    for key, (_, low, high, _) in sliders.items():
        for end in (low, high):
            with contextlib.suppress(InputError):
                assert draw(**start | {key: end}).axes

Report.explore = explore
Report.figure = lambda *arguments, **options: None  # nbval draws them, and compares them
"""
PRINT_RESULTS = "import json; print(json.dumps(report._record['results']))"


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """One for all notebooks, which saves its imports. nbval gives each a fresh one."""
    manager, folder = KernelManager(), tmp_path_factory.mktemp("empty")
    manager.start_kernel(cwd=str(folder))
    yield manager, folder
    manager.shutdown_kernel(now=True)


def solutions(notebook):
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    folded = re.findall(r"<details>(.*?)</details>", prose.split("## Exercises")[1], re.DOTALL)
    return [re.search(r"```python\n(.*?)```", text, re.DOTALL)[1] for text in folded]


@pytest.mark.parametrize("path", bundled_notebooks(), ids=lambda path: path.stem)
def test_it_gives_the_workbooks_results_and_its_sliders_and_solutions_hold(
    path, kernel, default_run
):
    notebook, (manager, folder) = nbformat.read(path, as_version=4), kernel
    codes = solutions(notebook)
    assert len(codes) >= 3 and all("assert " in code for code in codes)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(PUSH_SLIDERS))
    notebook.cells += map(nbformat.v4.new_code_cell, [PRINT_RESULTS, *codes])
    executed = papermill.execute_notebook(
        notebook, None, km=manager, progress_bar=False, start_timeout=300
    )
    printed = "".join(output.text for output in executed.cells[-len(codes) - 1].outputs)
    assert json.loads(printed) == default_run(path.stem[:2])["results"]
    assert not list(folder.iterdir())
