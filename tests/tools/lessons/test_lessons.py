"""The course: every solution passes, every check refuses, and a student's copy is safe."""

import ast
import os
import re
import runpy
import subprocess
import sys
from functools import cache
from itertools import pairwise
from types import ModuleType
from unittest.mock import patch

import nbformat
import numpy as np
import pytest
import sympy as sp

import tbcore
from tbcore.bundle import ROOT
from tbcore.display.sliders import Explorer
from tbcore.tools.lessons import handouts as course
from tbcore.tools.lessons.answers import Rule
from tbcore.tools.lessons.exercises import BLANK, RIGHT, WRONG, Exercise, exercise, exercises_of
from tbcore.tools.lessons.handouts import copy_lessons, lessons, solved, with_solutions

PATHS = {path.name.partition("_")[0]: path for path in lessons()}
NUMBERS = [number for lesson in PATHS for number in exercises_of(lesson)]
each_lesson = pytest.mark.parametrize("lesson", PATHS)
each_exercise = pytest.mark.parametrize("number", NUMBERS)


def read(path):
    return nbformat.read(path, as_version=4)


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", ())


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def links(notebook):
    return re.findall(r"\]\(([^)\s]+\.(?:ipynb|md))\)", prose(notebook))


@cache
@patch.object(Explorer, "_draw", lambda *_: None)  # nbval's kernel draws the sliders' picture
def lecture(lesson):
    """Run the lecturer's version: its variables, and the value of each code cell by id."""
    variables, values = {}, {}
    for cell in solved(read(PATHS[lesson])).cells:
        if cell.cell_type == "code":
            tree = ast.parse(cell.source)
            last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
            exec(compile(tree, cell.id, "exec"), variables)
            code = last and compile(ast.Expression(last.value), cell.id, "eval")
            values[cell.id] = code and eval(code, variables)
    return variables, values


@each_lesson
def test_every_worked_solution_passes_its_check(lesson):
    cells = [cell for cell in read(PATHS[lesson]).cells if tagged(cell, "exercise")]
    assert len(cells) >= 4
    for cell in cells:
        assert lecture(lesson)[1][cell.id].markdown.startswith(RIGHT), cell.source


@each_lesson
def test_on_the_site_each_exercise_has_a_check_a_folded_hint_and_a_folded_solution(lesson):
    notebook, checked = with_solutions(read(PATHS[lesson])), []
    nbformat.validate(notebook)
    for cell, after in pairwise(notebook.cells):
        if tagged(cell, "exercise"):
            checked += re.findall(r'check_answer\("(.+?)"', cell.source)
            assert f"{cell.source.splitlines()[-1]}\n```" in after.source
            assert re.findall("<summary><b>(.+)</b>", after.source) == ["Hint", "Worked solution"]
            assert not re.sub("(?s)<details>.*?</details>", "", after.source).strip()
    assert checked == list(exercises_of(lesson))
    assert checked == re.findall(r"### Exercise (\d+\.\d+)", prose(notebook))
    assert all(part in prose(notebook) for part in ("**Aims.**", "## Summary"))


@each_exercise
def test_the_hint_and_solution_are_shown_on_request_and_are_not_in_the_lesson(number):
    lesson = prose(read(PATHS[number.partition(".")[0]]))
    hint, solution = tbcore.hint(number).markdown, tbcore.solution(number).markdown
    assert "```" not in hint and f'check_answer("{number}"' in solution
    assert hint.splitlines()[0].partition("** ")[2] not in lesson
    assert solution.splitlines()[-1] not in lesson
    assert f'tbcore.hint("{number}")' in tbcore.check_answer(number, ...).markdown


def test_the_report_of_lesson_5_is_for_those_who_ask_and_for_the_lecturer():
    verdict = "I recommend major revision."
    assert verdict in tbcore.solution("5.report").markdown
    assert verdict in prose(solved(read(PATHS["5"])))
    assert verdict not in prose(read(PATHS["5"]))


@each_lesson
@pytest.mark.parametrize("installed", [None, ModuleType("tbcore")], ids=["none", "unrelated"])
def test_a_lesson_without_our_tbcore_says_how_to_get_it(lesson, installed, monkeypatch):
    first = next(cell for cell in read(PATHS[lesson]).cells if cell.cell_type == "code")
    monkeypatch.setitem(sys.modules, "tbcore", installed)
    with pytest.raises(ImportError, match="pip install /full/path.*PyPI is an unrelated project"):
        exec(first.source, {})


@each_lesson
def test_the_saved_lesson_is_an_unsolved_run_to_the_end_and_is_current(lesson):
    """nbval reruns the unsolved notebook. Here, no saved output may depend on an answer either."""
    cells = [cell for cell in read(PATHS[lesson]).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert cells[-1].outputs[0].data["text/plain"].startswith("<Sliders")
    for cell in cells:
        assert not [x for x in cell.outputs if "ename" in x or x.get("name") == "stderr"]
        saved = [
            x.data["text/markdown"] for x in cell.outputs if "text/markdown" in x.get("data", ())
        ]
        if tagged(cell, "exercise"):
            assert saved[0].startswith(BLANK)
        elif saved:
            assert saved == [lecture(lesson)[1][cell.id].markdown]


@each_exercise
def test_each_usual_mistake_is_refused_with_its_own_feedback(number):
    key = exercise(number)
    assert len({text for _, text in key.mistakes}) == len(key.mistakes) >= 3
    for mistake, advice in key.mistakes:
        answer = key.right | mistake if isinstance(mistake, dict) else mistake
        said = tbcore.check_answer(number, answer).markdown
        assert said.startswith(WRONG), advice
        assert [text for _, text in key.mistakes if text in said] == [advice]


def near_misses(right):
    if isinstance(right, dict):
        return [right | {name: miss} for name in right for miss in near_misses(right[name])]
    if isinstance(right, bool | str):
        return [not right if isinstance(right, bool) else "perhaps"]
    if callable(right):
        return [lambda *arguments: 1.02 * right(*arguments)]
    return [1.02 * right]


@each_exercise
def test_a_near_miss_or_nonsense_is_refused_without_an_error(number):
    nonsense = [None, "text", [], {}, {1, 2}, float("nan"), sp.zoo, sp.Symbol("w"), np.eye(7)]
    nonsense += [True, len, sp, [[1, 2], [3]], sp.Function("f")(1), sp.Eq(sp.Symbol("w"), 1)]
    for answer in near_misses(exercise(number).right) + nonsense:
        assert tbcore.check_answer(number, answer).markdown.startswith(WRONG), answer


@each_exercise
def test_a_number_passes_at_three_significant_figures_and_a_blank_is_not_marked(number):
    if isinstance(right := exercise(number).right, float):
        assert tbcore.check_answer(number, float(f"{right:.3g}")).markdown.startswith(RIGHT)
    assert tbcore.check_answer(number, ...).markdown.startswith(BLANK)


a, b, c = sp.symbols("a b c")


@pytest.mark.parametrize(
    "right, given, said",
    [
        (a / 2 + a * b, sp.Symbol("a", positive=True) * (0.5 + b), RIGHT),
        (sp.Matrix([a, 0]), (a, 0), RIGHT),
        (sp.Matrix([[a, b], [0, a]]), [[a, b], [0, a]], RIGHT),
        (2.0, sp.sqrt(4), RIGHT),
        (2.0, np.array([2.0 + 0j]), RIGHT),
        ("differs", " Differs", RIGHT),
        ({"x": a, "y": b}, {"x": a, "y": ...}, BLANK),
        (a - b, b - a, "sign"),
        (a + b, a + c, "has `c`, which the right one does not"),
        (a + b, a, "lacks `b`"),
        (a + b, "a + b", "not text"),
        (sp.Matrix([[a, b], [0, a]]), sp.Matrix([[a, 0], [b, a]]), "changed places"),
        (sp.Matrix([[a, b], [0, a]]), sp.Matrix([[a, b], [c, a]]), "(2, 1)"),
        (sp.Matrix([[a, b], [0, a]]), sp.eye(3), "2 × 2"),
        (2.0, 2 * a, "values of `a`"),
        (2.0, 2.05, "more digits"),
        (2.0, 3, "too large"),
        ({"x": a, "y": b}, {"x": a, "y": a}, "- `y`"),
    ],
)
def test_feedback_on_answers_that_nobody_foresaw(right, given, said):
    assert said in Exercise(right, "", []).feedback(given)


@pytest.mark.parametrize(
    "given, said",
    [
        (lambda x: x + x, RIGHT),
        (lambda x: x.__imul__(2), "overwrites"),
        (lambda x: x.copy().__imul__(2), RIGHT),
        (lambda x: ..., BLANK),
        (lambda x: None, "`return`"),
        (lambda x: 1 / 0, "ZeroDivisionError"),
        (lambda x: x**2, "1 of 2"),
        (4.0, "the function itself"),
    ],
)
def test_a_function_is_judged_by_what_it_returns(given, said):
    trials = [(np.array([2.0, 2.0]),), (np.array([3.0, 1.0]),)]
    assert said in Exercise(lambda x: 2 * x, "", [], Rule(trials=trials)).feedback(given)


@pytest.mark.parametrize("number", ["1.9", "9.1", "", "../1.1"])
def test_an_unknown_exercise_is_an_input_error(number):
    with pytest.raises(tbcore.InputError, match="unknown exercise"):
        tbcore.check_answer(number, 1)
    for show in tbcore.hint, tbcore.solution:
        with pytest.raises(tbcore.InputError, match="unknown exercise"):
            show(number)


def test_the_first_slider_of_lesson_2_moves_r0():
    explorer = list(lecture("2")[1].values())[-1]
    assert tbcore.r0(explorer.model) == pytest.approx(1.6684, abs=5e-5)  # as the paper prints
    explorer.sliders["beta1"].value = 0.510082  # its printed threshold
    assert tbcore.r0(explorer.model) == pytest.approx(1, abs=5e-6)


@pytest.mark.parametrize(
    "p, latent, until, swings, fates",
    [
        (0.2, 25_000, 12_000, False, ["ends away from", "settles at"]),
        (0.2, 1_000, 9000, False, ["settles at", "ends away from"]),
        (0.2, 25_000, 2000, True, ["ends away from", "ends near"]),
        (0.2, 25_000, 100, False, ["ends away from", "ends away from"]),
        (0.4, 25_000, 2000, True, ["ends away from"]),  # a limit cycle
    ],
)
def test_the_slider_of_lesson_3_says_what_the_run_does(p, latent, until, swings, fates):
    """The fates are those at the disease-free state and, if it is stable, the endemic one."""
    model = lecture("3")[0]["reinfection"].with_parameters(p=p)
    explorer = tbcore.explore(model.with_initial(S=100_000 - latent, E=latent), ["p"], until=until)
    assert ("swings" in explorer._text.value) == swings
    assert re.findall("The run (.+?) the stable", explorer._text.value) == fates


RISK = "(k + e*c/(c + mu))/(k + e + mu)"  # of ever falling ill, in fast_slow


@pytest.mark.parametrize(
    "lesson, model, formula, digits, text",
    [
        ("1", "fast_slow", f"100*{RISK}", 0, "| {}% |"),
        ("1", "fast_slow", "beta", 1, "| {} |"),
        ("1", "ogbaji", "100*m/(m + mu)", 0, "| {}% |"),
        ("1", "ogbaji", "1/(mu + mu_T)", 0, "| {} years |"),
        ("2", "fast_slow", "rho", 3, "| {} a year"),
        ("2", "fast_slow", "100*k/(k + e + mu)", 1, "| {}% |"),
        ("2", "abebaw", "100*omega/(omega + d)*theta/(theta + d)", 0, "| {}% |"),
        ("3", "fast_slow", "x*k/(k + e + mu)", 3, "| {} |"),
        ("4", "loko", "1/(mu + delta + gamma)", 1, "| {} years |"),
        ("4", "loko", "100*delta/(mu + delta + gamma)", 0, "| {}% |"),
        ("4", "loko", "100*eps/(eps + pi + mu + delta1)", 0, "{}% of the slow latent"),
        ("5", "slir", "100*gamma/(gamma + mu)*(1 - exp(-5*(gamma + mu)))", 1, "| {}% |"),
    ],
)
def test_the_comparisons_with_real_tb_follow_the_model_files(lesson, model, formula, digits, text):
    value = tbcore.load(model).evaluate(formula)
    assert text.format(f"{value:.{digits}f}") in prose(read(PATHS[lesson]))


def test_lesson_3_shows_two_stable_states_below_the_threshold():
    variables = lecture("3")[0]
    model = variables["reinfection"]
    assert variables["r0_fold"] < tbcore.r0(model) < 1
    assert [point.stable for point in tbcore.equilibria(model)] == [True, False, True]
    r0s, _, stable = map(np.array, zip(*variables["branch"](model.values["p"]), strict=True))
    assert not stable[: r0s.argmin()].any() and stable[r0s.argmin() + 1 :].all()
    swinging = tbcore.equilibria(model.with_parameters(p=0.4))[-1]
    assert not swinging.stable and swinging.eigenvalues[0].imag


def test_the_formula_in_the_text_of_lesson_4_is_the_models_r0():
    variables = lecture("4")[0]
    model = variables["model"]
    rest = "beta*exp(-mu*tau)*(rho/(alpha + mu))/(1 + sigma*rho/(alpha + mu))/(mu + delta + gamma)"
    assert model.evaluate(model.expr(rest) * variables["chance"]) == pytest.approx(tbcore.r0(model))
    assert variables["rate"] > tbcore.threshold(model, "gamma")
    assert tbcore.threshold(model, "eps") is None


def test_the_repair_in_lesson_5_has_the_printed_r0():
    printed = tbcore.Ledger("slir", tbcore.load("slir")).printed("r0-formula")
    assert tbcore.is_zero(tbcore.next_generation(tbcore.load("slir_contact")).formula - printed)


@each_lesson
def test_links_lead_somewhere(lesson):
    found = links(read(PATHS[lesson]))
    assert found and all((PATHS[lesson].parent / target).is_file() for target in found)


@pytest.mark.parametrize("lecturer", [False, True])
def test_copies_are_whole_and_link_only_to_each_other(tmp_path, capsys, lecturer):
    folder = tmp_path / "new" / "my course"
    copy_lessons(folder, lecturer)
    copies = sorted(folder.iterdir())
    assert capsys.readouterr().out.splitlines() == [f"Wrote {path}" for path in copies]
    assert len(copies) == 6
    for notebook in map(read, copies):
        nbformat.validate(notebook)
        assert links(notebook) and all((folder / x).is_file() for x in links(notebook))
        assert "<details>" not in prose(notebook)
        assert ("Worked solution" in prose(notebook)) == lecturer
        assert ("usual wrong answers" in prose(notebook)) == lecturer
        unsolved = ["..." in cell.source for cell in notebook.cells if tagged(cell, "exercise")]
        assert set(unsolved) == {not lecturer}


def test_copying_again_keeps_a_students_work_and_restores_what_is_missing(tmp_path, capsys):
    copy_lessons(tmp_path, False)
    worked, lost, *_ = sorted(tmp_path.iterdir())
    worked.write_text("my answers")
    fresh = lost.read_bytes()
    lost.unlink()
    capsys.readouterr()
    copy_lessons(tmp_path, False)
    said = capsys.readouterr().out
    assert f"Kept {worked}" in said and f"Wrote {lost}" in said
    copy_lessons(tmp_path, True)
    assert worked.read_text() == "my answers" and lost.read_bytes() == fresh
    assert len(list(tmp_path.iterdir())) == 12


def test_a_file_or_the_originals_folder_is_refused(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(tbcore.InputError, match="is a file"):
        copy_lessons(tmp_path / "notes", False)
    with pytest.raises(tbcore.InputError, match="originals"):
        copy_lessons(course.FOLDER, True)


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on file size")
def test_a_failed_write_leaves_no_stump(tmp_path):
    script = (
        "import pathlib, resource; from tbcore.tools.lessons.handouts import copy_lessons; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)); copy_lessons(pathlib.Path())"
    )
    done = subprocess.run([sys.executable, "-Bc", script], cwd=tmp_path, capture_output=True)
    assert b"too large" in done.stderr and not list(tmp_path.iterdir())


@pytest.mark.usefixtures("warm")
def test_refresh_rebuilds_a_saved_lesson_from_its_source(tmp_path):
    def without_pictures(notebook):  # fonts differ between machines
        for output in (x for cell in notebook.cells for x in cell.get("outputs", ())):
            output.get("data", {}).pop("image/png", None)
            output.pop("metadata", None)
        return notebook

    bare, path = read(PATHS["5"]), tmp_path / PATHS["5"].name
    for cell in bare.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    nbformat.write(bare, path)
    assert runpy.run_path(str(ROOT / "scripts" / "refresh.py"))["refresh"]([str(path)])
    assert without_pictures(read(path)) == without_pictures(read(PATHS["5"]))


def test_the_guide_names_every_lesson():
    guide = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert all(f"(../notebooks/lessons/{path.name})" in guide for path in lessons())
