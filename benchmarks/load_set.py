"""A whole load set against pCrunch on one thread; its memory; and a second run from the cache.

The whole report adds a derived stress with its damage, Goodman DELs of all channels, the extreme
loads, three load duration distributions and a comparison with a reference.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import PUBLIC, cpu_seconds, report, run_peer

from windbook import fatigue, parallel, readers
from windbook.workbook.results import to_plain

CHANNELS = ["RootMxc1", "RootMyc1", "RootMzc1", "YawBrMxp", "YawBrMyp", "YawBrMzp"]
CHANNELS += ["TwrBsMxt", "TwrBsMyt"]
SLOPES = [4, 8, 10]
TURNS = 10
REPORT = {
    "derived": {"weld": {"terms": {"TwrBsMyt": 0.0012, "TwrBsMxt": 0.0005}, "unit": "MPa"}},
    "sn_curves": {"weld": "D"},
    "ultimate_loads": dict.fromkeys(CHANNELS, 1e6),
    "duration_exponents": dict.fromkeys(["YawBrMxp", "YawBrMyp", "YawBrMzp"], 10 / 3),
}
parallel.WORTH_A_POOL_S = np.inf  # one thread


def campaign(folder, size):
    """Links to three real runs. Each has a name of its own, and so an entry in the cache."""
    folder.mkdir()
    for index in range(size):
        path = folder / f"run{index:04}.outb"
        if index < 3:
            shutil.copyfile(PUBLIC / "loads" / f"Test{index + 1}.outb", path)
        else:
            os.link(folder / f"run{index % 3:04}.outb", path)
    return folder


def whole_set(folder, mean_wind_ms=10, cache=None):
    """From files to DELs with their levels and matrices. The cache is empty unless given."""
    os.environ["XDG_CACHE_HOME"] = cache or tempfile.mkdtemp(dir=Path(folder).parent)
    loads = readers.count_load_set(folder, dict.fromkeys(CHANNELS, SLOPES))
    dels = fatigue.lifetime_dels(
        loads, fatigue.weigh_records(loads, fatigue.SiteWind(mean_wind_ms))
    )
    assert fatigue.markov_matrices(dels).worst_miss < 0.01
    return loads


def whole_report(folder):
    """From files and an empty cache to every result of notebook 09, for a design and a site."""
    os.environ["XDG_CACHE_HOME"] = tempfile.mkdtemp(dir=Path(folder).parent)
    loads = readers.count_load_set(folder, dict.fromkeys(CHANNELS, SLOPES), **REPORT)
    design, site = (
        fatigue.lifetime_dels(loads, fatigue.weigh_records(loads, fatigue.SiteWind(mean_ms)))
        for mean_ms in (10, 8.5)
    )
    tables = [
        make(design)
        for make in (fatigue.miner_damage, fatigue.extreme_loads, fatigue.load_durations)
    ]
    results = to_plain(loads.results(design, fatigue.markov_matrices(design), tables))
    reference = {"results": results, "parameters": {"wind_data": None, "mean_wind_speed": 10}}
    comparison = fatigue.compare_with_reference(site, reference)
    assert all(table.rows for table in tables) and all(row["paired"] for row in comparison.rows)
    assert results["durations"][0]["revolutions"] > 0


def second_run(folder):
    """Another climate, from the cache that the first run has filled."""
    first_s = cpu_seconds(whole_set, folder)
    cache, start = os.environ["XDG_CACHE_HOME"], time.process_time()
    again = whole_set(folder, 7.5, cache)
    detail = f"{time.process_time() - start:.2f} s against {first_s:.2f} s"
    counted = len(again.names) - again.from_cache
    report("Files counted again for another climate, of 500", counted, at_most=0, detail=detail)


def speed(folder):
    """A machine's speed drifts, so the two sides take turns.

    In each turn we do all the files, and pCrunch does a tenth of them. Our time is the mean.
    """
    loads, paths = whole_set(folder), sorted(folder.glob("*.outb"))
    exact = loads.dels[:, :, [loads.slopes.index(slope) for slope in SLOPES]]
    whole_report(folder)  # warms what only the report uses
    ours = with_report = theirs = one_slope = 0.0
    for turn in range(TURNS):
        ours += cpu_seconds(whole_set, folder) / TURNS
        part = paths[turn::TURNS]
        all_s, first_s, binned = run_peer("loads", "pcrunch_load_set", part, CHANNELS, SLOPES)
        theirs, one_slope = theirs + all_s, one_slope + first_s
        assert np.allclose(binned, exact[turn].T, rtol=0.15)  # pCrunch bins, and closes the residue
        with_report += cpu_seconds(whole_report, folder) / TURNS
    what = "500 .outb files to 8 channels at 3 slopes, cache and matrices, times pCrunch's speed"
    detail = f"{ours:.2f} s against {theirs:.1f} s, of which {one_slope:.1f} s for one slope"
    report(what, theirs / ours, 15, detail=detail)
    what = "The same files to the whole load report, times pCrunch's speed for the DELs alone"
    report(what, theirs / with_report, 10, detail=f"{with_report:.2f} s against {theirs:.1f} s")


def peak_mb(folder):
    program = (
        "import resource, sys, load_set; load_set.whole_report(sys.argv[1]); "
        "print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    )
    peak = subprocess.check_output(
        [sys.executable, "-c", program, folder], cwd=Path(__file__).parent
    )
    return int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


if __name__ == "__main__":
    if not PUBLIC.is_dir():
        print("| A load set | | | not run | ../shared/data/public is not there |")
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch:
        few, many = (campaign(Path(scratch, str(size)), size) for size in (500, 5000))
        if sys.platform != "win32":  # first, as a child starts from its parent's peak
            small, large = peak_mb(few), peak_mb(many)
            what = "Peak memory of a whole load report, 5,000 files over 500"
            report(what, large / small, at_most=1.2, detail=f"{large:.0f} against {small:.0f} MB")
        speed(few)
        second_run(few)
