"""The wheel, installed and used outside the checkout, where the user's own kernel is broken."""

import csv
import json
import os
import subprocess
import sys

import nbformat
import pytest

from tbcore.bundle import ROOT, bundled
from tbcore.claims import saved_outputs as outputs
from tbcore.claims.saved_outputs import papers
from tbcore.tools.running.parameters import open_notebook

PAPER_FIGURES = {
    "abebaw": [f"fig{n}" for n in range(1, 10)],
    "ogbaji": ["fig1", "fig1_diagram", "fig2", "fig3", "fig4"],
    "loko": ["fig1", "fig1_diagram", *(f"fig{n}" for n in range(2, 7))],
    "slir": ["fig3.1"],
    "nagar": ["fig1"],
}


def python(*arguments, **options):
    command = [sys.executable, "-m", *arguments]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder with the installed package in site/, and a kernel that cannot start in jupyter/."""
    home = tmp_path_factory.mktemp("home")
    python("hatchling", "build", "-t", "wheel", "-d", home, cwd=ROOT)
    (wheel,) = home.glob("*.whl")
    python("pip", "install", "--no-deps", "--no-index", "--target", home / "site", wheel)
    decoy = home / "jupyter/kernels/python3/kernel.json"
    decoy.parent.mkdir(parents=True)
    decoy.write_text(
        json.dumps({"argv": ["no-such-python"], "language": "python", "display_name": "x"})
    )
    return home


@pytest.fixture
def installed(home, tmp_path):
    """Run a module in `tmp_path`, with the installed tbcore."""
    paths = {"PYTHONPATH": str(home / "site"), "JUPYTER_PATH": str(home / "jupyter")}
    environment = os.environ | paths | {"PYTHONIOENCODING": "utf-8"}
    return lambda *arguments: python(*arguments, cwd=tmp_path, env=environment)


def test_the_data_and_the_lessons_come_with_it(installed, home, tmp_path):
    (tmp_path / "where.py").write_text("from tbcore.bundle import ROOT; print(ROOT)")
    assert installed("where").stdout.startswith(str(home))
    installed("tbcore", "lessons", "course")
    assert len(list(tmp_path.glob("course/*.ipynb"))) == 6


def test_mypy_sees_the_real_signatures(installed, tmp_path):
    (tmp_path / "typed.py").write_text("import tbcore\nreveal_type(tbcore.threshold)")
    # The types in other modules play no part.
    skip = "follow_imports = skip\nfollow_imports_for_stubs = true"
    needed = "mypy-tbcore,tbcore.analysis.r0,tbcore.model.model"
    (tmp_path / "mypy.ini").write_text(f"[mypy]\n{skip}\n[{needed}]\nfollow_imports = silent")
    assert "(model: tbcore.model.model.Model, name: str" in installed("mypy", "typed.py").stdout


def kinds_of_output(notebook):
    shown = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    return [(x.output_type, "image/png" in x.get("data", ())) for x in shown]


def test_reproduce_prints_the_headlines_and_writes_every_figure_and_verdict(installed, tmp_path):
    done, output = installed("tbcore", "reproduce"), tmp_path / "output"
    assert "R0 = 1.6684" in done.stdout
    assert "Re = 0.2527" in done.stdout
    assert "nagar, " in done.stdout
    assert "5/5" in done.stderr
    for folder in output, ROOT:
        drawn = {
            name: sorted(p.stem for p in folder.glob(f"figures/{name}/fig*.png"))
            for name in papers()
        }
        assert drawn == PAPER_FIGURES
    assert sum(map(len, PAPER_FIGURES.values())) == 23
    for name in papers():  # a picture that fails, or warns, changes what its cell shows
        ran = nbformat.read(output / "notebooks" / bundled("notebook")[name].name, 4)
        assert kinds_of_output(ran) == kinds_of_output(open_notebook(name).node)

    with (output / "claims.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert ",".join(rows[0]) == (
        "paper,id,location,kind,statement,printed,computed,verdict,note,cause,effect"
    )
    for row in rows:
        assert bool(row["cause"] and row["effect"]) == (row["verdict"] == "differs")
    saved = [f for findings in outputs.saved_findings().values() for f in findings]
    assert [(r["paper"], r["id"], r["verdict"]) for r in rows] == [
        (f.paper, f.id, f.verdict) for f in saved
    ]
    (r0,) = (row for row in rows if (row["paper"], row["id"]) == ("abebaw", "r0"))
    assert float(r0["printed"]) == round(float(r0["computed"]), 4) == 1.6684
    assert all(row["note"] for row in rows if row["verdict"] != "reproduced")
