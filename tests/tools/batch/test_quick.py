"""`tbcore batch --quick`: the full batch's summary, with nothing carried between scenarios."""

import os
import signal

import psutil
import pytest
from batches import (
    gated,
    is_running,
    kernel_of,
    notebook,
    quick_notebook,
    record_of,
    start,
    summary,
    until,
    write,
)

from tbcore.bundle import bundled
from tbcore.claims import saved_outputs as outputs
from tbcore.tools.batch import run as batch_run
from tbcore.tools.running import quick
from tbcore.tools.running.parameters import open_notebook
from tbcore.tools.running.quick_cells import check_tags


@pytest.fixture
def batch(cli, tmp_path):
    def batch(book, rows, *options):
        table = write(tmp_path / "runs.csv", rows)
        return cli("batch", book, table, "--out", tmp_path / "out", "--jobs", 1, *options)

    return batch


@pytest.mark.usefixtures("warm")
def test_the_summary_is_the_full_one_but_a_quick_result_never_passes_for_it(batch, tmp_path):
    cells = "# slow\nopen('slow', 'a').close()", "y = 1 / x\nrecord(z='=a')", "record(r0=y)"
    book, out = quick_notebook(tmp_path / "nb.ipynb", "x = 1", *cells), tmp_path / "out"
    rows = "scenario,x\na,4\nb,0\n"
    assert batch(book, rows, "--quick")[0] == 1
    quick_summary = (out / "summary.csv").read_text()
    assert os.listdir(out / "scenarios/a") == ["result.json"] and not (tmp_path / "slow").exists()
    assert "1 run now, 1 already done" in batch(book, rows, "--quick")[1]
    assert "2 run now" in batch(book, rows)[1]
    assert (out / "summary.csv").read_text() == quick_summary
    assert summary(out)[0]["r0"] == "0.25" and "cell 5 (y = 1 / x): Zero" in quick_summary
    assert "1 run now" in batch(book, rows, "--quick")[1]
    assert (out / "scenarios/a/notebook.ipynb").exists()


@pytest.mark.parametrize("fork", [True, False])
def test_no_state_passes_between_scenarios(batch, tmp_path, monkeypatch, fork):
    if fork and not quick.CAN_FORK:
        pytest.skip("this system cannot fork")
    for module in quick, batch_run:
        monkeypatch.setattr(module, "CAN_FORK", fork)
    write(tmp_path / "helper.py", "calls = []")
    code = """\
import math, os, random, helper
import numpy as np
helper.calls.append(x)
seen = [len(helper.calls), hasattr(math, 'mark'), 'MARK' in os.environ, 'y' in globals()]
record(seen=str(seen), folder=os.getcwd(), python=random.random(), numpy=np.random.rand())
math.mark = y = os.environ['MARK'] = 'set'
os.chdir('..'), random.seed(0), np.random.seed(0), print('é', flush=True)"""
    book = quick_notebook(tmp_path / "nb.ipynb", "x = 1", code)
    status, _, errors = batch(book, "x\n1\n2\n3\n" if fork else "x\n1\n2\n", "--quick")
    assert status == 0 and ("cannot fork" in errors) != fork
    rows = summary(tmp_path / "out")
    assert {(r["seen"], r["folder"]) for r in rows} == {("[1, False, False, False]", str(tmp_path))}
    assert len({row[name] for row in rows for name in ("python", "numpy")}) == 2 * len(rows)


@pytest.mark.usefixtures("warm")
def test_a_scenario_that_reads_anothers_file_fails(batch, tmp_path):
    code = """\
import pathlib, tempfile
cache = pathlib.Path('cache.txt')
cache.exists() or cache.write_text(str(x))
with tempfile.TemporaryDirectory() as own:
    pathlib.Path(own, 'x').write_text(cache.read_text())
    record(r0=int(pathlib.Path(own, 'x').read_text()))"""
    book = quick_notebook(tmp_path / "nb.ipynb", "x = 1", code)
    for _ in "first", "resumed":
        assert batch(book, "x\n1\n2\n", "--quick")[0] == 1
        first, second = summary(tmp_path / "out")
        assert (first["r0"], second["r0"]) == ("1", "")
        assert "read cache.txt, which another scenario writes" in second["error"]
        assert record_of(tmp_path / "out", "x=2")["status"] == "failed"


@pytest.mark.skipif(not quick.CAN_FORK, reason="kills the process that forked")
def test_a_crash_or_a_timeout_costs_one_scenario(batch, tmp_path):
    code = """\
import os, time
if x == 1: os.kill(os.getpid(), 9)
if x == 2: time.sleep(600)
if x == 3 and not os.path.exists('once'):
    open('once', 'w').close()
    os.kill(os.getppid(), 9)
    time.sleep(600)
record(r0=x)"""
    before = set(psutil.Process().children(recursive=True))
    book = quick_notebook(tmp_path / "nb.ipynb", "x = 1", code)
    assert batch(book, "x\n1\n2\n3\n4\n", "--quick", "--timeout", 2)[0] == 1
    rows = summary(tmp_path / "out")
    assert [row["r0"] for row in rows] == ["", "", "3", "4"]
    assert "died" in rows[0]["error"] and "time limit of 2 s" in rows[1]["error"]
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux kills an orphan in compiled code")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_batch_leaves_no_process(tmp_path, how):
    gate, out = tmp_path / "gate", tmp_path / "out"
    gate.mkdir()
    table = write(tmp_path / "runs.csv", f"scenario,gate,busy\ndone,,\nheld,{gate},true\n")
    with start(gated(tmp_path), table, "--out", out, "--jobs", 1, "--quick") as process:
        try:
            scenario = kernel_of(process, gate)
            worker = psutil.Process(scenario).ppid()
            os.killpg(process.pid, getattr(signal, how))
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    until(lambda: not is_running(scenario) and not is_running(worker), 20)
    assert "Traceback" not in errors and os.listdir(out / "scenarios") == ["done"]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["# slow\nrecord(a=1)", "record(r0=x)"], "cell 3 (# slow) records results. Tag it"),
        (["# slow\nx *= 2", "record(r0=x)"], "sets 'x', which cell 4 (record(r0=x)) uses"),
        (["y = []", "# slow\ny.append(1)", "record(r0=len(y))"], "sets 'y'"),
        (["y = {}", "def f(): return y", "# slow\ny[0] = 1", "record(r0=len(f()))"], "sets 'y'"),
        (["rng = 0", "# slow\nrng.normal()", "record(r0=rng.normal())"], "sets 'rng'"),
        (["# slow\nnp.random.seed(1)", "record(r0=np.random.rand())"], "sets 'np.random'"),
    ],
)
def test_a_cell_that_matters_cannot_be_left_out(batch, tmp_path, cells, message):
    book = quick_notebook(tmp_path / "nb.ipynb", "x = 1", *cells)
    status, _, errors = batch(book, "x\n1\n", "--quick")
    assert status == 2 and message in errors and not (tmp_path / "out").exists()


def test_a_name_that_quick_cells_set_again_may_be_used_elsewhere(tmp_path):
    cells = "# slow\nfor y in 1, 2: z = [x for x in 'ab']", "for y in 3, 4: z = y", "record(r0=x*z)"
    assert (
        check_tags(open_notebook(quick_notebook(tmp_path / "n.ipynb", "x = 1", *cells)).node)
        is None
    )


def test_the_shipped_notebooks_record_in_their_quick_cells_what_a_kernel_saved():
    books = [open_notebook(name) for name in bundled("notebook")]
    tagged = [b for b in books if any("quick" in c.metadata.get("tags", ()) for c in b.node.cells)]
    assert "ogbaji" in [book.name for book in tagged]
    try:
        for book in tagged:
            check_tags(book.node)
            run = quick.execute_quickly(book.node, {}, book.path.parent, 300, lambda: False)
            saved = outputs.results(book.node)
            assert (run.error, run.warnings, list(run.results)) == ("", [], list(saved)), book.name
            for name, value in saved.items():
                close = pytest.approx(value, rel=1e-5) if isinstance(value, float) else value
                assert run.results[name] == close, (book.name, name)
    finally:
        quick.close_workers()


def test_a_notebook_without_the_tag_is_refused_with_the_mend(batch, tmp_path):
    status, _, errors = batch(notebook(tmp_path / "nb.ipynb", "x = 1"), "x\n1\n", "--quick")
    assert status == 2 and "tagged 'quick', and there are none. Tag the cells" in errors
