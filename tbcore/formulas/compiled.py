"""Turn a model's expressions into fast numerical functions."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache
from itertools import permutations
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from sympy.codegen.cfunctions import expm1, log1p

from tbcore.formulas.expression import substitution, walk

Array = NDArray[np.float64]
_LARGEST_EXPONENT = math.log(np.finfo(float).max)
_NUDGE = sp.Rational(1, 10**100)  # decides a tie, and is too small to change any other comparison


def compiled(
    expressions: Iterable[sp.Expr], *groups: Sequence[sp.Expr], vectorised: bool = False
) -> Callable[..., Any]:
    """A function of one sequence per group of symbols, which returns the expressions' values.

    Every symbol is renamed, so no text from a model file reaches the generated code. Where the
    arithmetic fails, the values are NaN. `vectorised` takes arrays in place of numbers.
    """
    body = float_safe(list(map(sp.S, expressions)))
    function = _generated(body, groups, vectorised)

    def on_arrays(*values: Any) -> Array:
        with np.errstate(all="ignore"):
            return np.array(np.broadcast_arrays(*function(*values)), dtype=float)

    def on_numbers(*values: Any) -> Array:
        try:
            return np.array(function(*values), dtype=float)
        except (ArithmeticError, ValueError, TypeError):  # a complex value is the TypeError
            return np.full(len(body), np.nan)

    return on_arrays if vectorised else on_numbers


def _generated(body: list[sp.Expr], groups: Sequence[Sequence[sp.Expr]], vectorised: bool) -> Any:
    """A Python function for `body`, which computes each distinct subexpression once.

    `sympy.lambdify` takes ten times as long to write one, which is seconds for a large model. For
    (a + b)*a, with a and b in one group, it is::

        def function(g0):
            if isinstance(g0, ndarray): g0 = g0.tolist()
            [a0_0, a0_1] = g0
            x3 = a0_0+a0_1
            x4 = a0_0*x3
            return [x4]
    """
    lines = [f"def function({', '.join(f'g{position}' for position in range(len(groups)))}):"]
    known: dict[sp.Expr, str] = {}
    namespace: dict[str, Any] = {"inf": math.inf, "nan": math.nan, "ndarray": np.ndarray}
    for position, group in enumerate(groups):
        names = [f"a{position}_{index}" for index in range(len(group))]
        known.update(zip(float_safe(list(group)), names, strict=True))  # as in `body`
        if not vectorised:  # Python's floats are faster than NumPy's, and raise where those warn
            lines.append(f"if isinstance(g{position}, ndarray): g{position} = g{position}.tolist()")
        lines.append(f"[{', '.join(names)}] = g{position}")

    @cache
    def code(node: sp.Expr) -> str:
        if node in known or node.is_Atom:
            return known.get(node) or f"({math.nan if node in (sp.I, sp.zoo) else float(node)})"
        parts = list(map(code, node.args))
        name = f"x{len(lines)}"
        if operator := {sp.Add: "+", sp.Mul: "*", sp.Pow: "**"}.get(node.func):
            lines.append(f"{name} = {operator.join(parts)}")
        else:
            modules = "numpy" if vectorised else [{"exp": _exp}, "math"]
            dummies = sp.symbols(f"x:{len(parts)}")
            namespace[f"f{name}"] = sp.lambdify(dummies, node.func(*dummies), modules)
            lines.append(f"{name} = f{name}({', '.join(parts)})")
        return name

    result = f"return [{', '.join(map(code, body))}]"
    exec("\n    ".join([*lines, result]), namespace)
    return namespace["function"]


def _exp(x: float) -> float:
    """Infinity where `math.exp` would raise, so that 1/(1 + exp(x)) is 0 however large x is."""
    return math.inf if x > _LARGEST_EXPONENT else math.exp(x)


def float_safe(body: list[sp.Expr]) -> list[sp.Expr]:
    """The same expressions in forms that neither lose digits nor overflow in floating point."""
    better: dict[sp.Expr, sp.Expr] = {}
    for node in walk(body):  # which gives the parts of a node first
        if (safer := _safer_form(node)) is not None:
            better[node] = substitution(better)(safer)
    return list(map(substitution(better), body)) if better else body


def _safer_form(node: sp.Expr) -> sp.Expr | None:
    """Another way to write the outermost operation of `node`, if it needs one."""
    # log(1 + x) and c - c*exp(x) lose their digits at small x, as when few are infected.
    if isinstance(node, sp.log) and node.args[0].as_coeff_Add()[0] == 1:
        return log1p(node.args[0] - 1, evaluate=False)
    if node.is_Add and len(node.args) == 2:
        constant, rest = node.as_coeff_Add()
        if constant and isinstance(power := -rest / constant, sp.exp):
            return -constant * expm1(power.exp, evaluate=False)
    # exp(x)/(a + b*exp(x)) is infinity over infinity at large x, and 1/(a*exp(-x) + b) is not.
    for power, divisor in permutations(node.args if node.is_Mul else (), 2):
        total, exponent = divisor.as_base_exp()
        if isinstance(power, sp.exp) and exponent == -1 and (b := total.coeff(power)):
            others = [factor for factor in node.args if factor not in (power, divisor)]
            return sp.Mul(*others) / ((total - b * power) / power + b)
    return None


def derivatives(expressions: Sequence[sp.Expr], symbols: Sequence[sp.Expr]) -> sp.Matrix:
    """The Jacobian matrix, several times faster than SymPy's on sparse equations.

    The chain rule is applied once to each distinct subexpression, for all its symbols together.
    """
    columns = {symbol: column for column, symbol in enumerate(symbols)}

    @cache
    def gradient(node: sp.Expr) -> dict[int, sp.Expr]:
        """The derivatives of `node` by column, for the symbols that it holds."""
        if node in columns:
            return {columns[node]: sp.S.One}
        terms = defaultdict(list)
        for at, part in enumerate(node.args):
            for column, inner in gradient(part).items():
                terms[column].append(inner if node.is_Add else sp.Mul(_partial(node, at), inner))
        return {column: sp.Add(*found) for column, found in terms.items()}

    rows = [gradient(sp.S(expression)) for expression in expressions]
    entries = {(i, j): slope for i, row in enumerate(rows) for j, slope in row.items() if slope}
    return sp.Matrix.from_dok(len(expressions), len(symbols), entries)


@lru_cache(maxsize=4096)
def _partial(node: sp.Expr, position: int) -> sp.Expr:
    """The derivative of `node`, which is no sum, with respect to one of its own arguments."""
    if node.is_Mul:
        return sp.Mul(*node.args[:position], *node.args[position + 1 :])
    if node.is_Pow and position == 0:  # with respect to the base
        return node.exp * node.base ** (node.exp - 1)
    if node.is_Pow:  # 0**p has no logarithm: it stays 0 while p > 0, and jumps at p = 0
        return node / node.exp if node.base == 0 else node * sp.log(node.base)
    return sp.S.Zero if isinstance(node, sp.Heaviside) else node.fdiff(position + 1)


def from_above(slopes: sp.Matrix, states: Sequence[sp.Expr]) -> sp.Matrix:
    """`slopes` with each corner of a min or max read from the side where `states` are larger.

    SymPy takes the mean of the two sides, which would halve the slope of max(I, 0) at I = 0.
    """
    nudged = substitution({state: state + _NUDGE for state in states})
    steps = {node: nudged(node) for node in walk(slopes.values()) if isinstance(node, sp.Heaviside)}
    return slopes.applyfunc(substitution(steps)) if steps else slopes


def compiled_matrix(matrix: sp.Matrix, *groups: Sequence[sp.Expr]) -> Callable[..., Array]:
    """Like `compiled`, for a matrix. Only the entries that are not 0 are computed."""
    entries = matrix.todok()
    rows, columns = np.array(list(entries), dtype=int).reshape(-1, 2).T
    function = compiled(entries.values(), *groups)

    def filled(*values: Any) -> Array:
        result = np.zeros(matrix.shape)
        result[rows, columns] = function(*values)
        return result

    return filled
