"""Build SymPy expressions from syntax trees, and substitute into them, without ever hanging."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from tbcore.errors import InputError, at, shorten, unknown
from tbcore.formulas.syntax import Node, in_order, names

Substitution = Callable[[sp.Expr], sp.Expr]

MAX_POWER = 100
MAX_DIGITS = 1000
MAX_SIZE = 2_000_000  # operations in one expression, with its definitions written out
MAX_DEPTH = 100
MAX_ARGUMENTS = 20  # of min and max
MAX_CORNERS = 4  # abs and max inside one abs, each of which may double its size
MAX_DENOMINATOR = 10**6  # of a fraction that counts as simple


class tanh(sp.tanh):
    """SymPy's, without its search for complex poles, which expands the argument without limit."""

    def _eval_is_real(self) -> bool | None:
        return self.args[0].is_real or None

    _eval_is_finite = _eval_is_real


class Heaviside(sp.Heaviside):
    """`step`. SymPy's own expands its argument without limit, and so does its generated code."""

    def __new__(cls, x: sp.Expr, at_zero: Any = 1, **options: Any) -> Any:
        return sp.Function.__new__(cls, x, at_zero, **options)  # its parent's allows no subclass

    @classmethod
    def eval(cls, x: sp.Expr, at_zero: Any = 1) -> sp.Expr | None:
        known = x.is_number or x.is_positive or x.is_negative
        return super().eval(x, at_zero) if known else None

    def _pythoncode(self, printer: Any) -> str:
        return f"(1.0 - ({printer._print(self.args[0])} < 0))"

    _numpycode = _pythoncode


TIME = sp.Symbol("t")
FUNCTIONS = {
    "exp": sp.exp,
    "log": sp.log,
    "sqrt": sp.sqrt,
    "sin": sp.sin,
    "cos": sp.cos,
    "min": sp.Min,
    "max": sp.Max,
    "tanh": tanh,
    "abs": lambda x: sp.Max(x, -x),  # so that its corner is treated like any other
    "step": Heaviside,
}
NOT_RESERVED = ("tanh", "abs", "step")  # older model files may use these words as names
_NOT_FINITE = "the value is not a finite real number. Look for a division by 0 or a huge power."


def walk(expressions: Iterable[sp.Expr]) -> dict[sp.Expr, None]:
    """Each distinct subexpression as a key, parts first. SymPy's own walks revisit shared ones."""
    return reduce(dict.__ior__, map(_nodes, expressions), {})


@lru_cache(maxsize=4096)
def _nodes(expression: sp.Expr) -> dict[sp.Expr, None]:
    """Cached, since every flow of a stratified model holds the same long force of infection."""
    return walk(expression.args) | {expression: None}


def substitution(mapping: Mapping[sp.Expr, sp.Expr], power: Any = sp.Pow) -> Substitution:
    """A function like `xreplace(mapping)` that does shared subexpressions once.

    `power` builds each power again. Where the replacements are numbers, use `exactly`.
    """
    done = dict(mapping)

    def replace(node: sp.Expr) -> sp.Expr:
        if node not in done:
            parts = tuple(map(replace, node.args))
            build = power if node.is_Pow else node.func
            if power is bounded_power and node.is_Function:
                build = partial(_bounded_call, node.func)
            done[node] = node if parts == node.args else build(*parts)
        return done[node]

    return replace


def _bounded_call(function: Any, *arguments: sp.Expr) -> sp.Expr:
    """NaN where SymPy would raise or never finish, as for max(log(-1), 0) or sin(exp(1e99))."""
    largest = 1e308 if function in (sp.exp, sp.sin, sp.cos) else sp.oo
    with suppress(ValueError, TypeError):
        if all(x.is_extended_real and abs(x) <= largest for x in arguments if x.is_number):
            return function(*arguments)
    return sp.nan


@lru_cache(maxsize=4096)
def exact(value: float) -> sp.Rational:
    """The simple fraction that rounds to `value`, such as 1/70, or else its decimal digits."""
    simple = Fraction(value).limit_denominator(MAX_DENOMINATOR)
    return sp.Rational(simple if float(simple) == value else Fraction(repr(float(value))))


def exactly(values: Mapping[sp.Expr, float]) -> Substitution:
    """A function that puts `values` into an expression as fractions, and never hangs."""
    return substitution({symbol: exact(value) for symbol, value in values.items()}, bounded_power)


def bounded_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """`base**exponent`, in floating point where exact arithmetic could run for ever.

    An exponential too large for a float stays as it is, or exp(999)/(1 + exp(999)) would be 0.
    """
    if base.is_number and exponent.is_number and not (base.has(sp.exp) and math.isinf(abs(base))):
        whole = base.is_Rational and exponent.is_Integer
        if not (whole and _digits(base) * abs(exponent) <= MAX_DIGITS):
            return _constant(math.pow, base, exponent)
    elif exponent.is_number and not (exponent.is_real and abs(exponent) <= MAX_POWER):
        raise InputError(f"a power of {float(exponent):g} is past the limit of {MAX_POWER}.")
    factor, _ = base.as_coeff_Mul(rational=True)
    shift, _ = exponent.as_coeff_Add(rational=True)
    if _digits(factor) * abs(shift) > MAX_POWER * MAX_DIGITS:  # SymPy would split off factor**shift
        raise InputError("a constant in an exponent gives a number past the limit of digits.")
    return sp.Pow(base, exponent)


def _digits(number: sp.Rational) -> float:
    """About how many digits the longer of the numerator and the denominator has."""
    return math.log10(max(abs(number.p), number.q, 2))


def _constant(function: Callable[..., float], *arguments: sp.Expr) -> sp.Rational:
    """`function` of numbers, computed in floating point and given as a fraction."""
    try:
        return exact(function(*map(float, arguments)))
    except (ArithmeticError, ValueError, TypeError):
        raise InputError(_NOT_FINITE) from None


class Scope:
    """The names that an expression may use, and what each stands for. Time, `t`, is always one."""

    def __init__(self, parameters: Iterable[str], compartments: Collection[str] = ()) -> None:
        self.compartments = compartments
        self.meanings = {name: sp.Symbol(name) for name in [*compartments, *parameters, "t"]}
        self._extent: dict[sp.Expr, tuple[int, int]] = {}  # what `_measure` has found

    def define(self, definitions: Mapping[str, Node]) -> None:
        """Add definitions given in any order. Each then stands for its written-out value."""
        self.meanings |= {name: sp.Symbol(name) for name in definitions}
        for name in in_order({name: names(tree) for name, tree in definitions.items()}):
            with at(name):
                self.meanings[name] = self.build(definitions[name])

    def build(self, tree: Node) -> sp.Expr:
        """The SymPy expression for `tree`, with its definitions written out."""
        parts = [self.build(part) for part in tree.parts]
        match tree.kind:
            case "number":
                result = _number(tree.text)
            case "name":
                result = self._name(tree.text)
            case "call" if tree.text in FUNCTIONS and tree.text not in self.meanings:
                result = _apply(tree.text, parts)
            case "call":
                result = self._delayed(tree.text, parts)
            case "sum" | "brackets":
                result = sp.Add(*parts)
            case "product":
                result = sp.Mul(*parts)
            case "negative":
                result = -parts[0]
            case "reciprocal":
                result = 1 / parts[0]
            case _:  # a power
                result = bounded_power(*parts)
        self._measure(result)
        return result

    def _measure(self, node: sp.Expr) -> tuple[int, int]:
        """The size and depth of `node` written out in full. Refuses whatever is past a limit."""
        if node not in self._extent:
            extents = [self._measure(part) for part in node.args]
            size = 1 + sum(size for size, _ in extents)
            depth = 1 + max((depth for _, depth in extents), default=0)
            if size > MAX_SIZE or depth > MAX_DEPTH:
                limit = f"the limit of {MAX_SIZE:,} operations or {MAX_DEPTH} levels"
                raise InputError(f"with its definitions written out, the formula passes {limit}.")
            if node.is_Rational and _digits(node) > MAX_DIGITS:
                raise InputError(f"a number is past the limit of {MAX_DIGITS} digits.")
            if node.is_Atom and node.is_number and not (node.is_real and math.isfinite(node)):
                raise InputError(_NOT_FINITE)
            if node.is_Pow and node.exp.is_number and abs(node.exp) > MAX_POWER:
                raise InputError(f"a power of {node.exp} is past the limit of {MAX_POWER}.")
            self._extent[node] = size, depth
        return self._extent[node]

    def _name(self, name: str) -> sp.Expr:
        """What `name` stands for, or an error with the likeliest mend."""
        if name in self.meanings:
            return self.meanings[name]
        if name in FUNCTIONS:
            raise InputError(f"'{name}' is a function. Write {name}(...).")
        mend = "Correct it, or add it under 'parameters' or 'definitions'."
        if name in ("pi", "π"):
            mend = f"For the circle's constant, add '{name}: {math.pi}' under 'parameters'."
        if name == "e":
            mend = f"For the exponential write exp(...). Otherwise: {mend.lower()}"
        for first in sorted(self.meanings):  # `muS` may be mu*S
            if name.startswith(first) and name.removeprefix(first) in self.meanings:
                mend = f"For a product write '{first}*{name.removeprefix(first)}'."
        raise unknown("name", name, self.meanings, mend)

    def _delayed(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        """A compartment or a definition at an earlier time, as in I(t - tau)."""
        if name not in self.meanings:
            raise unknown("function", name, FUNCTIONS, f"There are {', '.join(FUNCTIONS)}.")
        value = self.meanings[name]
        lag = TIME - arguments[0]
        varying = {TIME, *map(sp.Symbol, self.compartments)}
        if len(arguments) > 1 or not arguments[0].has(TIME) or varying.isdisjoint(walk([value])):
            mend = f"For a product write '{name}*('."
            raise InputError(f"'{name}(' reads as a delayed value, as in I(t - tau). {mend}")
        if lag.free_symbols & varying:
            raise InputError(f"the delay in {name}(...) must be constant: write {name}(t - tau).")
        if lag == 0:
            return value
        earlier = {sp.Symbol(x): sp.Function(x)(TIME - lag) for x in self.compartments}
        return substitution(earlier | {TIME: TIME - lag})(value)


def _apply(name: str, arguments: list[sp.Expr]) -> sp.Expr:
    """One of `FUNCTIONS` at these arguments."""
    if name in ("min", "max"):
        if not 2 <= len(arguments) <= MAX_ARGUMENTS:
            raise InputError(f"{name} takes 2 to {MAX_ARGUMENTS} values.")
    elif len(arguments) > 1:
        raise InputError(f"{name} takes one value.")
    elif arguments[0].is_number and hasattr(math, name):
        return _constant(getattr(math, name), arguments[0])
    elif name == "abs" and sum(isinstance(x, sp.Max) for x in walk(arguments)) > MAX_CORNERS:
        raise InputError(f"abs holds more than the limit of {MAX_CORNERS} others, or of max.")
    elif name == "exp":  # SymPy would turn exp(n*log(x)) into a power with no limit
        for term in sp.Add.make_args(arguments[0]):
            if term.has(sp.log):
                bounded_power(TIME, term.as_coeff_Mul()[0])  # raises if n is too large
    return FUNCTIONS[name](*arguments)


def _number(text: str) -> sp.Rational:
    """A written number as a fraction, so that 0.1 is 1/10 and the algebra stays exact."""
    value = float(text)
    underflows = value == 0 and re.match(r"[0.]*[1-9]", text)
    if underflows or not math.isfinite(value):
        raise InputError(f"{shorten(text)} is outside the range of finite numbers, 1e±308.")
    return sp.Rational(Fraction(repr(value)))


def delayed_values(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The distinct values such as I(t - tau) in `expressions`, in a fixed order."""
    return sorted((node for node in walk(expressions) if isinstance(node, AppliedUndef)), key=str)


@lru_cache(maxsize=4096)
def undelay(expression: sp.Expr) -> sp.Expr:
    """`expression` with I in place of I(t - tau), as it is in a steady state."""
    now = {value: sp.Symbol(value.name) for value in delayed_values([expression])}
    return substitution(now)(expression) if now else expression


def lag_of(delayed: sp.Expr) -> sp.Expr:
    """The tau of I(t - tau)."""
    return TIME - delayed.args[0]


def is_negative(term: sp.Expr) -> bool:
    """Whether a term is written with a minus sign, whatever the values of its symbols."""
    return bool(term.as_coeff_Mul()[0] < 0)
