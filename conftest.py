import gc

import pytest

# They have no outputs for nbval to compare: test_released_notebooks.py runs them.
collect_ignore = ["tests/stored"]
_SLOW_FIXTURES = {"default_run", "run_notebook", "refused", "browser", "small_notebook"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A notebook's cells share a kernel, and a module's tests their runs: one process each."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(item.path.name))
        if _SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)
    # The long files go first, so that no core is left waiting for one at the end.
    long = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: item.path.suffix == ".py" and item.path not in long)


def pytest_collection_finish():
    """Spares the collector from walking through every imported module, a tenth of the time."""
    gc.freeze()
    gc.set_threshold(50_000)
