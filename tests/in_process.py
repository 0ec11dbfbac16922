"""A notebook's cells run in the test's own process, which saves a kernel and its imports."""

import base64
import json
import os
from pathlib import Path
from unittest import mock

import nbformat

from support import Run
from windbook.workbook import cli, report
from windbook.workbook.pages import write_pages
from windbook.workbook.plan import plan_jobs
from windbook.workbook.rules import MissingFile

ONE_PIXEL = base64.b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNoAAAAggCBd81ytgAAAABJRU5ErkJggg=="
)


def run_job(job, draw=False, extra_cells=()):
    """Figures are always built. Only with `draw` are they laid out, which is the slow part."""
    if job.missing_input:
        raise MissingFile(job.missing_input)
    notebook = nbformat.read(job.notebook.path, as_version=4)
    notebook.cells += map(nbformat.v4.new_code_cell, extra_cells)
    namespace, outputs = {"__name__": "__main__"}, []

    def display(data, raw, metadata=None):
        outputs.append({"data": data, "metadata": metadata or {}})

    def render(figure, stem):
        if draw:
            figure.draw_without_rendering()
        return ONE_PIXEL

    places = {"WINDBOOK_OUTPUT": str(job.folder), "WINDBOOK_NOTEBOOK": str(job.notebook.path)}
    with (
        mock.patch.dict(os.environ, places),
        mock.patch.multiple(report, display=display, render=render),
    ):
        for index, cell in enumerate(notebook.cells):
            if cell.cell_type == "code":
                exec(
                    compile(cell.source, f"<{job.notebook.name}, cell {index}>", "exec"), namespace
                )
                cell.outputs, outputs[:] = list(outputs), []
            if "parameters" in cell.metadata.get("tags", ()):
                namespace.update(json.loads(json.dumps(job.parameters)))
    write_pages(notebook, job.notebook, job.parameters, job.folder)
    return Run(job.folder)


def run_command(*words, **options):
    """The runs of `windbook run` with these words after it. Bad input raises InputError."""
    words, parameters = cli._take_parameters(["run", *map(str, words)])
    given = cli._parser().parse_args(words)
    out = Path(given.out).resolve()
    jobs = plan_jobs(given.notebooks, parameters, given.parameters_file, out)
    return [run_job(job, **options) for job in sorted(jobs, key=lambda job: len(job.needs))]
