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

# Each notebook takes over the kernel, with its imports. Widgets need the earlier one closed.
RUN_ALL = """async path => {
    const kernel = window.panel?.sessionContext.session.kernel.model;
    window.panel?.dispose();
    window.panel = await jupyterapp.commands.execute("docmanager:open", {path, kernel});
    await Promise.all([panel.revealed, panel.context.ready, panel.sessionContext.ready]);
    await panel.sessionContext.session.kernel.info;  // cells that are run sooner are only cleared
    jupyterapp.shell.activateById(panel.id);
    return jupyterapp.commands.execute("notebook:run-all-cells");
}"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """JupyterLab on an editable copy of the workbook."""
    folder = tmp_path_factory.mktemp("lab")
    assert windbook("init", folder / "copy").returncode == 0
    for path in folder.glob("copy/notebooks/*.ipynb"):  # what follows the last slider is not needed
        notebook = nbformat.read(path, as_version=4)
        while notebook.cells and "report.explore" not in notebook.cells[-1].source:
            notebook.cells.pop()
        notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        for cell in notebook.cells:  # nor are the prose and precise results
            cell.source = re.sub(r"(?m)^(simulations|stand_in_years) = \d+", r"\1 = 2", cell.source)
            cell.source = re.sub(r"(?m)^(resamples|years) = \d+", r"\1 = 100", cell.source)
            cell.outputs = []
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


@pytest.fixture(scope="module")
def lab(server, browser):
    """One window for all notebooks, since loading it takes as long as running one."""
    with browser.new_page(viewport={"width": 1200, "height": 900}) as page:
        page.set_default_timeout(150_000)
        page.goto(f"{server['url']}lab?token={server['token']}")
        page.locator(".jp-Launcher").wait_for()
        yield page


def test_every_notebook_has_a_slider():
    assert bundled_notebooks() == WITH_SLIDERS


@pytest.mark.parametrize("path", WITH_SLIDERS, ids=lambda path: path.stem)
def test_every_slider_redraws_its_figure(path, lab):
    assert lab.evaluate(RUN_ALL, f"notebooks/{path.name}")
    panels = lab.locator(".widget-vbox")
    count = path.read_text("utf-8").count("report.explore")
    for index in range(count):
        panel, drawn = panels.nth(index), None
        panel.scroll_into_view_if_needed()
        for handle in panel.locator(".noUi-handle").all():
            handle.press("ArrowRight")
            image = panel.locator(f"img.widget-image:not([src='{drawn}']):visible")
            lab.wait_for_function("image => image.naturalWidth > 400", arg=image.element_handle())
            drawn = image.get_attribute("src")
        assert drawn and not re.search(r" (ms|mpa|mw)\b", panel.inner_text())
    assert panels.count() == count
