"""Start a test's Python programs as copies of one process that has made their imports.

While the server is up, a `python -m` of one of PROGRAMS only stands in for a copy of the server.
The copy gets its streams, folder, environment and arguments, and each ends with the other.

A copy is not the child of the process that asked for it, and hears none of its signals. So only
Jupyter's plain kernel is always a copy. The rest are for tests that use the fixture `warm`.
"""

import os
import sys

ADDRESS = "TBCORE_TEST_SERVER"  # the environment variable that names the server's socket
WANTED = "TBCORE_TEST_WARM"  # the one that the fixture sets
PLAIN_KERNEL = "ipykernel_launcher"
# Each program, and what the server imports before its first copy.
PROGRAMS = {
    PLAIN_KERNEL: "ipykernel.kernelapp",
    "nbgrader": "nbgrader.apps.nbgraderapp",
    "papermill": "papermill.cli",
    "tbcore.tools.running.fork_server": "tbcore.tools.running.audit",
    "tbcore.tools.running.launch": "tbcore.tools.running.audit",
    "tbcore.tools.running.worker": "tbcore.tools.running.audit",
}
STREAMS = [0, 1, 2]


def stand_in():
    """If a copy can do this process's work, have the server start one, and exit as that does."""
    program = sys.orig_argv[-len(sys.argv)] if sys.argv[0] == "-m" else None
    wanted = program == PLAIN_KERNEL or (program in PROGRAMS and WANTED in os.environ)
    if not (wanted and ADDRESS in os.environ):
        return
    import marshal
    import socket

    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as server:
        server.connect(os.environ[ADDRESS])
        path = sys.path if sys.flags.safe_path else [os.getcwd(), *sys.path]
        request = program, sys.argv[1:], os.getcwd(), dict(os.environ), path, os.getppid()
        socket.send_fds(server, [marshal.dumps(request)], STREAMS)
        status = server.recv(1)
    os._exit(status[0] if status else 1)


def start_server(config):
    """Serve until pytest ends. The socket listens at once, so a program may ask at any time."""
    import socket
    import subprocess
    import tempfile

    if ADDRESS in os.environ:  # this is a worker of xdist
        return
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
        os.environ[ADDRESS] = os.path.join(folder.name, "server")
        listener.bind(os.environ[ADDRESS])
        listener.listen()
        command = [sys.executable, "-P", "-m", "warm_server", str(os.getpid())]
        server = subprocess.Popen(command, stdin=listener, start_new_session=True)
    config.add_cleanup(server.wait)
    config.add_cleanup(server.kill)
