"""One run of a notebook serves both nbval and the tests of its numbers.

After the last cell, nbval's kernel leaves its variables and figures beside the server's socket.
`run_notebook` reads them there, and runs the notebook itself only if it finds none.
"""

import os
import pickle
import re
from contextlib import suppress
from copy import copy
from inspect import isroutine
from pathlib import Path

import cloudpickle
from matplotlib.backends.backend_agg import FigureCanvasAgg
from runs import Run
from warm_start import ADDRESS

from tbcore.claims.saved_outputs import papers, saved_notebook
from tbcore.display.plots import Picture
from tbcore.display.sliders import Explorer

# How pytest names a cell of a shipped notebook or lesson.
CELL = re.compile(r"notebooks/(?P<lesson>lessons/)?(\d+_)?(?P<name>\w+)\.ipynb::")


def path_of(name):
    return Path(os.environ[ADDRESS]).with_name(f"{name}.pickle")


def left_by_nbval(name):
    """The Run of a shipped notebook, or None if nbval has not come to its end."""
    if ADDRESS in os.environ and name.isidentifier() and path_of(name).exists():
        return pickle.loads(path_of(name).read_bytes())
    return None


def follow(shell):
    """Called in every plain kernel that the server starts. Only nbval's are changed."""
    cell = CELL.match(os.environ.get("PYTEST_CURRENT_TEST", ""))
    if not cell:
        return
    # nbval ignores pictures, so none is encoded. test_installed.py draws those of the papers.
    if cell["name"] in papers():
        Picture.png = lambda picture: b"not drawn"
        Explorer._draw = lambda explorer, run: None
    else:
        Picture.png = lambda picture: FigureCanvasAgg(picture.figure).draw() or b"not encoded"
    if not cell["lesson"]:
        keep_run(cell["name"], shell)


def keep_run(name, shell):
    cells = [cell for cell in saved_notebook(name)["cells"] if cell["cell_type"] == "code"]
    run, succeeded = Run({}), []

    def after_cell(outcome):
        run.keep(outcome.result)
        succeeded.append(outcome.success)
        if len(succeeded) == len(cells) and all(succeeded):
            hidden = shell.user_ns_hidden
            run.variables = {key: x for key, x in shell.user_ns.items() if key not in hidden}
            draft = path_of(name).with_suffix(".draft")  # so that nobody reads half of it
            with suppress(pickle.PicklingError, TypeError):  # then the tests run it again
                with draft.open("wb") as file:
                    Pickler(file, run.variables.values()).dump(run)
                draft.replace(path_of(name))

    shell.events.register("post_run_cell", after_cell)


class Pickler(cloudpickle.Pickler):
    """Takes a notebook's functions too, without their decorators. Sliders become text."""

    def __init__(self, file, variables):
        super().__init__(file)
        self.decorated = {id(x) for x in variables if isroutine(x) and hasattr(x, "__wrapped__")}

    def reducer_override(self, value):
        if id(value) in self.decorated:
            return copy, (value.__wrapped__,)
        if isinstance(value, Explorer):
            return str, (repr(value),)
        return super().reducer_override(value)
