"""Sums of fractions over one denominator, against SymPy's own slower way and against numbers."""

import random

import pytest
import sympy as sp
from sympy.abc import a, b, c

from tbcore import is_zero, sign
from tbcore.formulas.algebra import factored


def random_formula(generator, depth, signs=(1, -1)):
    if not depth:
        return generator.choice([a, b, c, sp.S.One, sp.S.Half])
    left, right = (random_formula(generator, depth - 1, signs) for _ in "lr")
    total = left + generator.choice(signs) * right
    return generator.choice([total, total, left * right, left / (right**2 + a), total**2])


@pytest.mark.parametrize("seed", range(12))
def test_a_formula_equals_its_cancelled_form_and_no_other(seed):
    formula = random_formula(random.Random(seed), depth=3)
    cancelled = sp.cancel(formula)
    assert is_zero(formula - cancelled)
    assert not is_zero(formula - cancelled + a / 10**30)
    point = {a: sp.Rational(3, 7), b: sp.Rational(11, 5), c: sp.Rational(2, 13)}
    short = random_formula(random.Random(seed), depth=2)
    assert factored(short, most_terms=100).xreplace(point) == short.xreplace(point)


@pytest.mark.parametrize("seed", range(6))
def test_a_formula_without_a_minus_is_positive(seed):
    formula = random_formula(random.Random(seed), depth=3, signs=[1])
    assert (sign(formula), sign(-formula), sign(1 / (-formula - b) ** 3)) == (1, -1, -1)


HIDDEN_ZERO = a / (a + b) + b / (a + b) - 1


@pytest.mark.parametrize(
    ("formula", "proved"),
    [
        (sp.S.Zero, 0),
        (c * HIDDEN_ZERO, 0),
        (c / HIDDEN_ZERO, None),
        (HIDDEN_ZERO - c, -1),
        ((a**2 - b**2) / (a - b), 1),
        ((a - b) / (b - a), -1),
        ((a - b) ** 2, None),  # it can be 0
        (sp.sin(a), None),
        (sp.exp(2 * a) - sp.exp(a) * (sp.exp(a) + b), -1),
        (sp.exp(2 * a) - sp.exp(a), None),
        (0.5 * a - a / 4, 1),
    ],
)
def test_signs(formula, proved):
    assert sign(formula) == proved


def test_what_is_not_arithmetic_may_still_cancel():
    assert is_zero(sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1)
    assert is_zero((sp.sqrt(a) + 1) ** 2 - a - 2 * sp.sqrt(a) - 1)
    assert is_zero((sp.exp(a / 2) + 1) ** 2 - sp.exp(a) - 2 * sp.exp(a / 2) - 1)
    assert not is_zero(c / HIDDEN_ZERO)
    assert not is_zero(sp.nan) and not is_zero(sp.exp(10**9 * a) - 1)
