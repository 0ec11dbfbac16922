"""Files that users stored with a release must open, whole, in every later one."""

import json
import shutil

import pytest

from in_process import run_command
from support import ROOT
from windbook import read_results
from windbook.workbook.chain import read_earlier_run
from windbook.workbook.plan import plan_jobs
from windbook.workbook.results import to_plain

STORED = ROOT / "tests" / "stored" / "format_1"


@pytest.mark.parametrize("number", [3, 4, 5, 6])
def test_models_of_format_1_open_whole(number):
    path = STORED / f"{number:02}.json"
    stored = json.loads(path.read_text())["results"]["models"]
    assert read_results(path)["results"]["models"] == stored
    assert to_plain(read_earlier_run(number, path).model) in (stored, *stored.values())


@pytest.mark.parametrize("number", range(1, 9))
def test_released_parameters_and_result_keys_remain(number, default_run, tmp_path):
    released = json.loads((STORED / "interface.json").read_text())[f"{number:02}"]
    (tmp_path / "stored.yaml").write_text(json.dumps(released["parameters"]))
    (job,) = plan_jobs([str(number)], {}, [str(tmp_path / "stored.yaml")], tmp_path)
    assert job.parameters == released["parameters"]
    assert set(released["results"]) <= default_run(number)["results"].keys()


@pytest.mark.slow
def test_the_released_chain_file_runs(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")  # so that they are a user's own files
    monkeypatch.chdir(tmp_path)
    *earlier, last = run_command("-f", STORED / "chain.yaml", "--out", tmp_path)
    assert [run["notebook"][:2] for run in earlier] == ["03", "04", "05", "06"]
    assert [entry["path"] for entry in last["inputs"]] == [
        str(run.folder / "results.json") for run in earlier
    ]
    assert not any("worked example" in warning for warning in last["warnings"])
    results = last["results"]
    assert results["availability"] < earlier[3]["results"]["availability"]
    assert results["form_index"] == pytest.approx(results["reliability_index"], abs=0.1)
