"""Run scenarios on Dask distributed. Inputs go out and files come back in the tasks themselves."""

import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

import nbformat

from tbcore.bundle import ROOT, bundled
from tbcore.errors import AnalysisError, InputError, shorten
from tbcore.tools.batch.job import Job, Outcome, Runner, run_here, versions
from tbcore.tools.batch.opened import state_of
from tbcore.tools.batch.staleness import digest
from tbcore.tools.batch.uploads import likely_files
from tbcore.tools.parallel import Stopped
from tbcore.tools.running.audit import ABSENT
from tbcore.tools.running.journal import Files
from tbcore.tools.running.saving import scratch_folder

CONNECT_SECONDS = 10
WORKER_SECONDS = 300  # how long a cluster may be without workers
_JOIN_POLL_SECONDS = 0.5
_TASK_POLL_SECONDS = 0.05
_WORKER_POLL_SECONDS = 5
_CLOSE_SECONDS = 2
_LOST = "the connection to the Dask scheduler was lost."


@contextmanager
def connected(address: str) -> Iterator[tuple[Runner, int]]:
    """A function that runs one job on the cluster, and how many threads its workers have."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Run: pip install distributed") from None
    # It would log a traceback for a lost connection, which is reported here in one line.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there ({shorten(error, 100)}). "
            "Give its address, as in tcp://127.0.0.1:8786."
        ) from None
    try:
        threads = _wait_for_workers(client, address)
        yield partial(_submit, client), threads
    finally:
        with suppress(Exception):  # a client that is trying to reconnect may not close in time
            client.close(timeout=_CLOSE_SECONDS)


def _wait_for_workers(client: Any, address: str) -> int:
    """The number of threads in the cluster, as soon as it has any."""
    if not client.nthreads():
        print(f"Waiting for workers to join {address}.", file=sys.stderr)
    start = time.monotonic()
    while True:
        threads: int = sum(client.nthreads().values())
        if threads:
            return threads
        _check_workers(client, start)
        time.sleep(_JOIN_POLL_SECONDS)


def _check_workers(client: Any, last_seen: float) -> float:
    """When the cluster last had a worker: now, or else `last_seen`. Too long ago is an error."""
    if client.scheduler_info().get("workers"):
        return time.monotonic()
    if time.monotonic() - last_seen > WORKER_SECONDS:
        raise AnalysisError(f"the Dask scheduler has had no workers for {WORKER_SECONDS} s.")
    return last_seen


def _submit(client: Any, job: Job, stopped: Stopped) -> Outcome:
    """If a worker dies, Dask gives its task to another. A lost cluster ends the batch."""
    key = f"scenario-{uuid4().hex}"
    future = None
    parcel = _Parcel(job)
    try:
        with suppress(Exception):  # only a closed client refuses, which is reported below
            future = client.submit(_on_worker, parcel, key, key=key)
        last_seen = checked = time.monotonic()
        while future and not future.done() and client.status == "running":
            if stopped():
                return Outcome("stopped")
            time.sleep(_TASK_POLL_SECONDS)
            if time.monotonic() - checked > _WORKER_POLL_SECONDS:
                last_seen = _check_workers(client, last_seen)
                checked = time.monotonic()
        if not future or client.status != "running" or future.cancelled():
            raise AnalysisError(_LOST)
        return _as_if_here(future.result(), parcel, job.folder)
    except AnalysisError:
        raise
    except Exception as error:
        if client.status != "running":
            raise AnalysisError(_LOST) from None
        return Outcome(f"Dask could not run it: {type(error).__name__}: {shorten(error, 300)}")
    finally:
        if future:
            future.release()


class _Parcel:
    """A job with no Path in it, since a worker may be on another operating system."""

    def __init__(self, job: Job) -> None:
        self.notebook = nbformat.writes(job.node)
        self.timeout = job.timeout
        self.quick = job.quick
        self.data_folder = str(ROOT / "data")
        self.parameters = dict(job.parameters)
        self.release = versions()["tbcore"]
        self.files = likely_files(job.node, job.parameters, job.folder)  # by relative path
        self.moved: set[str] = set()  # those that a parameter names, which get a new path
        self.expected: dict[str, str] = {}  # the hashes of files that the worker must have
        for source in job.sources:
            if not source.portable:
                self.expected[source.name] = source.sha256
            elif source.parameter:
                name = f"{source.parameter}/{source.path.name}"
                self.files[name] = source.data
                self.moved.add(name)
                self.parameters[source.parameter] = name
            else:
                self.files[Path(os.path.normpath(source.name)).as_posix()] = source.data


def _mismatch(parcel: _Parcel) -> str:
    """Why this worker would not compute what the client would, or "" if it would."""
    release = versions()["tbcore"]
    if release != parcel.release:
        return (
            f"the worker has tbcore {release}, not {parcel.release}. Install it there from a copy "
            "of your project folder: the tbcore on PyPI is another project."
        )
    for name, sha256 in parcel.expected.items():
        kind, _, stem = name.partition(":")
        path = bundled(kind).get(stem) if kind in ("model", "claims") else Path(name)
        if not (path and path.is_file() and digest(path.read_bytes()) == sha256):
            return (
                f"the worker's copy of {name} is missing or differs from yours. Update it, or have "
                "the notebook read the file by a relative path, so that it is sent along."
            )
    return ""


def _unpack(files: dict[str, bytes], scratch: Path) -> Path:
    """Write the files, and return the notebook's folder: so deep that ../data is in `scratch`."""
    depth = max((name.split("/").count("..") for name in files), default=0)
    padding = ["up"] * depth
    folder = Path(scratch, *padding, "notebook")
    folder.mkdir(parents=True)
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def _on_worker(parcel: _Parcel, key: str) -> Outcome:
    """The Dask task named `key`: run one scenario in a temporary folder."""
    from distributed import Reschedule, get_worker

    mismatch = _mismatch(parcel)
    if mismatch:
        return Outcome(mismatch)
    worker = get_worker()

    def abandoned() -> bool:
        """Dask cannot stop a running task, but marks it when its client lets go or dies."""
        state = getattr(worker.state.tasks.get(key), "state", "cancelled")
        return state == "cancelled" or worker.status.name in ("closing", "closed")

    with scratch_folder() as scratch:
        folder = _unpack(parcel.files, scratch)
        node = nbformat.reads(parcel.notebook, as_version=4)
        job = Job(node, folder, parcel.parameters, [], parcel.timeout, parcel.quick)
        outcome = run_here(job, abandoned)
    if outcome.error and abandoned():
        raise Reschedule  # in case it is still wanted, elsewhere
    return replace(outcome, used=_for_the_client(outcome.used, parcel, scratch, folder))


def _for_the_client(used: Files, parcel: _Parcel, scratch: Path, folder: Path) -> Files:
    """A run's files by the client's names. What it wrote in `scratch` reaches no other run."""
    inputs = {}
    for name, state in used.inputs.items():
        path = Path(name)
        if path.is_relative_to(scratch):
            name = Path(os.path.relpath(path, folder)).as_posix()
        elif path.is_relative_to(ROOT / "data"):
            name = f"{parcel.data_folder}/{path.relative_to(ROOT / 'data').as_posix()}"
        if name not in parcel.moved:
            inputs[name] = state
    lasting = {path for path in used.written if not Path(path).is_relative_to(scratch)}
    return Files(inputs, lasting, used.read_back & lasting)


def _as_if_here(outcome: Outcome, parcel: _Parcel, folder: Path) -> Outcome:
    """Fail a run that missed a file which this machine has, or that read another copy of one."""
    inputs = {}
    error = ""
    for name, state in outcome.used.inputs.items():
        path = os.path.normpath(folder / name)
        inputs[path] = state
        if name in parcel.files or state_of(path, like=state) in (state, ABSENT):
            continue
        if os.path.isdir(path) and state != ABSENT:
            outcome.warnings.append(f"the folder '{name}' has other files on the worker than here.")
        elif os.path.isabs(name) and state == ABSENT:  # libraries look in many places
            outcome.warnings.append(f"it looked for {name}, which is here but not on the worker.")
        else:
            error = error or (
                f"the worker's copy of {name} is missing or differs from yours. To have it sent, "
                "read it by a relative path, and list that in the notebook's metadata: "
                '"tbcore": {"files": [...]}.'
            )
    outcome = replace(outcome, used=replace(outcome.used, inputs=inputs))
    if not error:
        return outcome
    notebook = outcome.files.get("notebook.ipynb") or outcome.files.get("failed.ipynb")
    files = {"failed.ipynb": notebook} if notebook else {}
    return replace(outcome, error=f"{error} {outcome.error}".strip(), results={}, files=files)
