import pytest
import warm_start
from hypothesis import settings

from tbcore.cli.main import main

# Users' notebooks have no saved outputs for nbval, and record.py runs on the released code only.
collect_ignore = ["released/copies", "released/stored", "released/record.py"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(capsys):
    """Run the command in this process, and return its status, output and errors."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def warm(monkeypatch):
    """Spare kernels and workers their imports, where their start and end are not under test."""
    monkeypatch.setenv(warm_start.WANTED, "1")


@pytest.fixture(scope="module")
def one_worker_and_no_plots():
    # Imported here, so that the core's tests do not wait for papermill.
    from tbcore.tools.batch import run as batch_run
    from tbcore.tools.running.quick import close_workers

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch_run, "close_workers", lambda: None)
        patch.setattr(batch_run, "_plot", lambda *_: None)
        yield
    close_workers()


@pytest.fixture
def run(tmp_path):
    """Run cells as a quick batch would, with these values for the parameters."""
    from batches import quick_notebook

    from tbcore.tools.running.parameters import open_notebook
    from tbcore.tools.running.quick import execute_quickly

    def run(cells, **values):
        book = open_notebook(quick_notebook(tmp_path / "nb.ipynb", *cells))
        return execute_quickly(book.node, book.parameters(values), tmp_path, 120, lambda: False)

    return run
