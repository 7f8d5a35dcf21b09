"""Batches on real kernels: what they write, and what survives failures and interruptions."""

import json
import os
import signal
from pathlib import Path

import nbformat
import psutil
import pytest
from batches import (
    DECAY,
    gated,
    is_running,
    kernel_of,
    notebook,
    record_of,
    start,
    summary,
    until,
    write,
)

from tbcore.tools.batch.plot import compare
from tbcore.tools.batch.scenarios import Scenario
from tbcore.tools.batch.staleness import Sources, digest
from tbcore.tools.batch.store import Store, folder_name
from tbcore.tools.running.parameters import open_notebook

PNG = b"\x89PNG"


@pytest.mark.usefixtures("warm")
def test_a_general_notebook_on_a_users_model(cli, tmp_path, monkeypatch):
    """X settles at (Lambda - lambda)/k."""
    monkeypatch.chdir(tmp_path)
    model = write(tmp_path / "my models/decay.yaml", DECAY)
    code = """\
import tbcore
from tbcore.display import markdown as display
from tbcore.display import plots
model = tbcore.load(model_file).with_parameters(overrides)
run = tbcore.simulate(model, [0, 100])
plots.picture(plots.trajectories(model, run), "fig1")"""
    last = "display.record(r0=None, final=run['X'].iloc[-1])"
    book = notebook(
        tmp_path / "books/nb.ipynb", "model_file = 'abebaw'\noverrides = {}", code, last
    )
    table = write(tmp_path / "runs.csv", "scenario,lambda,k\nzero,0,\nfast,,2\n")
    out = tmp_path / "out {x}"
    status, _, errors = cli(
        "batch", book, table, "--out", out, "--set", "model_file=my models/decay.yaml"
    )
    assert status == 0 and "2/2" in errors
    rows = summary(out)
    assert list(rows[0]) == "scenario status error lambda k model_file r0 final".split()  # noqa: SIM905
    assert [(r["scenario"], r["lambda"], r["k"]) for r in rows] == [
        ("zero", "0.0", "0.5"),
        ("fast", "1.0", "2.0"),
    ]
    assert [float(row["final"]) for row in rows] == pytest.approx([4, 0.5], rel=1e-6)
    nbformat.validate(nbformat.read(out / "scenarios/zero/notebook.ipynb", 4))
    assert (out / "scenarios/fast/fig1.png").read_bytes().startswith(PNG)
    assert (out / "comparison.png").read_bytes().startswith(PNG)
    manifest = json.loads((out / "batch.json").read_text())
    assert manifest["complete"] and manifest["format"] == 1 and "sympy" in manifest["versions"]
    assert manifest["table"]["sha256"] == digest(table.read_bytes())
    assert list(manifest["inputs"].values()) == [digest(model.read_bytes())]


def test_failures_are_recorded_and_the_rest_finish(cli, tmp_path):
    book = notebook(
        tmp_path / "nb.ipynb",
        "x = 1.0",
        "import os\nx > 0 or x == 0 or os._exit(1)",
        "record(r0=1/x)",
    )
    table = write(tmp_path / "runs.csv", "scenario,x\nraises,0\ndies,-1\nfine,4\n")
    status, output, _ = cli("batch", book, table, "--out", tmp_path / "out")
    raises, dies, fine = summary(tmp_path / "out")
    assert status == 1 and "1 ok, 2 failed" in output
    assert raises["status"] == "failed" and "ZeroDivisionError" in raises["error"]
    assert dies["status"] == "failed" and "Kernel died" in dies["error"]
    assert (fine["status"], fine["error"], fine["r0"]) == ("ok", "", "0.25")
    assert sorted(os.listdir(tmp_path / "out/scenarios/raises")) == ["failed.ipynb", "result.json"]
    assert "ZeroDivisionError" in (tmp_path / "out/scenarios/raises/failed.ipynb").read_text()


def test_the_time_limit_is_for_the_whole_scenario_and_a_failure_is_retried(cli, tmp_path):
    book = notebook(
        tmp_path / "nb.ipynb",
        "x = 1",
        *["import os, time\nos.path.exists('go') or time.sleep(1)"] * 9,
    )
    arguments = "batch", book, write(tmp_path / "runs.csv", "x\n1\n"), "--out", tmp_path / "out"
    before = psutil.Process().children()
    assert cli(*arguments, "--timeout", 2)[0] == 1
    assert "time limit of 2 s" in summary(tmp_path / "out")[0]["error"]
    assert set(psutil.Process().children()) <= set(before)
    (tmp_path / "go").touch()
    assert cli(*arguments)[0] == 0
    assert not list((tmp_path / "out").rglob("failed.ipynb"))


@pytest.mark.usefixtures("warm")
def test_only_what_is_missing_or_stale_runs_again(cli, tmp_path):
    book = notebook(tmp_path / "nb.ipynb", "x = 1", "import os\nrecord(r0=x, pid=os.getpid())")
    out = tmp_path / "out"

    def run(rows):
        table = write(tmp_path / "runs.csv", "scenario,x\n" + rows)
        assert cli("batch", book, table, "--out", out)[0] == 0
        return {row["scenario"]: row["pid"] for row in summary(out)}

    first = run("a,1\nb,2\n")
    assert list(run("b,4/2\na,\t1\n").items()) == list(first.items())[::-1]
    second = run("a,1\nb,3\n")
    assert second["a"] == first["a"] and second["b"] != first["b"]
    (out / "scenarios/a/notebook.ipynb").write_text('{"cells": [')
    third = run("a,1\nb,3\n")
    assert third["a"] != second["a"] and third["b"] == second["b"]


@pytest.mark.parametrize(
    "file", ["decay.yaml", "claims.yaml", "cases.csv", "helper.py", "deeper.py", "listed.txt"]
)
def test_each_input_of_a_sixth_paper_makes_it_stale(tmp_path, file):
    def key(folder, code=""):
        code += "%ls\nimport helper\nLedger('claims.yaml')\nread_csv('cases.csv').to_csv('o.csv')"
        book = notebook(
            folder / "nb.ipynb", "k = 1", code, model="decay.yaml", files=["listed.txt"]
        )
        return Sources(open_notebook(book)).key({"k": 2})

    for name in "claims.yaml", "cases.csv", "deeper.py", "listed.txt":
        write(tmp_path / "old" / name, f"# {name}\n")
    write(tmp_path / "old/decay.yaml", DECAY)
    write(tmp_path / "old/helper.py", "import deeper\n")
    before, moved = key(tmp_path / "old"), (tmp_path / "old").rename(tmp_path / "new")
    write(moved / "o.csv", "an output")
    assert key(moved) == before != key(moved, "x = 1\n")
    write(moved / file, (moved / file).read_text() + "# changed\n")
    assert key(moved) != before


def test_a_shipped_model_is_an_input_too(tmp_path):
    book = open_notebook(notebook(tmp_path / "nb.ipynb", "model_file = 'abebaw'"))
    assert "model:abebaw" in [source.name for source in Sources(book).of({})]


@pytest.mark.usefixtures("warm")
def test_an_input_edited_during_the_run_fails_it(cli, tmp_path):
    write(tmp_path / "decay.yaml", DECAY)
    code = "import pathlib\npathlib.Path('decay.yaml').write_text('edited')"
    book = notebook(tmp_path / "nb.ipynb", "k = 1", code)
    assert cli("batch", book, write(tmp_path / "r.csv", "k\n1\n"), "--out", tmp_path / "o")[0] == 1
    assert "decay.yaml changed while" in summary(tmp_path / "o")[0]["error"]


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_an_interrupted_batch_leaves_no_kernel_and_resumes(cli, tmp_path, how):
    gate, out = tmp_path / "gate", tmp_path / "out"
    gate.mkdir()
    busy = psutil.LINUX  # deep in compiled code, where the kernel cannot see that it is an orphan
    rows = f"scenario,x,gate,busy\ndone,2,,\nheld,4,{gate},{busy}\nqueued,8,,\n"
    arguments = gated(tmp_path), write(tmp_path / "runs.csv", rows), "--out", out
    with start(*arguments, "--jobs", 1) as process:
        try:
            kernel = kernel_of(process, gate)
            status, _, errors = cli("batch", *arguments)
            assert status == 2 and "another batch" in errors
            os.killpg(process.pid, getattr(signal, how))
            errors = process.communicate(timeout=60)[1]
        finally:
            process.kill()
    until(lambda: not is_running(kernel), 20)
    assert os.listdir(out / "scenarios") == ["done"]
    assert not json.loads((out / "batch.json").read_text())["complete"]
    if how == "SIGINT":
        assert process.returncode == 130 and "Traceback" not in errors
        assert [row["status"] for row in summary(out)] == ["ok", "failed", "failed"]
    else:
        assert not (out / "summary.csv").exists()
    done = record_of(out, "done")
    (gate / "open").touch()
    status, output, _ = cli("batch", *arguments)
    assert status == 0 and "2 run now" in output and record_of(out, "done") == done
    assert [row["r0"] for row in summary(out)] == ["0.5", "0.25", "0.125"]


def test_a_save_cut_short_leaves_the_earlier_result(tmp_path):
    record = {"key": "k", "status": "ok"}
    with Store(tmp_path).opened() as store:
        store.save("a", record, {"notebook.ipynb": b"{}"})
        with pytest.raises(TypeError):
            store.save("a", record | {"key": "new"}, {"notebook.ipynb": b"[]", "fig.png": [0]})
        assert store.finished("a", "k") and not store.finished("a", "new")
    assert [path.read_bytes() for path in tmp_path.rglob("*.ipynb")] == [b"{}"]


@pytest.mark.usefixtures("warm")
def test_a_users_text_stays_text(cli, tmp_path):
    name = "=1+1 ../../<b>$x^$</b> 基本"
    text = '"; raise SystemExit(1) # \\ {x}\nimport nothing'
    book = notebook(tmp_path / "nb.ipynb", "note = ''", "record(r0=1, echo=note)")
    table = write(tmp_path / "runs.yaml", json.dumps({name: {"note": text}}))
    assert cli("batch", book, table, "--out", tmp_path / "out")[0] == 0
    (row,) = summary(tmp_path / "out")
    assert (row["scenario"], row["echo"]) == ("'" + name, text)
    (executed,) = tmp_path.glob("out/scenarios/*/notebook.ipynb")
    assert "<b>" not in executed.read_text(encoding="utf-8")


def test_folder_names_are_safe_and_distinct():
    names = ["a", "A", "a ", "..", "../a", "/a", "C:\\a", "nul", "基本", "低", "x" * 200, ".a"]
    folders = [folder_name(name) for name in [*names, folder_name("A")]]
    assert len({folder.lower() for folder in folders}) == len(folders) and "nul" not in folders
    assert all(Path(f).name == f and f[0].isalnum() and len(f) <= 60 for f in folders)


def test_summary_columns_never_collide_and_no_cell_is_a_formula(tmp_path):
    values = {"status": "@a;-b", "k": -1.5}
    record = {"status": "ok", "error": "", "results": {"k": 2, "r0": 3}}
    Store(tmp_path).write_summary([Scenario("+a", values, {})], [record])
    assert (tmp_path / "summary.csv").read_text().split() == [
        "scenario,status,error,parameter_status,k,r0,result_k",
        "'+a,ok,,'@a;'-b,-1.5,3,2",
    ]


@pytest.mark.parametrize(
    ("rows", "existing", "message"),
    [
        ("x\n1\noops\n", {}, "row 3, column 'x'"),
        ("x\n1\n", {"summary.csv": "mine"}, "not a batch folder"),
        ("x\n1\n", {"batch.json": '{"format": 2}'}, "Upgrade tbcore"),
    ],
)
def test_a_refused_batch_touches_nothing(cli, tmp_path, rows, existing, message):
    for name, text in existing.items():
        write(tmp_path / "out" / name, text)
    table = write(tmp_path / "runs.csv", rows)
    status, _, errors = cli("batch", gated(tmp_path), table, "--out", tmp_path / "out")
    assert status == 2 and message in errors
    assert {path.name: path.read_text() for path in tmp_path.glob("out/*")} == existing


def test_the_plot_shows_the_results():
    results = [{"size": 7, "r0": 2.0}, None, {"size": 9, "r0": 0.5, "word": "x"}]
    r0, size = compare("abc", [{}] * 3, results).figure.axes
    assert [bar.get_width() for bar in r0.patches] == [2, 0, 0.5]
    assert [text.get_text() for text in size.texts] == ["7", "failed", "9"]
    values = [{"g": i % 2, "k": i} for i in range(50)]
    many = compare([""] * 50, values, [{"r0": 2 * i} for i in range(50)]).figure.axes[0]
    assert many.get_xlabel() == "k"
    assert many.collections[0].get_offsets().tolist() == [[i, 2 * i] for i in range(50)]
