"""Run one scenario, on this machine or on a Dask worker, and pack up what it made."""

import platform
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import nbformat

from tbcore.tools.batch.staleness import Source
from tbcore.tools.parallel import Stopped
from tbcore.tools.running.journal import Files
from tbcore.tools.running.quick import execute_quickly

_PACKAGES = "tbcore papermill ipykernel numpy scipy sympy pandas matplotlib llvmlite"


@dataclass(frozen=True)
class Job:
    """All that is needed to run one scenario."""

    node: Any  # the notebook
    folder: Path  # its working directory
    parameters: Mapping[str, Any]
    sources: list[Source]
    timeout: float
    quick: bool = False


@dataclass(frozen=True)
class Outcome:
    """What one scenario produced, not yet saved."""

    error: str  # empty after a clean run
    results: dict[str, Any] = field(default_factory=dict)
    files: dict[str, bytes] = field(default_factory=dict)
    seconds: float = 0.0
    versions: dict[str, str] = field(default_factory=dict)  # where it ran
    used: Files = field(default_factory=Files)
    warnings: list[str] = field(default_factory=list)


Runner = Callable[[Job, Stopped], Outcome]


@cache
def versions() -> dict[str, str]:
    """The software on this machine that a result may depend on."""
    system = {"python": platform.python_version(), "platform": platform.platform()}
    return system | {package: _version(package) for package in _PACKAGES.split()}


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:  # as llvmlite is, after `make reproduce`
        return "not installed"


def run_here(job: Job, stopped: Stopped) -> Outcome:
    """Run a job on this machine. It fails if an input has changed since it was hashed."""
    start = time.monotonic()
    if job.quick:
        run = execute_quickly(job.node, job.parameters, job.folder, job.timeout, stopped)
    else:
        from tbcore.tools.running.kernel import execute  # papermill is slow to import

        run = execute(job.node, job.parameters, job.folder, job.timeout, stopped)
    error = run.error or _changed_input(job)
    results = {}
    files = {}
    if run.notebook:
        notebook_file = "failed.ipynb" if error else "notebook.ipynb"
        files[notebook_file] = nbformat.writes(run.notebook).encode()
    if not error:
        results = run.results
        if not results:
            run.warnings.append("nothing was recorded. Pass the results to tbcore.record.")
        for name, png in run.figures.items():
            files[f"{name}.png"] = png
    seconds = round(time.monotonic() - start, 2)
    return Outcome(error, results, files, seconds, versions(), run.files, run.warnings)


def _changed_input(job: Job) -> str:
    """The error for the first input that has changed, or "" if none has."""
    for source in job.sources:
        if source.has_changed():
            return f"{source.name} changed while the batch ran."
    return ""
