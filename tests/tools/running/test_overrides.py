"""An override takes effect, or the run says why not. The expected values are worked by hand.

The cases run in a quick worker, which starts once. A kernel gets the same cells and auditor.
"""

import nbformat
import pytest
from batches import notebook, summary, write

from tbcore.tools.running.kernel import execute
from tbcore.tools.running.parameters import open_notebook
from tbcore.tools.running.quick import close_workers

R0 = "record(r0=beta / gamma)"
PLAIN = "beta = 1.0\ngamma = 0.5"


@pytest.fixture(scope="module", autouse=True)
def _workers():
    yield
    close_workers()


@pytest.mark.parametrize(
    "cells",
    [
        ["gamma = 0.5", "# more\nbeta = 1.0", R0],
        [PLAIN, "# more\nbeta = 1.0", R0],
        ["beta = 1.0", "twice = 2 * beta", "# more\ngamma = 1", "record(r0=twice / gamma)"],
        [f"%matplotlib inline\n{PLAIN}\nspan = (0, 10)", R0],
        ["%%time\nbeta = 1.0\nr0 = 2 * beta", "record(r0=r0)"],
        ["%time beta = 1.0\nr0 = 2 * beta", "record(r0=r0)"],
        ["here = %pwd\nif here:\n    %env \\\n A=b\nbeta = 1\ngamma = (7\n%2) / 2", R0],
        ["\n  beta: float = 1.0  # rate = 1\n  gamma: 'float' = 1 / 2", R0],
        ["beta, (gamma, *rest) = 1.0, (0.5, 7)", R0],
        ["other = beta = 1.0; gamma = other / 2", R0],
        ["γ = 'é'; beta = (\n  1.0\n); r0 = 2 * beta", "record(r0=r0)"],
        ["try:\n    beta\nexcept NameError:\n    beta = 1.0\nr0 = 2 * beta", "record(r0=r0)"],
        ["beta = 1.0\nparts = []\nfor _ in 'ab': parts.append(beta)", "record(r0=sum(parts))"],
        ["beta = 1.0\ndef r0(rate=beta): return 2 * rate", "record(r0=r0())"],
        [PLAIN, "beta = beta * 2", "record(r0=beta)"],
        [PLAIN, "twice = beta * 2", "beta = twice", "record(r0=beta)"],
        [PLAIN, "r0 = beta / gamma", "for beta in 1, 2: print(beta)", "record(r0=r0)"],
        [PLAIN, "kept = dict(globals())", "beta = 0", "record(r0=2 * kept['beta'])"],
        [PLAIN, R0, "beta = 1.0"],
        [PLAIN, "x = 0\nfor t in 0, 1, 2:\n    if t == 2: beta = 0\n    x += beta", "record(r0=x)"],
        [PLAIN, "if beta > 2: beta = 6", "record(r0=beta)"],
        [PLAIN, "if gamma:\n    twice = 2 * beta\n    beta = twice", "record(r0=beta)"],
        [PLAIN, "r = []\nfor beta in beta, 2 * beta: r.append(beta)", "record(r0=r[1])"],
        ["%run settings.py\nbeta = 1.0\nr0 = 2 * beta", "record(r0=r0)"],
        [PLAIN, f"def main():\n    {R0}\nmain();\nprint('done')"],
    ],
)
def test_an_override_takes_effect(run, tmp_path, cells):
    write(tmp_path / "settings.py", "beta = 1.0")
    done = run(cells, beta="3")
    assert (done.error, done.results, done.warnings) == ("", {"r0": 6}, [])


def test_a_derived_default_follows_unless_it_is_set_itself(run):
    cells = ["beta = 1.0\ndays = 2\ngamma = 1 / days", R0]
    assert run(cells, days="4").results == {"r0": 4}
    assert run(cells, days="4", gamma="1/8").results == {"r0": 8}


@pytest.mark.parametrize(
    ("default", "written", "expected"),
    [
        ("(0, 10)", "(0, 20)", "(0, 20)"),
        ("(0, 10)", "[0, 20]", "(0, 20)"),
        ("(0, len('a'))", "(0, 20)", "(0, 20)"),
        ("{1: (2, 3)}", "{1: [4, 5]}", "{1: (4, 5)}"),
        ("not 0", "False", "False"),
        ("None", "[1, 2]", "[1, 2]"),
        ("None", "NO", "'NO'"),
        ("Path('a')", "b", "PosixPath('b')"),
        ("Path('a') / 'b'", "c", "PosixPath('c')"),
        ("None", "None", "None"),
        ("'a'.upper()", "None", "'None'"),
        ("{'n': None}", "{n: null}", "{'n': None}"),
        ("len('a') > 0", "no", "False"),
        ("np.array([990.0, 10.0])", "[990, 10]", "array([990.,  10.])"),
        ("0.5 * np.ones(2)", "[1, 2, 3]", "array([1., 2., 3.])"),
        ("np.arange(2)", "[0.5, 1]", "array([0.5, 1. ])"),
        ("{'a': np.zeros(1)}", "{a: [1]}", "{'a': array([1.])}"),
        ("pd.Series({'a': 0.5})", "[2]", "a    2.0\ndtype: float64"),
        ("pd.DataFrame({'a': [0.5]})", "[[2]]", "     a\n0  2.0"),
        ("set('a')", "[b]", "{'b'}"),
    ],
)
def test_a_value_arrives_in_its_defaults_type(run, default, written, expected):
    cells = [
        f"import numpy as np, pandas as pd\nfrom pathlib import Path\nx = {default}",
        "record(x=repr(x))",
    ]
    assert run(cells, x=written).results["x"].replace("Windows", "Posix") == expected


@pytest.mark.parametrize(
    "cells",
    [
        ["beta = 1.0", R0],
        ["print(beta)", "beta = 1.0", "r0 = beta / gamma", "record(r0=r0)"],
        ["def r0(): return beta / gamma", "beta = 1.0", "record(r0=r0())"],
        ["print(beta)\nfrom settings import *", R0],
        ["%run settings.py", R0],
        ["def reset():\n    global beta\n    beta = 1.0", "print(beta)\nreset()", R0],
        ["print(beta)", "for beta in 1, 2: pass", R0],
        ["for beta in 0.5 * beta, 1.5 * beta: print(beta)", R0],
        ["betas = [beta / 2, beta * 2]", "for beta in betas: pass", R0],
        ["if gamma:\n    print(beta)\n    beta = 1.0", R0],
    ],
)
def test_an_override_that_a_later_cell_undoes_fails_the_run(run, tmp_path, cells):
    write(tmp_path / "settings.py", "beta = 1.0")
    assert "replaces the value that was set for 'beta'" in run([PLAIN, *cells], beta="3").error


@pytest.mark.parametrize(
    ("cells", "updated"),
    [
        (["p = {'b': 1}\np['b'] = 2 * p['b']", "record(r0=p['b'])"], True),
        (["p = {'b': 1}\nif p: p['b'] *= 2", "record(r0=p['b'])"], True),
        (["p = {'b': 1}\np['r0'] = 2 * p['b']", "record(r0=p['r0'])"], True),
        (["def double(q): q['b'] *= 2\np = {'b': 1}\ndouble(p)", "record(r0=p['b'])"], False),
        (["p = {}\np['b'] = 1\nr0 = 2 * p['b']", "record(r0=r0)"], False),
        (["p = {}\np.update(b=1)\nr0 = 2 * p['b']", "record(r0=r0)"], False),
        (["p = {'b': 1}", "p['g'] = 2", "record(r0=p['b'] * p['g'])"], False),
        (["p = {'b': 1}", "p['b'] *= 2", "record(r0=p['b'])"], False),
        (["p = {'b': 1}", "p['b'] = p['b'] * 2\np['dt'] = 0.1", "record(r0=p['b'])"], False),
        (["p = {'b': 1}", "r0 = 2 * p['b']", "p['b'] = 1", "record(r0=r0)"], False),
    ],
)
def test_a_mapping_takes_effect_whatever_is_done_to_its_entries(run, cells, updated):
    done = run(cells, p="{b: 3}")
    assert (done.error, done.results, len(done.warnings)) == ("", {"r0": 6}, updated)


def test_an_array_that_its_cell_scales_is_scaled(run):
    cells = ["import numpy as np\nx = np.ones(2)\nx[:] = x / 12", "record(r0=x[0])"]
    assert run(cells, x="[6, 24]").results == {"r0": 0.5}


@pytest.mark.parametrize("cell", ["p['b'] = 1", "for b in 1, 2: p['b'] = b"])
def test_an_entry_that_a_later_cell_undoes_fails_the_run(run, cell):
    done = run(["p = {'b': 1}", cell, "record(r0=2 * p['b'])"], p="{b: 3}")
    assert "replaces the value that was set for p['b']" in done.error


@pytest.mark.parametrize(
    ("cell", "r0"),
    [
        ("p['n'] = 10", 6),
        ("p.update(b=1)", 2),
        ("q = p\nq['b'] = 1", 2),
        ("def reset(q): q['b'] = 1\nreset(p)", 2),
    ],
)
def test_an_entry_that_may_be_undone_draws_a_warning(run, cell, r0):
    done = run(["p = {'b': 1, 'n': 1}", cell, "record(r0=2 * p['b'])"], p="{b: 3, n: 2}")
    assert (done.error, done.results) == ("", {"r0": r0})
    assert "may use the changed value" in done.warnings[0]


def test_other_code_in_the_parameters_cell_cannot_undo_an_override(run, tmp_path):
    write(tmp_path / "settings.py", "beta = 1.0")
    done = run(["beta = 1.0\n%run settings.py\nr0 = 2 * beta", "record(r0=r0)"], beta="3")
    assert "runs other code that replaces the value set for 'beta'" in done.error


def test_a_result_computed_above_the_parameters_cell_fails_the_run(run):
    above = ["other = 0", "beta = 1.0\nr0 = 2 * beta", "# more\nbeta = 1.0"]
    assert "comes before the parameters cell" in run([*above, "record(r0=r0)"], beta="3").error
    assert run([*above, "record(r0=2 * beta)"], beta="3").error == ""
    both = run([*above, "record(r0=r0 * beta)"], beta="3")
    assert both.results == {"r0": 6} and "comes before the parameters cell" in both.warnings[0]


def test_results_from_both_values_draw_a_warning(run):
    done = run([PLAIN, "new = beta", "beta = 1.0", "record(ratio=new / beta)"], beta="3")
    assert done.results == {"ratio": 3} and "use both values" in done.warnings[0]


def test_a_result_recorded_twice_draws_a_warning(run):
    done = run([PLAIN, "for x in 1, 2: record(r0=x, same=0)"])
    assert done.results == {"r0": 2, "same": 0}
    assert done.warnings == ["'r0' is recorded with different values. The last one is kept."]


@pytest.mark.usefixtures("warm")
def test_a_kernel_confirms_too_and_its_output_runs_again_from_the_defaults(cli, tmp_path):
    derived = "beta = 1.0\ndays = 2\ngamma = 1 / days"
    path = notebook(tmp_path / "nb.ipynb", derived, "%%capture\nx = 1", R0, "last = beta = 0")
    done = execute(open_notebook(path).node, {"days": 4, "beta": 3.0}, tmp_path)
    assert done.results == {"r0": 12}
    assert not done.error  # beta was used before it was replaced
    assert done.notebook.metadata.papermill.parameters == {"days": 4, "beta": 3}
    nbformat.validate(done.notebook)
    for cell in done.notebook.cells:
        cell.metadata.tags.append("quick")
    nbformat.write(done.notebook, path)
    table = write(tmp_path / "runs.csv", "scenario,beta\nnothing,\ndefault,1\n")
    status, _, errors = cli("batch", path, table, "--out", tmp_path / "out", "--quick", "--jobs", 1)
    assert status == 0 and "earlier run: beta = 3.0; days = 4." in errors
    assert [row["r0"] for row in summary(tmp_path / "out")] == ["2.0", "2.0"]

    undone = open_notebook(notebook(path, PLAIN, "%%capture\nx = 1", "beta = 1.0", R0))
    assert execute(undone.node, {"beta": 3}, tmp_path).error.startswith("cell 5 (beta = 1.0) repl")


def test_a_notebook_without_the_tag_is_told_how_to_add_it(cli, tmp_path):
    path = tmp_path / "nb.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(PLAIN)]), path)
    table = write(tmp_path / "runs.csv", "scenario,beta\nhigh,3\n")
    for command in ("batch", path, table), ("reproduce", path, "--set", "beta=3"):
        status, _, errors = cli(*command, "--out", tmp_path / "out")
        assert status == 2 and "no cell of nb.ipynb is tagged 'parameters'" in errors
        assert "property inspector" in errors and not (tmp_path / "out").exists()
