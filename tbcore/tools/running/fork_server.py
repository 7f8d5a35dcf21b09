"""Start the shipped notebooks' kernels as copies of one process that has made their imports.

Those imports are about a third of a notebook's time. Other notebooks get a kernel of the usual
kind, since their folder or their first lines may change what is imported. So does every notebook
outside Linux, where forking is impossible or not safe.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import tbcore
from tbcore.bundle import ROOT, bundled
from tbcore.tools.running import launch

FOLDER = ROOT / "notebooks"
_NEEDED = ("parameter_table", "plots")  # by every shipped notebook
_NEEDED_BY_MOST = ("Ledger", "explore", "flow_diagram", "next_generation")
_POLL_SECONDS = 0.01


class Forked:
    """A kernel that the server started, with as much of Popen's interface as Jupyter uses."""

    stdin = stdout = stderr = None

    def __init__(self, pid: int) -> None:
        self.pid = pid

    def poll(self) -> int | None:
        """None while it runs. The server discards its exit status."""
        try:
            os.kill(self.pid, 0)
        except OSError:
            return 0
        return None

    def wait(self) -> int:
        while self.poll() is None:
            time.sleep(_POLL_SECONDS)
        return 0

    def send_signal(self, number: int) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, number)

    def kill(self) -> None:
        self.send_signal(signal.SIGKILL)


class ForkServer:
    """The near end of the server, which answers each line of arguments with a process id."""

    def __init__(self, kernels: int) -> None:
        self._lock = threading.Lock()
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(kernels), str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=FOLDER,
            env=os.environ | launch.ONE_THREAD,
            start_new_session=True,
        )

    def start_kernel(self, arguments: Sequence[str]) -> Forked | None:
        """None if the server has ended."""
        assert self._process.stdin and self._process.stdout
        with self._lock, suppress(OSError, ValueError):
            self._process.stdin.write(json.dumps(arguments).encode() + b"\n")
            self._process.stdin.flush()
            return Forked(int(self._process.stdout.readline()))
        return None

    def close(self) -> None:
        self._process.kill()
        with suppress(OSError), self._process:  # closes the pipes, and waits for it
            pass


@contextmanager
def fork_server(names: Sequence[str]) -> Iterator[ForkServer | None]:
    """A server, if it is of use for these notebooks. No names stand for the papers."""
    if sys.platform != "linux" or (names and bundled("notebook").keys().isdisjoint(names)):
        yield None
        return
    server = ForkServer(len(names or bundled("claims")))
    try:
        yield server
    finally:
        server.close()


def import_ahead(shared: bool = True) -> None:
    """Do what every shipped notebook's kernel would do first.

    If the work is `shared` by several kernels, also do what only most of them would.
    """
    # A kernel would set these before its notebook's imports.
    os.environ["JPY_PARENT_PID"] = str(os.getpid())
    os.environ.setdefault("MPLBACKEND", "module://matplotlib_inline.backend_inline")
    gc.disable()  # imports leave little garbage
    import ipykernel.kernelapp  # noqa: F401
    import sympy as sp

    for name in _NEEDED:
        getattr(tbcore, name)
    if shared:
        for name in _NEEDED_BY_MOST:
            getattr(tbcore, name)
        # The first use of each imports more, loads fonts, and builds the parser for formulas.
        sp.simplify(1 + 1 / sp.Symbol("x"))
        ax = tbcore.plots.panels(height=1)
        ax.set(title="$R_0$", xticks=[], yticks=[])
        tbcore.plots.picture(ax).png()
    gc.freeze()  # a collection in a copy would touch, and so copy, every page of memory
    gc.enable()


def _become_kernel(arguments: list[str], pipes: list[Any]) -> None:
    try:
        os.setsid()
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        for pipe in pipes:
            pipe.close()
        launch.seed_afresh()
        sys.argv[1:] = arguments
        launch.be_kernel()
    finally:
        os._exit(0)


def _serve() -> None:
    launch.end_with(int(sys.argv.pop()))
    launch.hasten()
    requests, replies = pipes = launch.take_pipes()
    import_ahead(shared=int(sys.argv.pop()) > 1)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that a kernel that ends is gone at once
    for line in requests:
        pid = os.fork()
        if pid == 0:
            _become_kernel(json.loads(line), pipes)
        replies.write(f"{pid}\n".encode())
        replies.flush()


if __name__ == "__main__":
    _serve()
