"""Check a student's answer to an exercise. The exercises are in notebooks/lessons/checks/."""

import runpy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from tbcore.bundle import ROOT
from tbcore.display.markdown import Shown, escape
from tbcore.errors import unknown
from tbcore.tools.lessons.answers import ROUNDING, Rule, is_blank
from tbcore.tools.lessons.written import listed

RIGHT = "**✓ Right.**"
WRONG = "**✗ Not yet.**"
BLANK = "**Not answered yet.**"
_TO_DO = f"{BLANK} Replace each `...` and run the cell again."
_IN_PLACE = (
    "Your function returns the right values, but overwrites the array that it is given, so a "
    "second call would start somewhere else. `x += ...` does that, and `x = x + ...` does not."
)


@dataclass(frozen=True)
class Exercise:
    """One exercise: its right answer, and what to say to a student's.

    `mistakes` pairs each usual wrong answer with its feedback, and `also` each other answer that
    can be defended with a remark on it. Where the answer is a dictionary, these hold only the
    entries that differ.
    """

    right: Any
    moral: str  # shown after a right answer
    mistakes: Sequence[tuple[Any, str]]
    rule: Rule = field(default_factory=Rule)
    also: Sequence[tuple[Any, str]] = ()

    def feedback(self, answer: Any) -> str:
        """What to tell a student who gives `answer`, in Markdown."""
        try:
            given = self.rule.result(answer)
        except Exception as error:  # the student's own function
            return f"{WRONG} Your function raised {type(error).__name__}: {escape(error)}"
        if _is_untouched(given):
            return _TO_DO
        expected, remarks = self._nearest_right(given)
        if is_blank(given):  # some entries of a dictionary
            given = {key: value for key, value in given.items() if not is_blank(value)}
            if isinstance(expected, Mapping) and given.keys() < expected.keys():
                expected = {key: expected[key] for key in given}
                if not self.rule.fault(given, expected):
                    return f"{_TO_DO} Right so far: {listed(given)}."
        fault = self.rule.fault(given, expected)
        if not fault and self.rule.changes_arguments(answer):
            return f"{WRONG} {_IN_PLACE}"
        if not fault:
            return "\n\n".join([f"{RIGHT} {self.moral}", *remarks])
        advice = [text for mistake, text in self.mistakes if self._makes(given, mistake)]
        if advice and not isinstance(self.right, Mapping):
            return f"{WRONG} {advice[0]}"
        return "\n\n".join([WRONG, *advice, fault])

    def _nearest_right(self, given: Any) -> tuple[Any, list[str]]:
        """The right answer that the student is aiming at, and the remarks that go with it."""
        expected = self.rule.result(self.right)
        remarks = []
        for other, remark in self.also:
            if isinstance(other, Mapping) and isinstance(given, Mapping):
                if any(not self.rule.fault(given.get(key), other[key]) for key in other):
                    expected = expected | other
                    remarks.append(remark)
            elif not self.rule.fault(given, self.rule.result(other)):
                return self.rule.result(other), [remark]
        return expected, remarks

    def _makes(self, given: Any, mistake: Any) -> bool:
        """Whether `given` is this usual mistake, even if rounded, or has it among its entries."""
        if isinstance(mistake, Mapping) and isinstance(given, Mapping):
            given = {key: value for key, value in given.items() if str(key) in mistake}
        rule = replace(self.rule, tolerance=self.rule.tolerance or 2 * ROUNDING)
        return not rule.fault(given, rule.result(mistake))


def _is_untouched(answer: Any) -> bool:
    """Whether there is nothing to judge yet. A dictionary is judged as soon as one entry is in."""
    if isinstance(answer, Mapping):
        return bool(answer) and all(map(is_blank, answer.values()))
    return is_blank(answer)


def check_answer(number: str, answer: Any) -> Shown:
    """Give feedback on an answer to one of the lessons' exercises.

    The expected answer is computed from the lesson's model. A number passes if it is right to
    three significant figures, and a formula if it has the same values at trial points. A function
    must return the same, up to rounding error, on trial arguments, and leave them as they were.
    A single value may come in a list, as `sympy.solve` returns it.

    Parameters
    ----------
    number : str
        The lesson and the exercise, such as "2.1".
    answer : object
        What the exercise asks for: a number, a word, True or False, a SymPy expression, a list or
        matrix, a function, or a dictionary of these. `...` stands for no answer yet.

    Returns
    -------
    Shown
        Markdown that a notebook displays. For a wrong answer it says how it differs, without
        giving the right one. A wrong answer raises no error, so the lesson runs on.

    Raises
    ------
    InputError
        If there is no such exercise.

    Examples
    --------
    >>> tbcore.check_answer("1.1", ...)
    **Not answered yet.** Replace each `...` and run the cell again.
    <BLANKLINE>
    For a hint, run `tbcore.hint("1.1")`.
    >>> tbcore.check_answer("1.1", 1000)
    **✗ Not yet.**
    <BLANKLINE>
    Your number is too large...
    """
    number = str(number)
    if _is_untouched(answer) and number in exercises_of(_lesson_of(number)):
        said = _TO_DO  # without the wait for the expected answer
    else:
        said = exercise(number).feedback(answer)
    if said.startswith(RIGHT):
        return Shown(f'{said}\n\nCompare your reasoning with `tbcore.solution("{number}")`.')
    return Shown(f'{said}\n\nFor a hint, run `tbcore.hint("{number}")`.')


def _lesson_of(number: str) -> str:
    lesson, _, _ = number.partition(".")
    return lesson


@cache
def exercise(number: str) -> Exercise:
    """Exercise "2.1" is what `exercise_1()` returns in notebooks/lessons/checks/lesson2.py."""
    makers = exercises_of(_lesson_of(number))
    if number not in makers:
        raise unknown("exercise", number, makers or exercises_of("1"))
    return makers[number]()


@cache
def exercises_of(lesson: str) -> dict[str, Callable[[], Exercise]]:
    """The function that makes each exercise of a lesson, by number. Empty for an unknown lesson."""
    path = ROOT / "notebooks" / "lessons" / "checks" / f"lesson{lesson}.py"
    if not (lesson.isdigit() and path.is_file()):
        return {}
    names = runpy.run_path(str(path))
    return {
        f"{lesson}.{name.removeprefix('exercise_')}": maker
        for name, maker in names.items()
        if name.startswith("exercise_")
    }
