"""Start plain Jupyter kernels as copies of one process that has made a notebook's imports.

nbval, nbgrader and papermill start `python -m ipykernel_launcher`. While a server is up, that
process only stands in for a copy of the server, and each ends with the other. The kernels of
`tbcore reproduce` and `batch` are left as they are.
"""

import json
import os
import re
import socket
import sys

ADDRESS = "TBCORE_TEST_KERNELS"  # the environment variable that names the server's socket


def stand_in():
    """If this process is to be a kernel, have the server start one, and exit when that has."""
    if ADDRESS not in os.environ or "ipykernel_launcher" not in sys.orig_argv:
        return
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(os.environ[ADDRESS])
        server.sendall(json.dumps([sys.argv[1:], os.getcwd(), dict(os.environ)]).encode() + b"\n")
        server.recv(1)
    os._exit(0)


def start_server(config):
    """Serve until pytest ends. The socket listens at once, so a kernel may ask at any time."""
    import subprocess
    import tempfile

    if ADDRESS in os.environ:  # this is a worker of xdist
        return
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(os.path.join(folder.name, "kernels"))
        listener.listen()
        command = [sys.executable, "-P", __file__, str(os.getpid())]
        server = subprocess.Popen(command, stdin=listener, start_new_session=True)
        os.environ[ADDRESS] = listener.getsockname()
    config.add_cleanup(server.wait)
    config.add_cleanup(server.kill)


def _skip_drawing():
    """nbval ignores pictures, and test_reproduce.py draws those of every paper."""
    from tbcore.display.plots import Picture
    from tbcore.display.sliders import Explorer

    Picture.png = lambda picture: b"not drawn"
    Explorer._draw = lambda explorer, run: None


def _become_kernel(connection):
    import threading

    from ipykernel.kernelapp import IPKernelApp

    from tbcore.claims.saved_outputs import papers
    from tbcore.tools.running.launch import allow_own_modules, seed_afresh, silence

    def end_with_stand_in():
        connection.recv(1)
        os._exit(0)

    arguments, folder, environment = json.loads(connection.makefile().readline())
    threading.Thread(target=end_with_stand_in, daemon=True).start()
    os.environ.update(environment)
    os.chdir(folder)
    silence(0, 1, 2)
    seed_afresh()
    allow_own_modules()
    notebook = re.match(r"notebooks/\d+_(\w+)\.ipynb::", environment.get("PYTEST_CURRENT_TEST", ""))
    if notebook and notebook[1] in papers():
        _skip_drawing()
    IPKernelApp.launch_instance([*arguments, "--parent=0", "--HistoryManager.enabled=False"])


def _serve():
    import signal

    from tbcore.tools.running.fork_server import import_ahead
    from tbcore.tools.running.launch import end_with

    end_with(int(sys.argv.pop()))
    import_ahead()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that a kernel that ends is gone at once
    listener = socket.socket(fileno=0)
    while True:
        connection, _ = listener.accept()
        if os.fork() == 0:
            try:
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                _become_kernel(connection)
            finally:
                os._exit(0)
        connection.close()


if __name__ == "__main__":
    _serve()
