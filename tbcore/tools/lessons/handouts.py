"""`tbcore lessons`: copy the course to a folder, as the student's version or the lecturer's.

The shipped notebooks are what the student gets, and hold no hint or solution. The lecturer's
version and the site's put those in, from notebooks/lessons/solutions/.
"""

import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import nbformat

from tbcore.bundle import ROOT
from tbcore.errors import InputError

FOLDER = ROOT / "notebooks" / "lessons"
_CODE_BLOCK = re.compile(r"^```python\n(.*?)\n```\n", re.MULTILINE | re.DOTALL)
# A Markdown link to a file, and so not to a web address or to a heading of the same page.
_FILE_LINK = re.compile(r"\[(?P<text>[^\[\]]+)\]\((?![a-z]+:|#)(?P<target>[^()\s]+)\)")
# A cell sets an exercise by checking it. A written task has no check, and names its solution.
_EXERCISE_NUMBER = re.compile(r'check_answer\(\s*"([\d.]+)"')
_WRITTEN_TASK = re.compile(r'solution\("(\d+\.[a-z]+)"')


def lessons() -> list[Path]:
    """The shipped lessons, in the order of the course."""
    return sorted(FOLDER.glob("*.ipynb"))


def copy_lessons(folder: Path, lecturer: bool = False) -> None:
    """Write each lesson that `folder` lacks. Whatever is there already stays as it is."""
    folder = folder.expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder, new or old.")
    if folder.resolve() == FOLDER.resolve():
        raise InputError(f"{folder} holds the originals. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    suffix = "_lecturer" if lecturer else ""
    names = {path.name: f"{path.stem}{suffix}.ipynb" for path in lessons()}
    kept = False
    for path in lessons():
        notebook = nbformat.read(path, as_version=4)
        _relink(notebook, names)
        if lecturer:
            notebook = solved(notebook)
        target = folder / names[path.name]
        if write_new(target, nbformat.writes(notebook)):
            print(f"Wrote {target}")
        else:
            print(f"Kept {target}, which was there already")
            kept = True
    if kept:
        print("For a fresh copy of a lesson, rename yours and run this again.")


def with_solutions(notebook: Any) -> Any:
    """The site's version: after each exercise, a cell with its hint and solution folded away."""
    # Imported here, so that the student's copy does not wait for SymPy.
    from tbcore.tools.lessons.solutions import HINT, SOLUTION, sections

    texts = {kind: sections(kind) for kind in (HINT, SOLUTION)}
    cells = []
    for cell in notebook.cells:
        cells.append(cell)
        pattern = _EXERCISE_NUMBER if _is_exercise(cell) else _WRITTEN_TASK
        for number in pattern.findall(cell.source):
            folds = [
                f"<details>\n<summary><b>{kind}</b></summary>\n\n{text[number]}\n\n</details>"
                for kind, text in texts.items()
                if number in text
            ]
            added = nbformat.v4.new_markdown_cell("\n\n".join(folds))
            added.id = f"solution-{number.replace('.', '-')}"
            added.metadata.tags = ["solution"]
            cells.append(added)
    notebook.cells = cells
    return notebook


def solved(notebook: Any) -> Any:
    """The lecturer's version: each answer filled in and explained, with the usual mistakes."""
    from tbcore.tools.lessons.exercises import exercise

    for cell, solution in pairwise(with_solutions(notebook).cells):
        if _is_exercise(cell):
            [code] = _CODE_BLOCK.findall(solution.source)
            [number] = _EXERCISE_NUMBER.findall(cell.source)
            cell.update(source=code, outputs=[], execution_count=None)
            feedback = "\n".join(f"- {text}" for _, text in exercise(number).mistakes)
            solution.source = _CODE_BLOCK.sub("", solution.source)
            solution.source += (
                f"\n\n**What the check says to the usual wrong answers**\n\n{feedback}"
            )
            if remarks := "\n".join(f"- {text}" for _, text in exercise(number).also):
                solution.source += f"\n\n**What it says to other answers that pass**\n\n{remarks}"
    for cell in notebook.cells:
        cell.source = cell.source.replace("<details>", "<details open>")
    notebook.cells[0].source += (
        "\n\n**This is the lecturer's version.** The answers are filled in: run all cells to see "
        "them checked."
    )
    return notebook


def _is_exercise(cell: Any) -> bool:
    return "exercise" in cell.metadata.get("tags", ())


def _relink(notebook: Any, names: dict[str, str]) -> None:
    """Links between lessons follow the copies. Links to the rest of the project become text."""

    def link(found: re.Match[str]) -> str:
        text = found["text"]
        target = found["target"]
        return f"[{text}]({names[target]})" if target in names else text

    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            pieces = cell.source.split("`")  # every other piece is code
            pieces[::2] = [_FILE_LINK.sub(link, piece) for piece in pieces[::2]]
            cell.source = "`".join(pieces)


def write_new(path: Path, text: str) -> bool:
    """False if the name is taken. A failed write is removed, or it would pass for a student's."""
    try:
        file = path.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(f"{text}\n".encode())
    except BaseException:
        path.unlink()
        raise
    return True
