"""`tbcore lessons --assignments`, and the whole round with real nbgrader."""

import csv
import os
import re
import subprocess
import sys

import nbformat
import pytest
import warm_start
from submissions import role, solutions, wrong_answers

from tbcore.bundle import ROOT
from tbcore.tools.lessons import course_folder
from tbcore.tools.lessons.answer_keys import Number
from tbcore.tools.lessons.assignments import assignment_names, draw_version

SEED = 31415926535897932384626433
# Each copy that is marked costs a kernel. TBCORE_MARK_ALL=1 marks all the assignments.
MARKED = assignment_names() if os.environ.get("TBCORE_MARK_ALL") else ["assignment2"]


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_one_seed_gives_one_course(cli, tmp_path):
    for name in "ab":
        status, out, _ = cli("lessons", tmp_path / name, "--assignments", "--seed", SEED)
        assert (status, out.count("Wrote")) == (0, 8)
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert (tmp_path / "a/tbcore_seed.txt").read_text() == f"{SEED}\n"
    if os.name == "posix":
        assert (tmp_path / "a").stat().st_mode & 0o077 == 0


def test_without_a_seed_each_folder_gets_a_long_one_and_keeps_it(cli, tmp_path):
    for name in "ab":
        assert "short a seed" not in cli("lessons", tmp_path / name, "--assignments")[2]
    first, second = contents(tmp_path / "a"), contents(tmp_path / "b")
    assert [path.name for path in first if first[path] == second[path]] == ["nbgrader_config.py"]
    (tmp_path / "a/source/assignment3/assignment3.ipynb").unlink()
    assert cli("lessons", tmp_path / "a", "--assignments")[1].count("Wrote") == 1
    assert contents(tmp_path / "a") == first


def test_a_lecturers_files_are_kept_and_seeds_are_never_mixed(cli, tmp_path):
    def refused(message):
        before = contents(tmp_path)
        status, _, err = cli("lessons", tmp_path, "--assignments", "--seed", 2)
        assert status == 2 and message in err
        assert contents(tmp_path) == before

    config, edited = tmp_path / "nbgrader_config.py", "source/assignment1/assignment1.ipynb"
    config.write_text("mine")
    assert "short a seed" in cli("lessons", tmp_path, "--assignments", "--seed", 1)[2]
    (tmp_path / edited).write_text("mine")
    assert cli("lessons", tmp_path, "--assignments", "--seed", 1)[0] == 0
    assert config.read_text() == (tmp_path / edited).read_text() == "mine"
    (tmp_path / "source/assignment2/assignment2.ipynb").unlink()
    refused("another seed")
    (tmp_path / "tbcore_seed.txt").write_text("")
    refused("holds no seed")
    (tmp_path / "tbcore_seed.txt").unlink()
    refused("which seed made it")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--seed", "1"], "Add --assignments"),
        (["--assignments", "--lecturer"], "Drop --lecturer"),
        (["--assignments", "--seed", "1.5"], "whole number"),
        (["--assignments", "--seed", "-1"], "whole number"),
    ],
)
def test_bad_flags_write_nothing(cli, tmp_path, flags, message):
    status, _, err = cli("lessons", tmp_path / "course", *flags)
    assert status == 2 and message in err
    assert not (tmp_path / "course").exists()


def test_a_file_or_the_shipped_notebooks_are_no_place_for_a_course(cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    assert "is a file" in cli("lessons", tmp_path / "file", "--assignments")[2]
    monkeypatch.setattr(course_folder, "FOLDER", tmp_path / "notebooks/lessons/assignments")
    assert "students get" in cli("lessons", tmp_path / "notebooks/x", "--assignments")[2]


def test_what_is_missing_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nbgrader", None)
    status, _, err = cli("lessons", tmp_path, "--assignments")
    assert status == 0 and "pip install nbgrader" in err
    monkeypatch.setattr(course_folder, "assignment_names", list)
    assert "has no assignments" in cli("lessons", tmp_path, "--assignments")[2]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    """A course folder with every assignment generated, and a way to run nbgrader in it."""
    pytest.importorskip("nbgrader")
    folder, home = tmp_path_factory.mktemp("course"), tmp_path_factory.mktemp("jupyter")
    course_folder.write_course(folder, SEED)
    # None of the user's own kernels or settings, and the tbcore that is under test.
    environment = os.environ | {
        warm_start.WANTED: "1",
        "JUPYTER_DATA_DIR": str(home),
        "JUPYTER_CONFIG_DIR": str(home),
        "PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]),
        "PYTHONPATH": os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")]),
    }

    def nbgrader(*arguments):
        command = [sys.executable, "-m", "nbgrader", *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    nbgrader("generate_assignment", "assignment*")
    return folder, nbgrader


def read(folder, stage, name):
    return nbformat.read(folder / stage / name / f"{name}.ipynb", as_version=4)


@pytest.mark.parametrize("name", assignment_names())
def test_the_students_version_holds_no_answer(course, name):
    folder, _ = course
    (path,) = (folder / "release" / name).iterdir()
    text, student = path.read_text(encoding="utf-8"), read(folder, "release", name)
    assert not re.search(rf"{SEED}|seed|Marking guide|Usual slip|trial_point|HIDDEN|SOLUTION", text)
    assert not any(cell.get("outputs") for cell in student.cells)
    for source in solutions(student).values():
        assert source.splitlines()[1:] == ["# YOUR CODE HERE", "raise NotImplementedError()"]
    for key in draw_version(name, SEED).keys.values():
        assert (f"{key.value:.8g}"[:6] if isinstance(key, Number) else key.value) not in text


@pytest.mark.parametrize("name", MARKED)
def test_the_whole_round(course, name):
    from nbgrader.api import Gradebook

    folder, nbgrader = course
    copies = {
        "solved": solutions(read(folder, "source", name)),
        "blank": {},
        "wrong": wrong_answers(draw_version(name, SEED)),
    }
    for student, answers in copies.items():
        notebook = read(folder, "release", name)
        for cell in notebook.cells:
            cell.source = answers.get(role(cell, "grade_id"), cell.source)
        tests = [cell for cell in notebook.cells if role(cell, "grade")]
        if student == "solved":  # a deleted test costs nothing, and an emptied one earns nothing
            notebook.cells.remove(tests[1])
        elif student == "wrong":
            tests[1].source = "pass"
        (folder / "submitted" / student / name).mkdir(parents=True)
        nbformat.write(notebook, folder / "submitted" / student / name / f"{name}.ipynb")
    nbgrader("autograde", name)

    with Gradebook(f"sqlite:///{folder / 'gradebook.db'}") as book:  # as the marker's form does
        book.find_grade("written", name, name, "solved").manual_score = 5
        book.db.commit()
    nbgrader("export")
    with open(folder / "grades.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["assignment"] == name]
    scores = {row["student_id"]: (float(row["score"]), float(row["max_score"])) for row in rows}
    assert scores == {"solved": (19, 20), "blank": (0, 20), "wrong": (0, 20)}
