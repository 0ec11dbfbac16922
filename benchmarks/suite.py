"""`make test` against `make report`, which runs before and after it since machines drift."""

import subprocess
import time

from harness import ROOT, report


def wall_seconds(target: str) -> float:
    start = time.perf_counter()
    done = subprocess.run(["make", target], cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stdout[-5000:] + done.stderr[-2000:])
    return time.perf_counter() - start


if __name__ == "__main__":
    wall_seconds("report")  # compiles the Numba loops
    before, tests, after = map(wall_seconds, ("report", "test", "report"))
    detail = f"{tests:.0f} s against {before:.0f} and {after:.0f} s, by the clock"
    report("make test over make report", 2 * tests / (before + after), None, 8, detail)
