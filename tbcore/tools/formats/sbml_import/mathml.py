"""Turn libSBML's trees of MathML into formulas, with function definitions written out."""

import math
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import cache, partial, reduce
from itertools import pairwise
from typing import Any

from tbcore.errors import InputError, shorten, unknown
from tbcore.tools.formats.sbml_import.document import checked_id
from tbcore.tools.formats.sbml_import.formula import (
    ONE,
    TIME,
    ZERO,
    Formula,
    above,
    add,
    at_least,
    call,
    divide,
    multiply,
    name,
    negative,
    number,
    opposite,
    reciprocal,
    substitute,
    subtract,
)

MAX_CALLS = 30  # function definitions inside one another
AVOGADRO = 6.02214179e23  # as SBML Level 3 fixes it
_E = call("exp", ONE)
_TWO = number(2)
_CONSTANTS = {
    "NAME_TIME": TIME,
    "NAME_AVOGADRO": number(AVOGADRO),
    "CONSTANT_PI": number(math.pi),
    "CONSTANT_E": _E,
    "CONSTANT_TRUE": ONE,
    "CONSTANT_FALSE": ZERO,
}

Names = Mapping[str, Formula]


class MathReader:
    """Reads the formulas of one model. `spend` is told of all work, and may refuse it."""

    def __init__(self, definitions: Any, spend: Callable[[int], None]) -> None:
        self.functions = {definition.getId(): definition for definition in definitions}
        self.spend = spend
        self.bodies: dict[str, tuple[list[str], Formula]] = {}
        self.calling: list[str] = []

    def read(self, element: Any, names: Names) -> Formula:
        """The formula of an element such as a rule, in which only `names` may be used."""
        if element is None or not element.isSetMath():
            raise InputError("it has no formula.")
        formula = self._formula(element.getMath(), names)
        self.spend(formula.size)
        return formula

    def _formula(self, node: Any, names: Names) -> Formula:
        self.spend(1)
        kind = _kinds().get(node.getType(), "")
        label = node.getName() or ""
        if node.isNumber():
            return _number(node, kind)
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if kind == "NAME":
            if label not in names:
                raise unknown("id", label, names)
            return names[label]
        parts = [self._formula(child, names) for child in _operands(node, kind)]
        if kind == "FUNCTION":
            return self._expand(label, parts)
        if (kind, len(parts)) in _FIXED:
            result = _FIXED[kind, len(parts)](*parts)
        elif kind in _ANY_NUMBER:
            result = _ANY_NUMBER[kind](*parts)
        elif kind in _COMPARISONS and len(parts) > 1:
            result = multiply(*(_COMPARISONS[kind](*pair) for pair in pairwise(parts)))
        elif kind in ("FUNCTION_MIN", "FUNCTION_MAX") and parts:
            result = call(kind[-3:].lower(), *parts) if len(parts) > 1 else parts[0]
        else:
            label = "rateOf" if kind == "FUNCTION_RATE_OF" else label or kind.lower()
            raise InputError(
                f"the function '{shorten(label)}', of {len(parts)} value(s), cannot be imported: "
                "a model file has no such function."
            )
        self.spend(len(result.parts))
        return result

    def _expand(self, function: str, arguments: list[Formula]) -> Formula:
        """The body of a function definition, with these arguments."""
        if function not in self.bodies:
            self.bodies[function] = self._body(function)
        labels, body = self.bodies[function]
        if len(labels) != len(arguments):
            raise InputError(f"the function '{function}' takes {len(labels)} value(s).")
        result = substitute(body, dict(zip(labels, arguments, strict=True)))
        self.spend(body.size + result.size)
        return result

    def _body(self, function: str) -> tuple[list[str], Formula]:
        """The names of a function's arguments, and its formula in them."""
        if function not in self.functions:
            raise unknown("function", function, self.functions)
        if function in self.calling:
            raise InputError(f"the function '{function}' calls itself.")
        if len(self.calling) == MAX_CALLS:
            raise InputError(f"functions call one another deeper than the limit of {MAX_CALLS}.")
        definition = self.functions[function]
        if definition.getBody() is None:
            raise InputError(f"the function '{function}' has no formula.")
        count = definition.getNumArguments()
        labels = [checked_id(definition.getArgument(i).getName() or "") for i in range(count)]
        if len(set(labels)) < count:
            raise InputError(f"the function '{function}' has two arguments of one name.")
        self.calling.append(function)
        body = self._formula(definition.getBody(), {label: name(label) for label in labels})
        self.calling.pop()
        return labels, body


@cache
def _kinds() -> dict[int, str]:
    """libSBML's types of node by their numbers, as PLUS or FUNCTION_EXP."""
    import libsbml

    return {code: key[4:] for key, code in vars(libsbml).items() if key.startswith("AST_")}


def _operands(node: Any, kind: str) -> list[Any]:
    """The children of `node`. libSBML holds a + b + c as (a + b) + c, which is undone here."""
    later: list[Any] = []
    while True:
        children = [node.getChild(index) for index in range(node.getNumChildren())]
        if kind not in ("PLUS", "TIMES") or not children or children[0].getType() != node.getType():
            return children + later
        node, later = children[0], children[1:] + later


def _number(node: Any, kind: str) -> Formula:
    if kind == "RATIONAL":
        return divide(number(node.getNumerator()), number(node.getDenominator()))
    if kind == "REAL_E":  # libSBML's own product is out in the last digit
        return number(float(Decimal(repr(node.getMantissa())).scaleb(node.getExponent())))
    return number(node.getValue())


def _is_condition(formula: Formula) -> bool:
    """Whether it can only be 0 or 1."""
    if formula.kind == "product":
        return all(map(_is_condition, formula.parts))
    is_step = formula.kind == "call" and formula.text == "step"
    return is_step or formula.kind == "not" or formula in (ZERO, ONE)


def as_condition(formula: Formula) -> Formula:
    """SBML takes any number but 0 as true."""
    return formula if _is_condition(formula) else opposite(_equal(formula, ZERO))


def _equal(first: Formula, second: Formula) -> Formula:
    return multiply(at_least(first, second), at_least(second, first))


def _not(part: Formula) -> Formula:
    return opposite(as_condition(part))


def _all(*parts: Formula) -> Formula:
    return multiply(*map(as_condition, parts))


def _any(*parts: Formula) -> Formula:
    return opposite(multiply(*map(_not, parts)))


def _one_of(first: Formula, second: Formula) -> Formula:
    return _all(_any(first, second), _not(_all(first, second)))


def _piecewise(*parts: Formula) -> Formula:
    """`otherwise` becomes a last piece, whose condition is 1."""
    pieces = [*parts, ONE] if len(parts) % 2 else list(parts)
    pieces[1::2] = map(as_condition, pieces[1::2])
    if pieces[::2] == [ONE, ZERO] and pieces[-1] == ONE:
        return pieces[1]
    return Formula("piecewise", parts=tuple(pieces))


def _power(base: Formula, exponent: Formula) -> Formula:
    return call("exp", exponent) if base == _E else Formula("power", parts=(base, exponent))


def _root(degree: Formula, x: Formula) -> Formula:
    return call("sqrt", x) if degree == _TWO else _power(x, reciprocal(degree))


def _logarithm(base: Formula, x: Formula) -> Formula:
    return divide(call("log", x), call("log", base))


def _cosh(x: Formula) -> Formula:
    return divide(add(call("exp", x), call("exp", negative(x))), _TWO)


_COMPARISONS: dict[str, Callable[[Formula, Formula], Formula]] = {
    "RELATIONAL_GEQ": at_least,
    "RELATIONAL_GT": above,
    "RELATIONAL_LEQ": lambda a, b: at_least(b, a),
    "RELATIONAL_LT": lambda a, b: above(b, a),
    "RELATIONAL_EQ": _equal,
}
_ANY_NUMBER: dict[str, Callable[..., Formula]] = {
    "PLUS": add,
    "TIMES": multiply,
    "LOGICAL_AND": _all,
    "LOGICAL_OR": _any,
    "LOGICAL_XOR": lambda *parts: reduce(_one_of, parts, ZERO),
    "FUNCTION_PIECEWISE": _piecewise,
}
# By libSBML's name and the number of arguments.
_FIXED: dict[tuple[str, int], Callable[..., Formula]] = {
    ("MINUS", 1): negative,
    ("MINUS", 2): subtract,
    ("DIVIDE", 2): divide,
    ("POWER", 2): _power,
    ("FUNCTION_POWER", 2): _power,
    ("FUNCTION_ROOT", 1): partial(_root, _TWO),
    ("FUNCTION_ROOT", 2): _root,
    ("FUNCTION_LOG", 1): partial(_logarithm, number(10)),
    ("FUNCTION_LOG", 2): _logarithm,
    ("FUNCTION_LN", 1): partial(call, "log"),
    ("FUNCTION_EXP", 1): partial(call, "exp"),
    ("FUNCTION_ABS", 1): partial(call, "abs"),
    ("FUNCTION_SIN", 1): partial(call, "sin"),
    ("FUNCTION_COS", 1): partial(call, "cos"),
    ("FUNCTION_TANH", 1): partial(call, "tanh"),
    ("FUNCTION_TAN", 1): lambda x: divide(call("sin", x), call("cos", x)),
    ("FUNCTION_COT", 1): lambda x: divide(call("cos", x), call("sin", x)),
    ("FUNCTION_SEC", 1): lambda x: reciprocal(call("cos", x)),
    ("FUNCTION_CSC", 1): lambda x: reciprocal(call("sin", x)),
    ("FUNCTION_COSH", 1): _cosh,
    ("FUNCTION_SINH", 1): lambda x: multiply(call("tanh", x), _cosh(x)),  # keeps digits near 0
    ("FUNCTION_SECH", 1): lambda x: reciprocal(_cosh(x)),
    ("FUNCTION_CSCH", 1): lambda x: reciprocal(multiply(call("tanh", x), _cosh(x))),
    ("FUNCTION_COTH", 1): lambda x: reciprocal(call("tanh", x)),
    ("FUNCTION_DELAY", 2): lambda x, lag: Formula("delay", parts=(x, lag)),
    ("RELATIONAL_NEQ", 2): lambda a, b: opposite(_equal(a, b)),
    ("LOGICAL_NOT", 1): _not,
    ("LOGICAL_IMPLIES", 2): lambda a, b: _any(_not(a), b),
}
