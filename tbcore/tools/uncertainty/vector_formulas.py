"""Write SymPy formulas out as vector instructions."""

from collections.abc import Iterable
from functools import reduce
from operator import mul

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from tbcore.formulas.compiled import float_safe
from tbcore.formulas.expression import TIME, substitution, walk
from tbcore.tools.uncertainty.llvm_vectors import WIDTH, Lanes, NotCovered, Vector, total

# For each min or max and each of its later arguments, the lanes in which that argument wins.
Branches = dict[tuple[sp.Expr, int], Lanes]

_LLVM_FUNCTIONS = {sp.exp: "exp", sp.log: "log", sp.sin: "sin", sp.cos: "cos"}
_SERIES_BELOW = 1e-6  # where x² is less, four terms of a series beat exp(x) - 1 and log(1 + x)
_LARGEST_EXPONENT = 500  # leaves room for exp(x) to be multiplied by any rate or size


class _CappedExp(sp.Function):
    """exp(x), but never above exp(_LARGEST_EXPONENT)."""


def in_safe_forms(formulas: list[sp.Expr]) -> list[sp.Expr]:
    """Like `float_safe`, and with 1 ± tanh(x) as a logistic curve.

    The kernel controls the relative error, which rounding in the curve's tail would defeat.
    """
    better: dict[sp.Expr, sp.Expr] = {}
    for node in walk(formulas):
        if node.is_Add and len(node.args) == 2:
            constant, rest = node.as_coeff_Add()
            weight, curve = rest.as_coeff_Mul()
            if isinstance(curve, sp.tanh) and abs(weight) == abs(constant):
                x = weight / constant * substitution(better)(curve.args[0])
                better[node] = 2 * constant / (1 + sp.exp(-2 * x))
    return float_safe(list(map(substitution(better), formulas)))


def with_capped_exp(slopes: Iterable[sp.Expr]) -> list[sp.Expr]:
    """`slopes` in which exp(x)/(1 + exp(x))², far from a logistic curve's middle, is 0, not NaN."""
    slopes = list(slopes)
    capped: dict[sp.Expr, sp.Expr] = {}
    for node in walk(slopes):
        if isinstance(node, sp.exp):
            capped[node] = _CappedExp(substitution(capped)(node.exp))
    return list(map(substitution(capped), slopes))


def evaluate(formulas: list[sp.Expr], known: dict[sp.Expr, Lanes], branches: Branches) -> Vector:
    """The value of each formula, given `known` values for `t` and every other symbol.

    Each part is added to `known`, so that one which is shared is computed once. Each min and max
    takes the side that `branches` holds for it, or else records its own there.
    """
    code = known[TIME].code
    formulas = float_safe(formulas)
    for node in walk(formulas):  # parts come before the whole
        if node in known:
            continue
        if node.is_Atom and node.is_real:
            known[node] = code.constant([node] * WIDTH)
        else:
            known[node] = _operation(node, [known[part] for part in node.args], branches)
    return [known[formula] for formula in formulas]


def _operation(node: sp.Expr, arguments: Vector, branches: Branches) -> Lanes:
    """The value of `node`, from those of its arguments."""
    if node.is_Add:
        return total(arguments)
    if node.is_Mul:
        return reduce(mul, arguments)
    if node.is_Pow:
        base, exponent = arguments
        return _power(base, exponent, node.exp)
    if isinstance(node, sp.Min | sp.Max):
        return _extreme(node, arguments, branches)
    if node.func in _LLVM_FUNCTIONS:
        return arguments[0].apply(_LLVM_FUNCTIONS[node.func])
    if isinstance(node, expm1):
        return _expm1(arguments[0])
    if isinstance(node, log1p):
        return _log1p(arguments[0])
    if isinstance(node, sp.Heaviside):
        return _heaviside(*arguments)
    if isinstance(node, sp.tanh):
        return _tanh(arguments[0])
    if isinstance(node, _CappedExp):
        return arguments[0].at_most(_LARGEST_EXPONENT).apply("exp")
    raise NotCovered("it has a complex value")


def _power(base: Lanes, exponent: Lanes, written: sp.Expr) -> Lanes:
    """A power, by multiplying where the `written` exponent is whole or half: pow is far slower."""
    if not written.is_Integer:
        if not (2 * written).is_Integer:
            return base.apply("pow", exponent)
        base = base.apply("sqrt")
    if written < 0:
        base = 1 / base
    return reduce(mul, [base] * abs(written.numerator))


def _extreme(node: sp.Expr, arguments: Vector, branches: Branches) -> Lanes:
    """A min or a max, as a choice between the result so far and each later argument."""
    result, *later = arguments
    for index, argument in enumerate(later):
        wins = argument < result if isinstance(node, sp.Min) else argument > result
        wins = branches.setdefault((node, index), wins)
        zero_or_nan = 0 * (argument + result)  # a NaN must not be lost with the losing side
        result = wins.choose(argument, result) + zero_or_nan
    return result


def _expm1(x: Lanes) -> Lanes:
    """exp(x) - 1 with its digits kept near 0, for which LLVM has no function."""
    series_over_x = 1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24)))
    direct = x.apply("exp") - 1
    return (x * x < _SERIES_BELOW).choose(x * series_over_x, direct)


def _log1p(x: Lanes) -> Lanes:
    """log(1 + x) with its digits kept near 0, for which LLVM has no function."""
    series_over_x = 1 + x * (-1 / 2 + x * (1 / 3 + x * (-1 / 4)))
    direct = (1 + x).apply("log")
    return (x * x < _SERIES_BELOW).choose(x * series_over_x, direct)


def _tanh(x: Lanes) -> Lanes:
    """tanh(x) in a form that cannot overflow."""
    change = _expm1(-2 * abs(x))
    negative = change / (2 + change)
    return (x < 0).choose(negative, -1 * negative)


def _heaviside(x: Lanes, at_zero: Lanes) -> Lanes:
    """0 below 0 and 1 above: a step, or the slope of a min or a max. NaN stays NaN."""
    positive = x > 0
    negative = x < 0
    return positive.choose(1, negative.choose(0, at_zero + x))
