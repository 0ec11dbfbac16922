"""Kernels that start with their imports done.

Importing the library takes longer than many runs do. So a template process imports what a
notebook names, and each kernel is a forked copy of it. No cell ever runs in the template, so no
run can leave anything behind for the next. Only Linux forks such a process safely.
"""

import atexit
import contextlib
import gc
import json
import os
import re
import signal
import subprocess
import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any, NoReturn

from jupyter_client.provisioning import LocalProvisioner

CAN_FORK = sys.platform == "linux"
# What the library imports only when it is first needed.
_IMPORTED_LATE = (
    "matplotlib_inline.backend_inline",
    "openpyxl",
    "pandas.io.formats.csvs",
    "scipy.optimize",
    "tqdm",
    "windbook.workbook.report",
    "windbook.workbook.sweeps.without_kernel",
)


class Template:
    """The template process, which ends when this process does."""

    def __init__(self) -> None:
        self.latest: Copy | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def preload(self, code: Sequence[str]) -> None:
        """Begin to import what these cells take from the library."""
        self._send(code="\n".join(code))

    def fork(self, folder: str, environment: Mapping[str, str], **task: Any) -> "Copy":
        """Start a copy in a folder. It is a kernel with these `arguments`, or it runs `cells`."""
        self._send(folder=folder, environment=dict(environment), **task)
        assert self._process.stdout
        self.latest = Copy(int(self._process.stdout.readline()))
        return self.latest

    def _send(self, **request: Any) -> None:
        print(json.dumps(request), file=self._process.stdin, flush=True)


class ForkingProvisioner(LocalProvisioner):
    """Gives Jupyter's kernel manager a copy of the template, in place of a new process."""

    template: Template

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        copy = self.template.fork(os.getcwd(), options["env"], arguments=cmd[cmd.index("-f") :])
        self.process, self.pid, self.pgid = copy, copy.pid, copy.pid  # type: ignore[assignment]
        return self.connection_info


class Copy:
    """A copy of the template, with as much of `subprocess.Popen` as the provisioner uses."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid

    def poll(self) -> int | None:
        try:
            os.kill(self.pid, 0)
        except ProcessLookupError:
            return 0
        return None

    def wait(self) -> int:
        while self.poll() is None:
            time.sleep(0.01)
        return 0

    def send_signal(self, number: int) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.kill(self.pid, number)


def _preload(code: str) -> None:
    import windbook

    for package, name in set(re.findall(r"\b([a-z]+)\.(\w+)", code)):
        with contextlib.suppress(AttributeError, ImportError):  # The cell will report these.
            getattr(getattr(windbook, package), name)
    if "windbook.plots.style" not in sys.modules:
        return  # This notebook may be a user's own, and need none of the rest.
    for module in _IMPORTED_LATE:
        import_module(module)
    if "windbook.methods.fatigue.cycles" in sys.modules:
        windbook.count_cycles([0.0, 2.0, 1.0, 3.0])  # Numba loads its loops at their first call.


def _run_kernel(arguments: list[str]) -> None:
    from ipykernel.kernelapp import IPKernelApp

    sys.argv = ["ipykernel_launcher", *arguments]
    IPKernelApp.launch_instance(arguments, parent_handle=os.getppid())
    # This thread is still answering the request to shut down. If the kernel's exit handler closed
    # the output first, the two would wait for each other until Jupyter kills the kernel.
    if control_thread := IPKernelApp.instance().control_thread:
        control_thread.join(timeout=1)


def _live_as_copy(folder: str, environment: dict[str, str], **task: Any) -> NoReturn:
    from windbook.workbook.sweeps.without_kernel import run_cells

    try:
        os.setsid()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        atexit._clear()  # Those are the template's to run.
        os.chdir(folder)
        os.environ.update(environment)
        if "numpy.random" in sys.modules:
            sys.modules["numpy.random"].seed()  # or every unseeded run would draw the same numbers
        if "cells" in task:
            run_cells(**task)
        else:
            _run_kernel(**task)
        atexit._run_exitfuncs()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def main() -> None:
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # A kernel that ends leaves no zombie.
    # A kernel sets this as it starts, but Matplotlib reads it when it is imported.
    os.environ.setdefault("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    import_module("ipykernel.kernelapp")
    for line in requests:
        request = json.loads(line)
        if "code" in request:
            _preload(request["code"])
            gc.freeze()  # The collector of each copy need not walk through the imports.
        elif pid := os.fork():
            print(pid, file=replies, flush=True)
        else:
            requests.close()
            replies.close()
            _live_as_copy(**request)


if __name__ == "__main__":
    main()
