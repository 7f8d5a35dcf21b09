"""Spare pytest, and every Python that it starts, seconds of work that no test needs.

pyproject.toml loads this as a plugin, ahead of nbval and its imports. `-p no:quick_start` leaves
the processes that the tests start as a user would have them.

PYTEST_DONT_REWRITE, since a worker of xdist imports this before pytest.
"""

import gc
import os
import sys

import warm_start

# SymPy and the imports make millions of lasting objects, which each collection would visit again.
gc.set_threshold(100_000)
# The tests run side by side, and idle threads of the numerical libraries spin while they wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# As the command line does. The usual 1,000 entries do not last from one check to the next.
os.environ.setdefault("SYMPY_CACHE_SIZE", "20000")
# None makes an import fail. ipykernel goes on without its debugger, and jsonschema without the
# grammars of URIs that it would otherwise build.
sys.modules.setdefault("debugpy", None)
sys.modules.setdefault("rfc3987_syntax", None)


def pytest_configure(config):
    """Put sitecustomize.py, which Python imports as it starts, on the path of child processes."""
    folders = [os.path.dirname(__file__), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, folders))
    if sys.platform == "linux" and config.getoption("nbval", False):
        warm_start.start_server(config)


def pytest_collection_finish():
    """What has been imported stays to the end, so no later collection need visit it."""
    gc.freeze()


def pytest_sessionfinish():
    """pytest collects ten times more, to find errors in finalisers. The first finds them."""
    gc.collect()
    gc.freeze()
