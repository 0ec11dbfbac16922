import json
import os
import re
import subprocess
import sys
import time

import nbformat
import pytest

from support import windbook
from windbook.bundle import bundled_notebooks

WITH_SLIDERS = [path for path in bundled_notebooks() if "report.explore" in path.read_text("utf-8")]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """JupyterLab on an editable copy of the workbook."""
    folder = tmp_path_factory.mktemp("lab")
    assert windbook("init", folder / "copy").returncode == 0
    for path in folder.glob("copy/notebooks/*.ipynb"):  # what follows the last slider is not needed
        notebook = nbformat.read(path, as_version=4)
        while notebook.cells and "report.explore" not in notebook.cells[-1].source:
            notebook.cells.pop()
        for cell in notebook.cells:  # nor are precise results
            cell.source = re.sub(r"(?m)^(simulations|stand_in_years) = \d+", r"\1 = 2", cell.source)
            cell.source = re.sub(r"(?m)^(resamples|years) = \d+", r"\1 = 100", cell.source)
        nbformat.write(notebook, path)
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--ip=127.0.0.1", "--allow-root"]
    # Nothing is to be fetched: no news, no update check, no extension catalogue.
    command += ["--expose-app-in-browser", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly"]
    own = {f"JUPYTER_{kind}_DIR": str(folder / kind) for kind in ("RUNTIME", "CONFIG", "DATA")}
    settings = folder / "CONFIG/lab/user-settings/@jupyterlab/notebook-extension"
    settings.mkdir(parents=True)  # so that cells out of view are drawn too
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    with subprocess.Popen(command, cwd=folder / "copy", env=os.environ | own) as lab:
        try:
            deadline = time.monotonic() + 240
            while not list(folder.glob("RUNTIME/jpserver-*-open.html")):
                assert time.monotonic() < deadline and lab.poll() is None
                time.sleep(0.2)
            yield json.loads(next(folder.glob("RUNTIME/jpserver-*.json")).read_text())
        finally:
            lab.terminate()


def test_every_notebook_has_a_slider():
    assert bundled_notebooks() == WITH_SLIDERS


@pytest.mark.parametrize("path", WITH_SLIDERS, ids=lambda path: path.stem)
def test_every_slider_redraws_its_figure(path, server, page, tmp_path):
    page.set_default_timeout(150_000)
    # A workspace of its own, so that no earlier notebook is opened beside it.
    address = f"lab/workspaces/{path.stem}/tree/notebooks/{path.name}"
    page.goto(f"{server['url']}{address}?token={server['token']}")
    page.locator(".jp-MarkdownCell h1").first.click()
    # Cells that are run before the kernel is there are only cleared.
    page.get_by_text("(ipykernel) | Idle").wait_for()
    assert page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells')")

    panels = page.locator(".widget-vbox")
    for index in range(path.read_text("utf-8").count("report.explore")):
        panel, drawn = panels.nth(index), None
        panel.scroll_into_view_if_needed()
        for handle in panel.locator(".noUi-handle").all():
            handle.press("ArrowRight")
            image = panel.locator(f"img.widget-image:not([src='{drawn}']):visible")
            page.wait_for_function("image => image.naturalWidth > 400", arg=image.element_handle())
            drawn = image.get_attribute("src")
        assert drawn and not re.search(r" (ms|mpa|mw)\b", panel.inner_text())
        panel.screenshot(path=tmp_path / f"panel_{index}.png")
