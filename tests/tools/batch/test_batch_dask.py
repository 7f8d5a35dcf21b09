"""Batches on a real Dask scheduler and two workers, all on loopback."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest
from batches import (
    DECAY,
    GATED,
    gated,
    is_running,
    kernel_of,
    kernels_at,
    notebook,
    quick_notebook,
    start,
    summary,
    until,
    write,
)

from tbcore.tools.batch import cluster

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


class Cluster:
    """A scheduler and its workers. The tests share those that no earlier test has killed."""

    def __init__(self, home):
        self.home, self.scheduler, self.workers, self.started = home, None, [], []

    def launch(self, *arguments):
        local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [sys.executable, "-m", "dask", *arguments, *local, "--scheduler-file", "at.json"]
        with (self.home / f"{len(self.started)}.log").open("w") as log:
            self.started.append(subprocess.Popen(command, cwd=self.home, stderr=log))
        return self.started[-1]

    def address(self, workers):
        """The scheduler's address, once it has at least so many workers."""
        if not self.scheduler or self.scheduler.poll() is not None:
            self.close()
            self.scheduler = self.launch("scheduler", "--port", "0")
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        while len(self.workers) < workers:
            alone = "--nthreads", "1", "--no-nanny", "--local-directory", "."
            self.workers.append(self.launch("worker", *alone))
        until((self.home / "at.json").exists)
        with distributed.Client(scheduler_file=str(self.home / "at.json"), timeout=60) as client:
            client.wait_for_workers(len(self.workers), timeout=120)
            return client.scheduler.address

    def close(self):
        for process in self.started:
            process.kill()
            process.wait()
        (self.home / "at.json").unlink(missing_ok=True)


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as shared:
        yield shared


@pytest.fixture
def dask(shared_cluster):
    yield shared_cluster
    for log in sorted(shared_cluster.home.glob("*.log")):
        print(log.read_text())  # pytest shows it after a failure


def test_a_batch_survives_a_killed_worker_and_needs_no_shared_disk(cli, tmp_path, dask):
    address = dask.address(workers=2)
    victim, _ = dask.workers
    gate, mine, out = tmp_path / "gate", tmp_path / "mine", tmp_path / "out"
    gate.mkdir()
    write(mine / "decay.yaml", DECAY)
    write(mine / "data/claims.yaml", "abc")
    last = (
        "model, claims = open(model_file).read(), open('../data/claims.yaml').read()\n"
        "record(r0=overrides['k'], model=model, claims=claims)"
    )
    parameters = "model_file = 'abebaw'\noverrides = {}\ngate = ''\nbusy = False"
    book = notebook(mine / "books/nb.ipynb", parameters, GATED, last)
    table = write(mine / "runs.csv", "model_file,k\ndecay.yaml,1\ndecay.yaml,2\ndecay.yaml,3\n")

    def sabotage():
        try:
            until(lambda: len(kernels_at(gate)) == 2)
            mine.rename(tmp_path / "out of reach")
            (orphan,) = psutil.Process(victim.pid).children()
            victim.kill()
            until(lambda: not is_running(orphan.pid), 20)
        finally:
            (gate / "open").touch()

    with ThreadPoolExecutor() as pool:
        sabotaged = pool.submit(sabotage)
        options = "--out", out, "--scheduler", address, "--set", f"gate={gate}"
        status = cli("batch", book, table, *options)[0]
        sabotaged.result()
    assert status == 0
    assert [(r["r0"], r["model"], r["claims"]) for r in summary(out)] == [
        (k, DECAY, "abc") for k in ("1.0", "2.0", "3.0")
    ]
    assert len(list(out.glob("scenarios/*/notebook.ipynb"))) == 3
    assert len(kernels_at(gate)) == 4  # the killed worker's scenario ran twice
    assert not any(map(is_running, kernels_at(gate)))


def test_a_quick_batch_takes_its_files_along_and_notices_one_left_behind(cli, tmp_path, dask):
    mine, out, address = tmp_path / "mine", tmp_path / "out", dask.address(workers=1)
    write(mine / "data/a.txt", "2")
    write(mine / "unforeseen", "")
    code = """\
import os
found = x == 2 and os.path.exists('un' + 'foreseen')
record(r0=x * int(open(os.path.join('data', name)).read()), found=found)"""
    book = quick_notebook(mine / "nb.ipynb", "x = 1\nname = 'a.txt'", code)
    table = write(mine / "runs.csv", "x\n2\n3\n")
    arguments = "batch", book, table, "--out", out, "--quick", "--scheduler", address
    assert cli(*arguments)[0] == 1
    missed, fine = summary(out)
    assert "copy of unforeseen is missing" in missed["error"] and fine["r0"] == "6"
    assert "1 already done" in cli(*arguments)[1]
    write(mine / "data/a.txt", "5")
    assert "2 run now" in cli(*arguments)[1] and summary(out)[1]["r0"] == "15"


def test_losing_the_client_or_the_scheduler_ends_the_kernels(tmp_path, dask):
    address = dask.address(workers=1)
    gate = tmp_path / "gate"
    gate.mkdir()
    table = write(tmp_path / "runs.csv", f"gate\n{gate}\n")
    for how, status in (signal.SIGINT, 130), (signal.SIGKILL, -9), (None, 1):
        options = "--out", tmp_path / "out", "--scheduler", address
        with start(gated(tmp_path), table, *options) as process:
            try:
                kernel = kernel_of(process, gate)
                process.send_signal(how) if how else dask.scheduler.kill()
                errors = process.communicate(timeout=120)[1]
            finally:
                process.kill()
        assert process.returncode == status and "Traceback" not in errors, errors
        until(lambda: not is_running(kernel), 60)  # noqa: B023
        (gate / str(kernel)).unlink()
    assert "connection to the Dask scheduler was lost" in errors


def test_a_worker_with_another_model_is_refused(tmp_path):
    book = cluster.nbformat.v4.new_notebook()
    parcel = cluster._Parcel(cluster.Job(book, tmp_path, {}, [], 1))
    assert cluster._mismatch(parcel) == ""
    parcel.expected["model:abebaw"] = "another hash"
    assert "model:abebaw is missing or differs" in cluster._mismatch(parcel)


def test_no_scheduler_at_the_address(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        options = "--out", tmp_path / "out", "--scheduler", f"127.0.0.1:{closed.getsockname()[1]}"
        status, _, errors = cli(
            "batch", gated(tmp_path), write(tmp_path / "r.csv", "x\n1"), *options
        )
    assert status == 2 and "no Dask scheduler answers" in errors
