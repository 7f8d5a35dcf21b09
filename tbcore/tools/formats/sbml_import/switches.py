"""Write `piecewise` with `step`, and `delay` as X(t - tau), which are a model file's forms."""

import math

from tbcore.errors import InputError, at
from tbcore.tools.formats.sbml_import.draft import Draft
from tbcore.tools.formats.sbml_import.formula import (
    ONE,
    TIME,
    ZERO,
    Formula,
    add,
    call,
    evaluate,
    multiply,
    opposite,
    subtract,
    written,
)

_GUARDED = (
    "In x + off*(1 - x), the factor off is 1 where a branch of a piecewise is not taken. "
    "It puts 1 in place of x there, so that the branch stays a finite number."
)
_UNCOVERED = (
    "A piecewise has no 'otherwise'. The log after its pieces is 0 where one of them holds, "
    "and stops a run where none does."
)


def rewrite(draft: Draft) -> None:
    """Leave no piecewise in the draft, and no delay of more than a name."""
    for section in draft.equations, draft.definitions, draft.values:
        for key, formula in list(section.items()):
            with at(f"the formula for '{key}'"):
                section[key] = _plain(draft, formula)
                draft.spend(section[key].size)


def _plain(draft: Draft, formula: Formula) -> Formula:
    if not formula.parts:
        return formula
    parts = [_plain(draft, part) for part in formula.parts]
    if formula.kind == "piecewise":
        return _weighted(draft, parts[::2], [_named(draft, x) for x in parts[1::2]])
    if formula.kind == "delay":
        return _earlier(draft, *parts)
    return formula.with_parts(parts)


def _named(draft: Draft, condition: Formula) -> Formula:
    """A long condition on parameters gets a name, since one often chooses many values."""
    if condition.kind != "product" or draft.varying(condition):
        return condition
    text = written(condition, {})
    if text not in draft.conditions:
        wanted = f"condition_{len(draft.conditions) + 1}"
        draft.conditions[text] = draft.parameter(wanted, condition, "1 if true, and 0 if false")
    return draft.conditions[text]


def _earlier(draft: Draft, formula: Formula, lag: Formula) -> Formula:
    """`formula` as it was `lag` ago."""
    draft.spend(1)
    if draft.sources(formula).isdisjoint([TIME.text, *draft.equations]):
        return formula
    if formula == TIME:
        return subtract(TIME, lag)
    if formula.kind == "name":
        return Formula("delay", parts=(formula, lag))
    if formula.kind == "delay":
        return formula.with_parts([formula.parts[0], add(formula.parts[1], lag)])
    return formula.with_parts([_earlier(draft, part, lag) for part in formula.parts])


def _weighted(draft: Draft, values: list[Formula], conditions: list[Formula]) -> Formula:
    """The sum of each value times a weight, which is 1 where its piece is the first that holds."""
    terms = []
    weights = []
    passed: list[Formula] = []  # the conditions of earlier pieces
    for value, condition in zip(values, conditions, strict=True):
        draft.spend(len(passed))
        if opposite(condition) in passed:
            condition = ONE
        reached = multiply(*map(opposite, passed))
        condition = _guarded(draft, condition, reached)
        weight = multiply(reached, condition)
        if weight == ZERO:
            continue
        terms.append(multiply(_guarded(draft, value, weight), weight))
        weights.append(weight)
        if condition == ONE:
            return add(*terms)
        passed = [earlier for earlier in passed if not _implies(earlier, condition)] + [condition]
    covered = add(*weights)
    if covered == ZERO:
        raise InputError("a piecewise has no piece that holds, and no 'otherwise'.")
    # Where no piece holds, SBML gives no value. Nor does the log of 0, so a run stops there.
    if _UNCOVERED not in draft.remarks:
        draft.remarks.append(_UNCOVERED)
    return add(*terms, call("log", covered))


def _implies(first: Formula, second: Formula) -> bool:
    """Whether these compare one thing with two numbers, and `second` holds wherever `first` does.

    That keeps a table of values by year to two steps for each row.
    """
    if first.kind == second.kind == "not":
        return _implies(opposite(second), opposite(first))
    if not first.kind == second.kind == "call":
        return False
    sides = []
    for step in first, second:
        terms = step.parts[0].terms
        offset = sum(evaluate(term, {}) for term in terms if not term.names)
        sides.append(([term for term in terms if term.names], offset))
    return sides[0][0] == sides[1][0] and sides[0][1] <= sides[1][1]


def _guarded(draft: Draft, value: Formula, weight: Formula) -> Formula:
    """`value`, kept finite where `weight` is 0, because 0 times NaN is NaN.

    An operand that can make a value undefined is replaced there, if the condition bears on it or if
    it is out of its domain at the start. Any other is left as the author wrote it.
    """
    if weight == ONE:
        return value
    deciding = draft.sources(weight)

    def guard(part: Formula) -> Formula:
        draft.spend(1)
        if part.kind == "name" and part.text in draft.definitions:
            meaning = _plain(draft, draft.definitions[part.text])
            safe = guard(meaning)
            return part if safe == meaning else safe
        if not part.parts or part.kind == "delay":
            return part
        parts = [guard(inner) for inner in part.parts]
        if _can_fail(part):
            undefined = not math.isfinite(draft.evaluate(part))
            if undefined or not deciding.isdisjoint(draft.sources(part.parts[0])):
                parts[0] = _harmless(draft, part, parts[0], weight)
        return part.with_parts(parts)

    return guard(value)


def _harmless(draft: Draft, operation: Formula, operand: Formula, weight: Formula) -> Formula:
    """Exactly `operand` where `weight` is 1, and elsewhere a number that `operation` can take."""
    if operation.text == "exp":
        return multiply(operand, weight)
    if _GUARDED not in draft.remarks:
        draft.remarks.append(_GUARDED)
    return add(operand, multiply(opposite(weight), subtract(ONE, operand)))


def _can_fail(formula: Formula) -> bool:
    """Whether its first part can put this operation out of its domain, or make it overflow."""
    if formula.kind == "power":
        exponent = formula.parts[1]
        return not (exponent.kind == "number" and exponent.text.isdigit())
    return formula.kind == "reciprocal" or formula.text in ("log", "sqrt", "exp")
