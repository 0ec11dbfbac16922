import re

import pytest

from support import ROOT

PACKAGE = ROOT / "lib" / "windbook"
# A module may import from its own folder, and from those of a lower rank.
RANK = {
    "errors": 0,
    "bundle": 0,
    "files": 0,
    "quantities": 0,
    "compiled": 0,
    "text": 0,
    "display": 0,
    "parallel": 1,
    "stats": 1,
    "fatigue": 2,
    "offshore": 3,
    "power": 3,
}
RANK |= {"lifetime": 4, "tables": 4.5, "plots": 5, "readers": 5, "scorecards": 6, "workbook": 7}


def test_the_runner_knows_every_kind_of_input_error():
    kinds = re.compile(r"class \w+\((InputError|MissingFile|NoRows)\)")
    found = {path.name for path in PACKAGE.rglob("*.py") if kinds.search(path.read_text("utf-8"))}
    assert found == {"errors.py"}


@pytest.mark.parametrize("layer", [name for name in RANK if (PACKAGE / name).is_dir()])
def test_imports_point_one_way(layer):
    for path in (PACKAGE / layer).glob("*.py"):
        text = path.read_text(encoding="utf-8")
        imported = set(re.findall(r"(?:from|import) windbook(?:\.| import )(\w+)", text)) - {layer}
        assert all(RANK[name] < RANK[layer] for name in imported), path.name
        if RANK[layer] < RANK["tables"]:
            assert not re.search(r"windbook\.(bundle|files)|matplotlib|\b(open|print)\(", text), (
                path.name
            )
