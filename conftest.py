import pytest

# They have no outputs for nbval to compare: test_released_notebooks.py runs them.
collect_ignore = ["tests/stored"]
_SLOW_FIXTURES = {"default_run", "run_notebook", "page", "small_notebook"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A notebook's cells share a kernel, and some modules' tests a fixture: one process each."""
    paths = {item.path for item in items}
    whole = {p for p in paths if p.suffix == ".ipynb" or b'scope="module"' in p.read_bytes()}
    for item in items:
        if item.path in whole or item.path.parent.name == "offshore":
            item.add_marker(pytest.mark.xdist_group(item.path.name))
        if _SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)
