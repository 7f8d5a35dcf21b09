"""Results, pictures and verdicts count wherever they are made, and no output is lost."""

import asyncio
import csv

import nbformat
import pytest
from batches import notebook, write
from nbclient import NotebookClient

from tbcore.claims import saved_outputs as outputs
from tbcore.tools.running.kernel import execute
from tbcore.tools.running.parameters import open_notebook

CLAIMS = """\
causes: {slip: {what: A slip., effect: result}}
claims:
  one: {kind: number, printed: "1.0", location: p. 1, statement: One., cause: slip}
  two: {kind: number, printed: "2.0", location: p. 1, statement: Two.%s}
"""
CELLS = [
    """\
import tbcore
from tbcore import plots
model = tbcore.load("example")
drawn, png = [], plots.Picture.png
plots.Picture.png = lambda picture: drawn.append(1) or png(picture)""",
    """\
ax = plots.panels(height=1)
for height in 1, 2:
    ax.clear()
    ax.plot([0, height])
    plots.picture(ax, f"loop{height}")
later = plots.picture(ax, "later")""",
    "later",
    "changed = plots.picture(ax, 'changed')\nax.get_xticklabels()[1].set_color('red')\nchanged",
    "plots.picture(ax)",
    "def report(): tbcore.record(r0=2 * x)\nreport()\nprint('done')",
    "tbcore.flow_diagram(model)",
    """\
ledger = tbcore.Ledger("open.yaml", model)
ledger.number("one", lambda model: 5)
trial = ledger.trial("slip")
trial.number("one", lambda model: 1)
trial.close()""",
    """\
ledger = tbcore.Ledger("closed.yaml", model)
ledger.number("one", lambda model: 1)
ledger.close()
ledger.close();""",
    "assert len(drawn) == 6, drawn  # each of five pictures once, and 'changed' again",
]


@pytest.mark.usefixtures("warm")
def test_what_is_not_a_last_line_counts_too(cli, tmp_path):
    write(tmp_path / "open.yaml", CLAIMS % "")
    write(tmp_path / "closed.yaml", CLAIMS % ", since: 1.0.0")
    path = notebook(tmp_path / "nb.ipynb", "x = 1", *CELLS)
    status, output, errors = cli("reproduce", path, "--set", "x=3", "--out", tmp_path / "out")
    assert status == 0 and "R0 = 6.0000" in output, errors

    pngs = {path.stem: path.read_bytes() for path in tmp_path.glob("out/figures/nb/*")}
    assert pngs.keys() == {"loop1", "loop2", "later", "changed"}
    assert pngs["loop1"] != pngs["loop2"] and pngs["later"] != pngs["changed"]
    ran = nbformat.read(tmp_path / "out/notebooks/nb.ipynb", 4)
    assert outputs.figures(ran) == {name: pngs[name] for name in ("later", "changed")}
    assert [len(cell.outputs) for cell in ran.cells[3:]] == [0, 0, 1, 1, 1, 1, 1, 1, 0, 0]
    assert "image/png" in ran.cells[9].outputs[0].data

    with (tmp_path / "out/claims.csv").open(encoding="utf-8") as file:
        rows = [(row["paper"], row["id"], row["verdict"]) for row in csv.DictReader(file)]
    assert rows == [("open", "one", "differs"), ("closed", "one", "reproduced")]
    assert errors.count("never closed") == 1 and "ledger of open was never closed" in errors
    assert "of open were left unchecked: two." in errors
    assert "of closed were left unchecked: two." in errors


def test_output_that_comes_late_is_kept(tmp_path, monkeypatch):
    """nbclient's 4 s are cut to none here, so that the delay can be short."""
    poll = NotebookClient._async_poll_output_msg

    async def late(*arguments):
        await asyncio.sleep(0.2)
        await poll(*arguments)

    monkeypatch.setattr(NotebookClient, "_async_poll_output_msg", late)
    monkeypatch.setattr(NotebookClient.iopub_timeout, "default_value", 0)
    monkeypatch.setitem(NotebookClient._static_immutable_initial_values, "iopub_timeout", 0)
    book = open_notebook(notebook(tmp_path / "nb.ipynb", "x = 1", "print('late')"))
    run = execute(book.node, {}, tmp_path)
    assert not run.error and run.notebook.cells[-1].outputs[0].text == "late\n"
