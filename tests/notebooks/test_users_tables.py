"""Through whole notebooks: a table's spelling changes no result, and users' words stay words."""

import csv
import re

import pytest

from users_tables import AWKWARD, CASES

FILE_NAME = "=<b>$_{$ {x} 'ö'"


def save_as_a_european_spreadsheet(table, path):
    shouted = table.rename(columns=lambda name: re.sub(r"^\w+", lambda m: m[0].upper(), name))
    text = shouted.to_csv(index=False, sep=";", decimal=",", date_format="%d.%m.%Y %H:%M")
    header, first, rest = text.split("\n", 2)
    lines = ["Größen vom Prüfstand", "", header, first, rest, ";" * header.count(";")]
    path.write_text("\n".join(lines), encoding="utf-16", newline="\r\n")


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_an_awkward_table_gives_the_clean_ones_results(case, run_notebook, tmp_path, page):
    number, tables, parameters = case()
    clean = {name: tmp_path / f"{name}.csv" for name in tables}
    awkward = {name: tmp_path / f"{FILE_NAME} {name}.txt" for name in tables}
    for name, table in tables.items():
        table.to_csv(clean[name], index=False)
        save_as_a_european_spreadsheet(table, awkward[name])
    # A label that took the words for an equation would stop the drawing.
    expected = run_notebook(number, **clean, **parameters)
    run = run_notebook(number, draw=True, **awkward, **parameters)
    assert run["results"] == expected["results"]
    assert {name: run["parameters"][name] for name in parameters} == parameters

    page.goto((run.folder / "report.html").as_uri())
    text = page.inner_text("body")
    assert AWKWARD in text and all(path.name in text for path in awkward.values())
    assert page.locator("img[src=x]").count() == 0
    # Whatever shows the start of the words shows them whole.
    assert text.count("=A1") == text.count(AWKWARD)
    page.goto((run.folder / "summary.html").as_uri())
    assert page.locator("img[src=x]").count() == 0 and "as understood" in page.inner_text("body")
    for table in run.folder.glob("tables/*.csv"):
        with table.open(encoding="utf-8", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if cell.startswith("=")]
