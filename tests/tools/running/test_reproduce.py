"""The notebooks as a whole: through `reproduce`, under nbval, and as committed.

test_installed.py reproduces the five papers.
"""

import ast
import json
import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import tbcore
from tbcore.bundle import ROOT, bundled
from tbcore.claims import saved_outputs as outputs
from tbcore.claims.saved_outputs import papers
from tbcore.tools.running.parameters import open_notebook

NOTEBOOKS = sorted(
    path for path in ROOT.glob("notebooks/**/*.ipynb") if ".ipynb_checkpoints" not in path.parts
)


@pytest.mark.usefixtures("warm")
def test_a_failing_notebook_is_named_and_the_others_finish(cli, tmp_path):
    for name, code in {"bad": "1/0", "good": "print('fine')"}.items():
        cells = [new_code_cell("x = 1"), new_code_cell(code)]
        nbformat.write(new_notebook(cells=cells), tmp_path / f"{name}.ipynb")
    status, out, err = cli(
        "reproduce", tmp_path / "bad.ipynb", tmp_path / "good.ipynb", "--out", tmp_path / "o"
    )
    assert status == 1
    assert "bad failed: cell 2 (1/0): ZeroDivisionError" in err
    assert (
        nbformat.read(tmp_path / "o/notebooks/good.ipynb", 4).cells[-1].outputs[0].text == "fine\n"
    )


@pytest.mark.usefixtures("warm")
def test_set_reaches_the_model_of_a_general_notebook(cli, tmp_path):
    settings = "--set", "model_file=abebaw", "--set", "beta1=0.510082", "--set", "horizon=10"
    status, out, err = cli("reproduce", "your_model", *settings, "--out", tmp_path)
    assert status == 0, err
    assert "beta1 = 0.510082, the equations give R0 = 1.0000" in out


def test_reproduce_never_writes_over_the_sources(cli):
    status, _, err = cli("reproduce", "nagar", "--out", ROOT)
    assert (status, "overwrite" in err) == (2, True)


def test_nbval_fails_when_a_parameter_changes(tmp_path):
    path = shutil.copy(bundled("notebook")["nagar"], tmp_path / "changed.ipynb")
    notebook = nbformat.read(path, 4)
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    cell.source += "\nbeta *= 1.01"
    nbformat.write(notebook, path)
    command = [sys.executable, "-m", "pytest", "-x", "--nbval", "--nbval-current-env", path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 1
    assert "Cell outputs differ" in done.stdout


@pytest.mark.parametrize("name", papers())
def test_the_parameters_cell_has_the_model_files_values(name):
    defaults = dict(open_notebook(name).defaults)
    assert defaults.pop("horizon") > 0
    assert defaults == dict(tbcore.load(name).values)


@pytest.mark.parametrize("name", bundled("model"))
def test_every_value_has_an_origin_and_every_assumption_a_reason(name):
    for entry in tbcore.load(name).parameters.values():
        assert entry.origin == "stated" or (entry.origin and entry.source)


@pytest.mark.parametrize("name", papers())
def test_no_truth_value_is_typed_into_a_ledger(name):
    code = "\n".join(c.source for c in open_notebook(name).node.cells if c.cell_type == "code")
    calls = [x for x in ast.walk(ast.parse(code)) if isinstance(x, ast.Call)]
    entries = [call for call in calls if ast.unparse(call.func) == "ledger.statement"]
    checks = [argument for call in entries for argument in call.args[1:2]]
    checks += [word.value for call in calls for word in call.keywords if word.arg == "holds"]
    assert checks
    assert not [ast.unparse(holds) for holds in checks if isinstance(holds, ast.Constant)]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_nbval_compares_every_cell(path):
    notebook = json.loads(path.read_text(encoding="utf-8"))
    assert notebook["metadata"]["kernelspec"]["name"] == "python3"
    for cell in (cell for cell in notebook["cells"] if cell["cell_type"] == "code"):
        assert cell["execution_count"]
        assert "nbval" not in json.dumps([cell["source"], cell["metadata"]]).lower()
        assert not [out for out in cell["outputs"] if out.get("name") == "stderr"]


@pytest.mark.parametrize("name", bundled("notebook"))
def test_the_committed_figures_are_the_notebooks(name):
    files = {path.stem: path.read_bytes() for path in ROOT.glob(f"figures/{name}/*.png")}
    assert files == outputs.figures(open_notebook(name).node)
