"""The far end of warm_start.py: the process that is copied, and what a copy does."""

import fcntl
import gc
import importlib
import marshal
import os
import runpy
import signal
import socket
import sys
import traceback

import nbval_runs
import warm_start

import tbcore
from tbcore.tools.running import launch
from tbcore.tools.running.fork_server import import_ahead

LONGEST_REQUEST = 2**18  # bytes; Linux refuses to send more, and the program then starts as usual


def end_with_stand_in(connection):
    """It sends nothing more, so the next event on the socket is its end."""
    fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection, fcntl.F_SETSIG, signal.SIGKILL)
    fcntl.fcntl(connection, fcntl.F_SETFL, os.O_ASYNC)


def become(program, arguments, folder, environment, path, parent):
    """Do as `python -m program` would, and return its exit status."""
    os.chdir(folder)
    os.environ.clear()
    # These programs are told which process is their parent, and end if it is not.
    os.environ.update(environment, JPY_PARENT_PID=str(os.getppid()))
    sys.argv[1:] = [str(os.getppid()) if word == str(parent) else word for word in arguments]
    sys.path[:] = path
    launch.seed_afresh()
    if backend := environment.get("MPLBACKEND"):
        sys.modules["matplotlib"].rcParams["backend"] = backend
    try:
        if program == warm_start.PLAIN_KERNEL:
            be_plain_kernel(arguments)
        else:
            sys.modules.pop(program, None)
            runpy.run_module(program, run_name="__main__", alter_sys=True)
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(bool(stop.code))
    except BaseException:
        traceback.print_exc()
        return 1
    finally:
        sys.stdout.flush()
    return 0


def be_plain_kernel(arguments):
    from ipykernel.kernelapp import IPKernelApp

    # The kernel puts its folder back, after the standard library.
    sys.path[:] = [folder for folder in sys.path if folder != os.getcwd()]
    launch.silence(*warm_start.STREAMS)
    kernel = IPKernelApp.instance()
    kernel.initialize([*arguments, "--parent=0", "--HistoryManager.enabled=False"])
    nbval_runs.follow(kernel.shell)
    kernel.start()


def serve():
    launch.end_with(int(sys.argv.pop()))
    import_ahead()
    for name in tbcore.__all__:
        getattr(tbcore, name)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that a copy that ends is gone at once
    listener, server = socket.socket(fileno=os.dup(0)), os.getpid()
    while True:
        connection, _ = listener.accept()
        message, streams, *_ = socket.recv_fds(connection, LONGEST_REQUEST, len(warm_start.STREAMS))
        if not message:  # the stand-in was killed before it asked
            continue
        program, *details = marshal.loads(message)
        importlib.import_module(warm_start.PROGRAMS[program])
        gc.freeze()
        if os.fork() == 0:
            try:
                os.setsid()
                launch.end_with(server)
                end_with_stand_in(connection)
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                for given, standard in zip(streams, warm_start.STREAMS, strict=True):
                    os.dup2(given, standard)
                    os.close(given)
                connection.send(bytes([become(program, *details)]))
            finally:
                os._exit(0)
        for descriptor in connection.detach(), *streams:
            os.close(descriptor)


if __name__ == "__main__":
    serve()
