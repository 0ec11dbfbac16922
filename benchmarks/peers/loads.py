"""Other rainflow counters and pCrunch, on the signals and files that loads.py prepares."""

import os
import time
from pathlib import Path

import numpy as np
from harness import best_seconds

os.environ["RAYON_NUM_THREADS"] = "1"


def _pylife(signal):
    from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

    return FourPointDetector(recorder=LoopValueRecorder()).process(signal)


def _pylife_cycles(detector):
    closed = np.abs(np.subtract(detector.recorder.values_from, detector.recorder.values_to))
    return _with_halves(closed, np.ones(closed.size), detector.residuals)


def _typhoon_cycles(result):
    closed, residue = result
    return _with_halves([abs(a - b) for a, b in closed], list(closed.values()), residue)


def _with_halves(ranges, counts, residue):
    halves = np.abs(np.diff(residue))
    return np.append(ranges, halves), np.append(counts, np.full(halves.size, 0.5))


def _counter(name):
    """A function that counts, and one that turns its result into ranges and counts."""
    if name == "pyLife":
        return _pylife, _pylife_cycles
    if name == "rust-fatigue":  # its quickest way, which gives only the DEL
        from rustfatigue import damage_equiv_load

        return lambda signal: damage_equiv_load(signal, 4, 1), lambda one: np.array([[one], [1]])
    if name == "typhoon":
        from typhoon import rainflow

        return lambda signal: rainflow(signal, bin_size=0.0), _typhoon_cycles
    from rainflow import count_cycles

    return count_cycles, lambda pairs: np.array(pairs).T


def count(name, path, records, repeats):
    """Seconds to count the first rows of an array, and each row's sum of n R**4."""
    signals = np.load(path)[:records]
    if name == "typhoon":
        signals = signals.astype(np.float32)  # all it takes; the conversion is not timed
    counter, as_cycles = _counter(name)

    def work():
        for signal in signals:
            counter(signal)

    seconds = best_seconds(work, repeats)
    cycles = (as_cycles(counter(signal)) for signal in signals[:50])
    return seconds, [float(counts @ ranges**4) for ranges, counts in cycles]


def pcrunch_dels(folder, channels, slope):
    """Seconds from files to DELs by pCrunch's shortest way, and the first file's DELs."""
    from pCrunch import FatigueParams, OpenFASTBinary

    fatigue = {channel: FatigueParams(slope=slope) for channel in channels}

    def dels(path):
        output = OpenFASTBinary(str(path))
        output.fc = fatigue
        return output.get_DELs()[0]

    paths = sorted(Path(folder).glob("*.outb"))
    first = dels(paths[0])
    start = time.process_time()
    for path in paths:
        dels(path)
    return time.process_time() - start, [float(first[channel]) for channel in channels]


def pcrunch_load_set(paths, channels, slopes):
    """Seconds to the DELs at all slopes, and at one; and the first file's DELs by slope.

    Each file is read once. pCrunch holds one slope a channel, so it counts again for each.
    """
    from pCrunch import FatigueParams, OpenFASTBinary

    settings = [{channel: FatigueParams(slope=slope) for channel in channels} for slope in slopes]
    warm_up = OpenFASTBinary(paths[0])
    warm_up.fc = settings[0]
    warm_up.get_DELs()
    seconds, found = np.zeros(len(slopes)), []
    for path in paths:
        start = time.process_time()
        output = OpenFASTBinary(path)
        for index, fatigue in enumerate(settings):
            output.fc = fatigue
            dels = output.get_DELs()[0]
            seconds[index] += time.process_time() - start
            start = time.process_time()
            found.append([float(dels[channel]) for channel in channels])
    return seconds.sum(), seconds[0], found[: len(slopes)]
