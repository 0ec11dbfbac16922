"""A real Dask scheduler with two worker processes, on loopback."""

import pytest


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    options["env"] = {"XDG_CACHE_HOME": str(tmp_path_factory.mktemp("workers_cache"))}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        yield cluster.scheduler_address
