"""Hints and worked solutions, on request. They are in notebooks/lessons/solutions/.

They are kept out of the lessons because Colab, some viewers and plain editors fold nothing.
"""

import re

from tbcore.bundle import ROOT
from tbcore.display.markdown import Shown
from tbcore.errors import unknown

FOLDER = ROOT / "notebooks" / "lessons" / "solutions"
HINT = "Hint"
SOLUTION = "Worked solution"
# A heading such as "## Hint 2.1", and the text up to the next one.
_SECTION = re.compile(
    rf"^## (?P<kind>{HINT}|{SOLUTION}) (?P<number>\S+)\n"
    rf"(?P<text>.*?)(?=^## (?:{HINT}|{SOLUTION}) |\Z)",
    re.MULTILINE | re.DOTALL,
)


def hint(number: str) -> Shown:
    """Show the hint for one of the lessons' exercises.

    Parameters
    ----------
    number : str
        The lesson and the exercise, such as "2.1".

    Returns
    -------
    Shown
        Markdown that a notebook displays when it is a cell's last line.

    Raises
    ------
    InputError
        If there is no such exercise.

    Examples
    --------
    >>> tbcore.hint("2.1")
    **Hint 2.1.** They must win two races...
    """
    text = _section(HINT, str(number))
    return Shown(
        f'**{HINT} {number}.** {text}\n\nIf you are still stuck, run `tbcore.solution("{number}")`.'
    )


def solution(number: str) -> Shown:
    """Show the worked solution of one of the lessons' exercises: its code, and the reasoning.

    Parameters
    ----------
    number : str
        The lesson and the exercise, such as "2.1".

    Returns
    -------
    Shown
        Markdown that a notebook displays when it is a cell's last line. The code is not run.

    Raises
    ------
    InputError
        If there is no such exercise.

    Examples
    --------
    >>> "chance = recovers * relapses" in tbcore.solution("2.1").markdown
    True
    """
    return Shown(f"**{SOLUTION} {number}**\n\n{_section(SOLUTION, str(number))}")


def sections(kind: str) -> dict[str, str]:
    """The text of every hint, or of every worked solution, by the number of its exercise."""
    texts = {}
    for path in sorted(FOLDER.glob("lesson*.md")):
        for found in _SECTION.finditer(path.read_text(encoding="utf-8")):
            if found["kind"] == kind:
                texts[found["number"]] = found["text"].strip()
    return texts


def _section(kind: str, number: str) -> str:
    texts = sections(kind)
    if number not in texts:
        raise unknown("exercise", number, texts)
    return texts[number]
