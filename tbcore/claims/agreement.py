"""The two rules behind the verdicts: when numbers agree, and when formulas do."""

import random
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import numpy as np
import sympy as sp

from tbcore.errors import AnalysisError, InputError
from tbcore.formulas.algebra import PROOF_SECONDS, factored, is_zero, within
from tbcore.formulas.expression import Scope, delayed_values, exactly
from tbcore.formulas.typeset import formula_text
from tbcore.model.model import Model, formula_order

Computation = Callable[[Model], float | None]

NUDGE = 0.01  # an unstated value is moved by this share, to see whether a number depends on it
SAME_NUMBER = 1e-9  # relative; a smaller change is the noise of a solver
SAME_FORMULA = 1e-13  # relative; fractional powers are taken in floating point
TRIAL_POINTS = 4
MAX_TERMS = {"difference": 30, "ratio": 12}  # of a sum that is worth factoring
MAX_READABLE = 45  # operations in a formula that is part of a sentence
ENTRIES_SHOWN = 3


def recompute(function: Computation, model: Model) -> tuple[float, float, list[str]]:
    """Run `function`, and again with each rounded, inferred or assumed value moved in turn.

    Returns
    -------
    value : float
        NaN when the quantity does not exist.
    slack : float
        How far the rounding of the paper's inputs can move it.
    rests_on : list of str
        The parameters and compartments whose unstated values it depends on.
    """

    def result(variant: Model) -> float:
        found = function(variant)
        return np.nan if found is None else float(found)

    def either_side(name: str, centre: float, step: float) -> Iterator[float]:
        change = model.with_parameters if name in model.parameters else model.with_initial
        for moved in centre + step, centre - step:
            with suppress(InputError, AnalysisError):  # past a limit of the parameter
                yield result(change({name: moved}))

    value = result(model)
    slack = 0.0
    rests_on = []
    for name, entry in {**model.parameters, **model.initial_entries}.items():
        if entry.rounding:
            shifts = [abs(x - value) for x in either_side(name, entry.value, entry.rounding)]
            slack += max(filter(np.isfinite, shifts), default=0)
        if entry.origin in ("inferred", "assumed"):
            nearby = either_side(name, entry.value, NUDGE * abs(entry.value) or NUDGE)
            if not all(np.isclose(x, value, SAME_NUMBER, 0, equal_nan=True) for x in nearby):
                rests_on.append(name)
    return value, slack, rests_on


def trial_values(
    first: sp.Expr, second: sp.Expr, known: Mapping[str, float]
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Two formulas as numbers at the same few points, the first of which has the `known` values.

    The other values lie between 0 and 1, and are seeded. Unlike simplification this takes no time.
    """
    delayed = delayed_values([first, second])  # each counts as one more symbol
    symbols = sorted({*first.free_symbols, *second.free_symbols, *delayed}, key=str)
    generator = random.Random(0)
    for trial in range(TRIAL_POINTS):
        fixed = known if trial == 0 else {}
        there = exactly({x: fixed.get(str(x), generator.uniform(0.1, 0.9)) for x in symbols})
        yield there(first).evalf(30), there(second).evalf(30)


def same_formula(printed: sp.Expr, derived: sp.Expr, model: Model) -> bool:
    """False if a trial point tells two formulas apart, and true once they are proved equal."""
    if printed == derived:
        return True
    for a, b in trial_values(printed, derived, model.values):
        if a.is_real and b.is_real and abs(a - b) > SAME_FORMULA * (abs(a) + abs(b)):
            return False
    if is_zero(printed - derived):
        return True
    fault = "the formulas agree at every trial point, but SymPy cannot prove them equal."
    raise AnalysisError(f"{fault} Check this as a statement, by numbers.")


def written_out(side: sp.Matrix, known: Mapping[sp.Expr, sp.Expr], model: Model) -> sp.Matrix:
    """One side of a comparison with the `known` values, and each derived parameter's formula."""
    formulas = reversed(formula_order(model.parameters).items())
    derived = [(sp.Symbol(name), x) for name, x in formulas if sp.Symbol(name) not in known]
    side = side.subs(derived).xreplace(known).subs(derived)
    if side.has(sp.nan, sp.zoo):
        raise AnalysisError("at the values in `where`, a formula divides by 0.")
    return side


def mismatches(printed: sp.Matrix, derived: sp.Matrix, model: Model, scope: Scope) -> list[str]:
    """Sentences on how a printed matrix differs, if it does. A formula is a matrix of one entry."""
    if printed.shape != derived.shape:
        sizes = "Printed with {} × {} entries, where there are {} × {}."
        return [sizes.format(*printed.shape, *derived.shape)]
    places = {}
    for i, j in np.ndindex(printed.shape):
        if not same_formula(printed[i, j], derived[i, j], model):
            places[f"({i + 1}, {j + 1})" if printed.cols > 1 else f"{i + 1}"] = i, j
    sentences = []
    for place, (i, j) in list(places.items())[:ENTRIES_SHOWN]:
        subject = f"Entry {place}" if len(printed) > 1 else "The printed form"
        sentences.append(f"{subject} {_difference(printed[i, j], derived[i, j], scope)}.")
    if len(places) > ENTRIES_SHOWN:
        sentences.append(f"It also differs at {', '.join(list(places)[ENTRIES_SHOWN:])}.")
    return sentences


def _difference(printed: sp.Expr, derived: sp.Expr, scope: Scope) -> str:
    """The spare term, or the spare factor if that is far shorter, in words after a subject."""
    sums = {value: sp.Symbol(name) for name, value in scope.meanings.items() if value.is_Add}

    def readable(expression: sp.Expr, most_terms: int) -> sp.Expr | None:
        product = within(PROOF_SECONDS, lambda: factored(expression, most_terms))
        if product is None or sp.count_ops(short := product.xreplace(sums)) > MAX_READABLE:
            return None
        return short

    gap = readable(printed - derived, MAX_TERMS["difference"])
    ratio = readable(printed / derived, MAX_TERMS["ratio"]) if derived != 0 else None
    if ratio == -1:
        return "has the opposite sign"
    if ratio and (not gap or 2 * sp.count_ops(ratio) < sp.count_ops(gap)):
        return f"is ours times `{formula_text(ratio)}`"
    if not gap:
        return "is not the same as ours"
    if formula_text(gap).startswith("-"):
        return f"lacks the term `{formula_text(-gap)}`"
    return f"has a spare term `{formula_text(gap)}`"
