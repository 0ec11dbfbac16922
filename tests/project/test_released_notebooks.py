"""Users hold copies of the released notebooks, so those must run on every later library."""

import json

import pytest

from support import ROOT, Run, windbook

STORED = ROOT / "tests" / "stored" / "format_1"


@pytest.mark.parametrize("path", sorted(STORED.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_a_released_notebook_runs(path, tmp_path):
    done = windbook("run", path, "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    released = json.loads((STORED / "interface.json").read_text())[path.stem[:2]]
    assert set(released["results"]) <= Run(tmp_path / path.stem)["results"].keys()
