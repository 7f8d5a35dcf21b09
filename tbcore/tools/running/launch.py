"""The start of a process that runs notebooks. As a program, it is a kernel with an auditor."""

import gc
import os
import sys
from typing import Any

# Runs go side by side, so each keeps its numerical libraries to one thread.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# The files that a parent holds open for each, with room to spare.
FILES_PER_KERNEL = 40
FILES_PER_WORKER = 8

_PR_SET_PDEATHSIG = 1
_SIGKILL = 9
_OBJECTS_PER_COLLECTION = 100_000


def end_with(parent: int) -> None:
    """On Linux, have the system kill this process when its parent ends.

    ipykernel watches its parent too, but cannot while compiled code holds the interpreter.
    """
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, _SIGKILL)
        if os.getppid() != parent:
            os._exit(1)


def hasten() -> None:
    """Nobody debugs these processes, and collecting garbage less often makes imports quicker."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    modules: dict[str, Any] = sys.modules
    modules["debugpy"] = None


def take_pipes() -> list[Any]:
    """Move a server's two pipes from the standard streams, where a `print` would spoil them."""
    pipes = [os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")]
    silence(0, 1)
    return pipes


def silence(*streams: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in streams:
        os.dup2(nowhere, stream)
    os.close(nowhere)


def seed_afresh() -> None:
    """After a fork, or every copy would draw the same numbers. `random` does this by itself."""
    for name in "numpy.random", "sympy.core.random":
        if name in sys.modules:
            sys.modules[name].seed()


def allow_own_modules() -> None:
    """Let a notebook import from its folder, after the standard library, as it can in Jupyter.

    These processes start with -P, so that no file in that folder shadows their own imports.
    """
    if "" not in sys.path:
        packages = ("site-packages", "dist-packages")
        places = [n for n, path in enumerate(sys.path) if os.path.basename(path) in packages]
        sys.path.insert(min(places, default=0), "")


def be_kernel() -> None:
    """Serve as the kernel that the command line describes, until killed."""
    end_with(int(os.environ["JPY_PARENT_PID"]))
    hasten()
    import zmq
    from ipykernel.kernelapp import IPKernelApp

    from tbcore.tools.running.audit import Auditor

    class Kernel(IPKernelApp):
        def init_iopub(self, context: Any) -> None:
            context.setsockopt(zmq.SNDHWM, 0)  # or output is dropped while the reader is behind
            super().init_iopub(context)

    app: Any = Kernel.instance()
    app.initialize()
    allow_own_modules()
    Auditor(os.path.dirname(app.connection_file), app.shell.user_ns).follow(app.shell)
    app.start()


if __name__ == "__main__":
    be_kernel()
