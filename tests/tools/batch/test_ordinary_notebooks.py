"""Notebooks written in people's own ways: the value worked by hand, or a refusal."""

import os
import py_compile

import pytest
from batches import quick_notebook, record_of, summary, write

from tbcore.errors import InputError
from tbcore.tools.running.kernel import execute
from tbcore.tools.running.parameters import open_notebook
from tbcore.tools.running.quick_cells import check_tags

TANK = """\
class Tank:
    level = 0
    def pour(self, amount): self.level += amount
    def top_up(self): self.pour(1)
    def look(self): print(self.level)
tank = Tank()"""
AGEING = "equations: {X: -k*X - mu*X}\nparameters: {k: 1, life: 10, mu: 1/life}"


pytestmark = pytest.mark.usefixtures("one_worker_and_no_plots")


@pytest.fixture
def batch(cli, tmp_path):
    def batch(cells, rows="x\n1\n", jobs=1):
        """The summary's rows, and all that was printed."""
        book = quick_notebook(tmp_path / "nb.ipynb", *cells)
        table, out = write(tmp_path / "runs.csv", rows), tmp_path / "out"
        _, output, errors = cli("batch", book, table, "--out", out, "--quick", "--jobs", jobs)
        return summary(out), output + errors

    return batch


@pytest.mark.parametrize(
    "cells",
    [
        ["beta = 1.0\nbeta = 2 * beta", "record(r0=beta)"],
        ["beta = 1.0\nif True: beta *= 2", "record(r0=beta)"],
        ["beta = 1.0", "# more\nbeta = 2 * beta", "record(r0=beta)"],
        ["beta = 1.0", "# more\nr0, other = 2 * beta, 0", "record(r0=r0)"],
        ["beta = 1.0\nrates = {'r0': 2 * beta}", "record(**rates)"],
        ["beta = 1.0\nclass P: r0 = 2 * beta", "record(r0=P().r0)"],
        ["beta = 1.0", TANK, "tank.pour(2 * beta)", "for beta in 1, 2: top = beta",
         "record(r0=tank.level)\nprint(top)"],
    ],
)  # fmt: skip
def test_an_override_does_what_editing_the_default_would(run, cells):
    done = run(cells, beta="3")
    assert (done.error, done.results) == ("", {"r0": 6})
    # Only where papermill alone would have undone a line of the parameters cell is there a word.
    recomputes = cells[0].endswith(("beta = 2 * beta", "beta *= 2"))
    assert ["computes 'beta' from itself" in text for text in done.warnings] == [True] * recomputes


@pytest.mark.parametrize(
    ("default", "written", "expected"),
    [
        ("dict(a=1.0)", "{a: 3}", "{'a': 3.0}"),
        ("{'a': 1/70}", "{a: 1/2}", "{'a': 0.5}"),
        ("{'a': len('a')}", "{a: 3}", "{'a': 3}"),
        ("'1'\nx = x + '0'", "07", "'070'"),
    ],
)
def test_a_value_arrives_in_its_defaults_type(run, default, written, expected):
    assert run([f"x = {default}", "record(x=repr(x))"], x=written).results == {"x": expected}


def test_a_replacement_that_reaches_the_results_through_an_object_fails_the_run(run):
    cells = ["beta = 1", TANK, "print(beta)", "beta = 1", "tank.pour(beta)", "record(a=tank.level)"]
    assert "replaces the value that was set for 'beta'" in run(cells, beta="3").error


@pytest.mark.parametrize("default", ["{'life': 20}", "dict(life=20)", "{'life': 1/0.05}"])
def test_a_column_adds_to_the_notebooks_own_overrides(batch, tmp_path, default):
    write(tmp_path / "m.yaml", AGEING)
    cells = [f"model_file = 'm.yaml'\noverrides = {default}", "record(r0=overrides['life'])"]
    rows, _ = batch(cells, "k,mu\n2,\n")
    assert (float(rows[0]["r0"]), rows[0]["mu"]) == (20, "0.05")


def test_a_column_adds_to_computed_overrides_whose_values_are_not_guessed(batch, tmp_path):
    write(tmp_path / "m.yaml", AGEING)
    parameters = "model_file = 'm.yaml'\nhalf = 10\noverrides = {'life': 2 * half}"
    rows, _ = batch([parameters, "record(r0=overrides['life'] * overrides['k'])"], "k,life\n2,\n")
    assert (rows[0]["r0"], rows[0]["life"]) == ("40.0", "")


@pytest.mark.parametrize("cell", ["%%capture\ny = 1 / 0", "%%time\ny = 1 / 0", "%run broken.py"])
def test_an_error_under_a_magic_fails_a_quick_run(run, tmp_path, cell):
    write(tmp_path / "broken.py", "y = 1 / 0")
    assert "ZeroDivisionError" in run(["y = 1", cell, "record(r0=y)"]).error


@pytest.mark.parametrize(
    "cells",
    [
        [TANK, "# slow\ntank.top_up()", "record(r0=tank.level)"],
        ["p = {}\ndef fill(q): q['a'] = 1", "# slow\nfill(p)", "record(r0=len(p))"],
        ["p = {}", "# slow\nq = p\nq['a'] = 1", "record(r0=len(p))"],
        ["p = [{}]", "# slow\nfor q in p: q['a'] = 1", "record(r0=len(p[0]))"],
        ["p = {}", "# slow\nfor _, q in p.items(): q.append(1)", "record(r0=len(p))"],
        ["p = {}", "# slow\nq = p['a']\nr = q['b']\nr['c'] = 1", "record(r0=len(p))"],
        ["p = make()", "# slow\nq = p\nq /= 2", "record(r0=p.sum())"],
        ["gen = np.random.default_rng(1)", "# slow\ngen.normal()", "record(r0=gen.normal())"],
        ["f = Path('a')", "# slow\nwith f.open('w') as h: pass", "record(r0=f.read_text())"],
        ["# slow\nopen('a', mode='a')", "record(r0=open('a').read())"],
        ["solver = make()", "# slow\nsolver.set_initial_value(1)", "record(r0=solver.y)"],
        ["p = make()", "# slow\nsetattr(p, 'a', 1)", "record(r0=p.a)"],
        ["import config", "# slow\nconfig.RATE = 2", "record(r0=config.RATE)"],
        ["# slow\nfrom settings import x", "record(r0=x)"],
        ["# slow\nfrom settings import *", "record(r0=x)"],
        ["# slow\n%run settings.py", "record(r0=x)"],
        ["import os", "# slow\nos.chdir('data')", "record(r0=open('a').read())"],
        ["# slow\nframe.to_csv('a.csv')", "record(r0=len(read_csv('a.csv')))"],
        ["path = 'a'", "# slow\nopen(path, 'w').write('1')", "record(r0=open(path).read())"],
    ],
)
def test_a_cell_that_matters_cannot_be_left_out(tmp_path, cells):
    node = open_notebook(quick_notebook(tmp_path / "nb.ipynb", "x = 1", *cells)).node
    with pytest.raises(InputError, match=r"^cell \d \(# slow\) .* Tag it 'quick' too"):
        check_tags(node)


@pytest.mark.parametrize(
    "cells",
    [
        [TANK, "# slow\ntank.look()", "record(r0=tank.level)"],
        ["frame = make()", "# slow\nframe.plot()\nframe.to_csv('a.csv')", "record(r0=frame.a)"],
        ["import numpy as np", "# slow\nimport numpy as np\nnp.sort(x)", "record(r0=np.exp(x))"],
        ["record(r0=x)", "# slow\n%run plots.py"],
        ["n = 'ab'", "# slow\nfor ax, k in zip(axes, n): ax.set_title(k)", "record(r0=len(n))"],
        ["df = make()", "# slow\ntop = df[df.a > 2]\ntop['b'] = 1", "record(r0=len(df))"],
        ["p = {}", "# slow\nk = p['k']\nk *= 2", "record(r0=len(p))"],
        ["f = Path('a')", "# slow\nprint(f.open().read())", "record(r0=f.read_text())"],
    ],
)
def test_a_cell_that_only_shows_can_be_left_out(tmp_path, cells):
    node = open_notebook(quick_notebook(tmp_path / "nb.ipynb", "x = 1", *cells)).node
    assert check_tags(node) is None


def test_a_kernel_imports_a_module_beside_the_notebook_as_a_quick_worker_does(run, tmp_path):
    write(tmp_path / "rates.py", "y = 7")
    write(tmp_path / "colorsys.py", "ONE_THIRD = 0")  # the standard library's comes first
    quick = run(["x = 1", "import colorsys, rates\nrecord(r0=rates.y, third=colorsys.ONE_THIRD)"])
    full = execute(open_notebook(tmp_path / "nb.ipynb").node, {}, tmp_path)
    assert quick.results == full.results == {"r0": 7, "third": 1 / 3}
    assert str(tmp_path / "rates.py") in full.files.inputs


def test_a_module_edited_to_the_same_size_and_time_is_compiled_again(batch, tmp_path):
    module = write(tmp_path / "rates.py", "y = 1")
    py_compile.compile(module)  # as a session in Jupyter would have
    cells, before = ["x = 1", "from rates import y\nrecord(r0=y)"], module.stat()
    assert batch(cells)[0][0]["r0"] == "1"
    write(module, "y = 2")
    os.utime(module, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert batch(cells)[0][0]["r0"] == "2"


def test_a_failed_rerun_keeps_the_good_result_for_when_the_edit_is_undone(batch, tmp_path):
    good = ["x = 1", "record(r0=2 * x)"]
    batch(good)
    for slip in "record(r0=2 * y)", "record(r0=2 * z)":
        (row,), _ = batch(["x = 1", slip])
        assert (row["status"], row["r0"]) == ("failed", "")
    (row,), printed = batch(good)
    assert row["r0"] == "2" and "0 run now" in printed
    assert record_of(tmp_path / "out", "x=1")["results"] == {"r0": 2}


def test_scenarios_that_write_and_read_one_file_run_one_at_a_time(batch):
    code = """\
import os, time
from pathlib import Path
Path('scratch.txt').write_text(str(x))
os.system(f'echo > wrote{x}')
while not (os.access('wrote1', os.F_OK) and os.access('wrote2', os.F_OK)): time.sleep(0.01)
record(r0=int(Path('scratch.txt').read_text()))"""
    for expected in "one at a time", "0 run now":
        rows, printed = batch(["x = 1", code], "x\n1\n2\n", jobs=2)
        assert [row["r0"] for row in rows] == ["1", "2"] and expected in printed
