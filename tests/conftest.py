import math
import os
import shutil

import nbformat
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from support import ROOT, SMALL_CELLS, Run, make, parameter_flags, run_into
from windbook import parallel

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session", autouse=True)
def _no_pools():
    """The other cores run tests too, so worker processes would only cost their imports."""
    parallel.WORTH_A_POOL_S = math.inf


@pytest.fixture(scope="session")
def public():
    """Other people's files, which may be tested against but not committed."""
    folder = ROOT.parent / "shared" / "data" / "public"
    if not folder.is_dir():
        (pytest.fail if os.getenv("CI") else pytest.skip)("../shared/data/public is not there")
    return folder


@pytest.fixture(scope="session")
def default_folder(tmp_path_factory):
    """One output folder for the default runs, shared by all test processes."""
    base = tmp_path_factory.getbasetemp()
    return (base.parent if os.getenv("PYTEST_XDIST_WORKER") else base) / "report"


@pytest.fixture(scope="session")
def make_report(default_folder):
    """Runs `make report` once, for all test processes, and gives what it printed."""

    def run():
        printed = default_folder.with_name("report.txt")
        with FileLock(default_folder.with_name("report.lock")):
            if not printed.exists():
                printed.write_text("")  # so that a failure is not waited for again
                done = make("report", cwd=default_folder.parent)
                assert done.returncode == 0, done.stderr
                printed.write_text(done.stdout)
        return printed.read_text()

    return run


@pytest.fixture(scope="session")
def default_run(default_folder, make_report):
    """A notebook's default run. The whole suite takes them from `make report`."""

    def run(number):
        if os.getenv("PYTEST_XDIST_WORKER"):
            assert make_report(), "make report failed"
        done = next(default_folder.glob(f"{int(number):02}_*/"), None)
        return Run(done) if done else run_into(default_folder, number, {})

    return run


@pytest.fixture(scope="session")
def run_notebook(tmp_path_factory):
    """A run with these parameters, as `-p` gives them. It writes all but the figures' files."""
    from in_process import run_command

    def run(number, draw=False, **values):
        out = tmp_path_factory.mktemp("run")
        return run_command(number, *parameter_flags(values), "--out", out, draw=draw)[0]

    return run


@pytest.fixture(scope="session")
def refused(tmp_path_factory):
    """The message with which a run exits 2."""
    from in_process import try_command

    def run(number, **values):
        out = tmp_path_factory.mktemp("run")
        done, _ = try_command(number, *parameter_flags(values), "--out", out)
        assert done.returncode == 2, done.stderr
        assert "Traceback" not in done.stderr
        return done.stderr

    return run


@pytest.fixture
def small_notebook(tmp_path):
    """A folder with small.ipynb, which can be told to warn, to fail or to hang."""
    cells = [nbformat.v4.new_code_cell(source) for source in SMALL_CELLS]
    cells[0].metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "small.ipynb")
    return tmp_path


@pytest.fixture(scope="module")
def browser():
    """Chromium, where that is installed. Its event loop would hinder later modules' kernels."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as it:
        yield it


@pytest.fixture
def page(browser):
    with browser.new_page(viewport={"width": 1200, "height": 900}) as page:
        yield page
