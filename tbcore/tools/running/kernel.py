"""Run one notebook through papermill, on a kernel of this very interpreter."""

import asyncio
import logging
import math
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

import nbformat
import papermill
import zmq
from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from traitlets.config import Config

from tbcore.claims import saved_outputs as outputs
from tbcore.tools.parallel import Stopped
from tbcore.tools.running import launch
from tbcore.tools.running.cells import cell_name, code_cells
from tbcore.tools.running.fork_server import FOLDER, ForkServer
from tbcore.tools.running.injection import injected
from tbcore.tools.running.journal import Executed, all_values, read_journal, write_settings
from tbcore.tools.running.saving import scratch_folder
from tbcore.tools.running.watchdog import Watchdog

SECONDS = 600.0
_LONGEST_WAIT = 10**6  # seconds; more would overflow the timers of some systems
_MAX_SOCKET_FOLDER = 80  # characters; the whole path of a socket file may have only about 100
_RECONNECT_MILLISECONDS = 10  # while the kernel has not opened its sockets; ZeroMQ's own is 100


class _PromptClient(AsyncKernelClient):
    """Begins as soon as the kernel answers, about a third of a second before Jupyter's client."""

    def start_channels(self, *arguments: Any, **options: Any) -> None:
        self.context.setsockopt(zmq.RECONNECT_IVL, _RECONNECT_MILLISECONDS)
        super().start_channels(*arguments, **options)

    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Ask until both channels answer. The watchdog ends a kernel that never does.

        Jupyter then waits for the channel of outputs to fall silent. papermill has no need of
        that, as it reads only the replies to its own requests.
        """
        while await self.is_alive():
            self.kernel_info()
            with suppress(Empty):
                await self.get_shell_msg(timeout=1)
                await self.get_iopub_msg(timeout=0.1)
                return
        raise RuntimeError("Kernel died before replying to kernel_info")


class _OwnKernel(AsyncKernelManager):
    """Ignores the user's kernel list, in which `python3` may be some other environment."""

    client_factory = _PromptClient

    @property
    def kernel_spec(self) -> KernelSpec:
        command = [sys.executable, "-P", "-m", launch.__name__, "-f", "{connection_file}"]
        quiet = ["--HistoryManager.enabled=False", "--log-level=ERROR"]
        return KernelSpec(argv=command + quiet, language="python", env=launch.ONE_THREAD)


class _FromServer(LocalProvisioner):
    """Has the fork server start the kernel, or starts it as usual if the server has ended."""

    server: ForkServer
    process: Any
    pid: Any
    pgid: Any

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        self.process = self.server.start_kernel(cmd[cmd.index("-f") :])
        if self.process is None:
            return await super().launch_kernel(cmd, **options)
        self.pid = self.pgid = self.process.pid
        return self.connection_info

    async def kill(self, restart: bool = False) -> None:
        """Wait briefly for the end too, which Jupyter would look for only ten times a second."""
        await super().kill(restart)
        for _ in range(10):
            if await self.poll() is None:
                await asyncio.sleep(0.01)


class _Handle:
    """A way to kill the kernel that papermill starts, which takes only a manager's class."""

    def __init__(self, server: ForkServer | None) -> None:
        managers: list[Any] = []

        class Known(_OwnKernel):
            def __init__(self, **options: Any) -> None:
                super().__init__(**options)
                managers.append(self)
                if server:
                    provisioner = _FromServer(kernel_spec=self.kernel_spec, parent=self)
                    provisioner.server = server
                    self.provisioner = provisioner

        self.manager_class = Known
        self._managers = managers

    def kill(self) -> None:
        for manager in self._managers:
            if manager.has_kernel:
                with suppress(OSError):  # it has just ended by itself
                    asyncio.run(manager.provisioner.kill())


def execute(
    node: Any,
    parameters: Mapping[str, Any],
    folder: Path,
    timeout: float = SECONDS,
    stopped: Stopped = lambda: False,
    server: ForkServer | None = None,
) -> Executed:
    """Run a notebook with `folder` as its working directory. A failure is returned, not raised.

    The kernel is killed after `timeout` seconds in all, or as soon as `stopped()` is true.
    """
    kernel = _Handle(server if folder == FOLDER else None)
    ready = _with_values(node, parameters)
    cells = code_cells(ready.cells)
    with scratch_folder() as scratch:
        write_settings(scratch, cells, all_values(node.cells, parameters), figures=True)
        notebook, error = _papermill(ready, kernel, folder, scratch, timeout, stopped)
        run = read_journal(scratch, cells, error)
    if notebook:
        for key in "input_path", "output_path":
            notebook.metadata.papermill.pop(key, None)
        notebook.metadata.papermill.parameters = dict(parameters)
        run.notebook = notebook
        # What another process made is unseen by the auditor, but counts once a cell shows it.
        for name, value in outputs.results(notebook).items():
            run.results.setdefault(name, value)
        run.figures = outputs.figures(notebook) | run.figures
    return run


def _with_values(node: Any, parameters: Mapping[str, Any]) -> Any:
    """A copy of a notebook with the parameters set, and without its outputs."""
    cells = [{**cell, "outputs": []} if "outputs" in cell else cell for cell in node.cells]
    copy = nbformat.from_dict({**node, "cells": injected(cells, parameters)})
    copy.metadata.pop("widgets", None)
    return nbformat.v4.upgrade(copy)  # the injected cells have ids, which older formats refuse


def _papermill(
    node: Any, kernel: _Handle, folder: Path, scratch: Path, timeout: float, stopped: Stopped
) -> tuple[Any, str]:
    """The executed notebook, or None if the kernel never started, and the error if any."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    started: list[Any] = []  # papermill's own copy, which it does not return after a failure
    error = ""
    # On a busy machine the kernel's messages come late. Only the watchdog gives up on them.
    patience = math.ceil(min(timeout, _LONGEST_WAIT)) + 1
    with Watchdog(timeout, stopped, kernel.kill) as watchdog:
        try:
            papermill.execute_notebook(
                node,
                output_path=None,
                kernel_name="python3",
                language="python",
                progress_bar=False,
                autosave_cell_every=0,
                kernel_manager_class=kernel.manager_class,
                config=_connection(scratch),
                resources={"metadata": {"path": str(folder)}},
                start_timeout=patience,
                iopub_timeout=patience,
                raise_on_iopub_timeout=True,
                shutdown_kernel="immediate",
                on_notebook_start=lambda notebook: started.append(notebook),
            )
        except papermill.PapermillExecutionError as failure:
            cell = cell_name(failure.exec_count, failure.source)
            error = f"{cell}: {failure.ename}: {failure.evalue}"
        except Exception as failure:  # the kernel died, or never started
            error = watchdog.reason or f"{type(failure).__name__}: {failure}"
    return (started.pop() if started else None), error


def _connection(scratch: Path) -> Config:
    """Settings that reach the kernel by files in `scratch`, where the system allows it.

    Kernels that start together can collide on a TCP port. Socket files cannot.
    """
    settings = {"connection_file": str(scratch / "kernel.json")}
    if os.name == "posix" and len(str(scratch)) < _MAX_SOCKET_FOLDER:
        settings.update(transport="ipc", ip=str(scratch / "kernel"))
    return Config(KernelManager=settings)
