"""What every benchmark shares: timing, running a peer in its own environment, and verdicts.

A benchmark is a script in this folder. Run as a script, it calls `report` once per target.
A peer's side is a function in benchmarks/peers/<module>.py that imports nothing of Windbook.
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PUBLIC = ROOT.parent / "shared" / "data" / "public"
PEER_PYTHON = ROOT / ".venv-peers" / ("Scripts" if sys.platform == "win32" else "bin") / "python"


def cpu_seconds(work: Callable[..., object], *arguments: object) -> float:
    """The CPU time of one call, in this process."""
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def best_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least CPU time of several calls, after one that warms caches and compilers."""
    work()
    return min(cpu_seconds(work) for _ in range(repeats))


def run_peer(module: str, function: str, *arguments: Any) -> Any:
    """Call peers/<module>.<function> in the peers' environment. Values travel as JSON."""
    program = (
        f"import json, sys; from peers.{module} import {function}; "
        f"print('\\n' + json.dumps({function}(*json.loads(sys.argv[1]))))"
    )
    command = [str(PEER_PYTHON), "-c", program, json.dumps(arguments, default=str)]
    done = subprocess.run(command, cwd=Path(__file__).parent, stdout=subprocess.PIPE, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def report(
    what: str,
    measured: float,
    at_least: float | None = None,
    at_most: float | None = None,
    detail: str = "",
) -> None:
    """Print a Markdown table row: what, the figure, its target, and whether that is met."""
    limits = [(at_least, "at least"), (at_most, "at most")]
    target = " and ".join(f"{words} {limit:g}" for limit, words in limits if limit is not None)
    met = (at_least is None or measured >= at_least) and (at_most is None or measured <= at_most)
    verdict = "" if not target else "met" if met else "MISSED"
    print(f"| {what} | {measured:.3g} | {target} | {verdict} | {detail} |", flush=True)
