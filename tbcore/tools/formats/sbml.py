"""Write a model as SBML Level 3 Version 2. The mapping is described in docs/sbml.md."""

import re
import unicodedata
from collections.abc import Iterable
from html import escape
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from tbcore.errors import InputError, spelled_out
from tbcore.formulas.syntax import Node, parse
from tbcore.model.model import Model, Parameter

_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_LEVEL = 3
_VERSION = 2
NAMESPACE = "urn:tbcore:model:1"  # of the annotation that holds what SBML has no place for
FACTS = ("meaning", "unit", "origin", "source", "limits", "range", "range_origin", "range_source")
_TIME = Node("name", "t")
_OPERATORS = {
    "sum": "AST_PLUS",
    "negative": "AST_MINUS",
    "power": "AST_POWER",
    "exp": "AST_FUNCTION_EXP",
    "log": "AST_FUNCTION_LN",
    "sqrt": "AST_FUNCTION_ROOT",
    "sin": "AST_FUNCTION_SIN",
    "cos": "AST_FUNCTION_COS",
    "tanh": "AST_FUNCTION_TANH",
    "abs": "AST_FUNCTION_ABS",
    "min": "AST_FUNCTION_MIN",
    "max": "AST_FUNCTION_MAX",
}


def to_sbml(model: Model) -> str:
    """The text of an SBML file with a species and a rate rule for each compartment."""
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "SBML export needs python-libsbml, which is the extra 'sbml'. "
            "Install it with: pip install python-libsbml"
        ) from None

    ids = _ids([*model.compartments, *model.parameters, *model.system.definitions])
    document = libsbml.SBMLDocument(_LEVEL, _VERSION)
    body = document.createModel()
    body.setName(_printable(model.title or model.name))
    clock = f"SBML's time 0 is {model.start:g} on the model's clock." if model.start else ""
    unit = f"Time unit: {model.time_unit}" if model.time_unit else ""
    _note(body, [line for line in (unit, clock) if line])
    body.setAnnotation(_annotation(model, ids))
    # An SBML compartment is a container of species. One of size 1 holds all of the model's.
    space = body.createCompartment()
    space.setId(_unused("population", ids.values()))
    body.setId(_unused(_ascii(model.name), [*ids.values(), space.getId()]))
    space.setSize(1)
    space.setSpatialDimensions(3)
    space.setConstant(True)
    _add_variables(body, model, ids, space.getId())
    _add_formulas(libsbml, body, model, ids)
    return str(libsbml.writeSBMLToString(document))


def _add_variables(body: Any, model: Model, ids: dict[str, str], space: str) -> None:
    """A species in `space` for each compartment, and a parameter for each of the other names."""

    def named(element: Any, name: str, constant: bool) -> Any:
        element.setId(ids[name])
        element.setName(name)
        element.setConstant(constant)
        return element

    for name, entry in model.initial_entries.items():
        species = named(body.createSpecies(), name, constant=False)
        species.setCompartment(space)
        species.setInitialAmount(entry.value)
        species.setHasOnlySubstanceUnits(True)
        species.setBoundaryCondition(False)
        _note(species, _facts(entry))
    for name, entry in model.parameters.items():
        parameter = named(body.createParameter(), name, constant=True)
        parameter.setValue(entry.value)
        _note(parameter, _facts(entry))
    for name in model.system.definitions:
        named(body.createParameter(), name, constant=False)


def _add_formulas(libsbml: Any, body: Any, model: Model, ids: dict[str, str]) -> None:
    """A rule for each equation and definition, and an initial assignment for each derived value."""
    for name, tree in model.system.written.items():
        rule = body.createRateRule() if name in model.equations else body.createAssignmentRule()
        rule.setVariable(ids[name])
        rule.setMath(_math(libsbml, tree, ids, model.start))
    for name, entry in {**model.parameters, **model.initial_entries}.items():
        if entry.formula is not None:
            assignment = body.createInitialAssignment()
            assignment.setSymbol(ids[name])
            tree = parse(_Text({}).doprint(entry.formula))
            assignment.setMath(_math(libsbml, tree, ids, model.start))


class _Text(StrPrinter):
    """Writes a SymPy expression as a model file would, with each name replaced by its id if any."""

    def __init__(self, ids: dict[str, str]) -> None:
        super().__init__()
        self.ids = ids

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        return self.ids.get(symbol.name, symbol.name)

    def _print_Function(self, call: sp.Expr) -> str:
        """Such as exp(x), or the delayed value I(t - tau)."""
        name = call.func.__name__
        return f"{self.ids.get(name, name)}({self.stringify(call.args, ', ')})"

    def _print_LatticeOp(self, extreme: sp.Expr) -> str:
        return f"{extreme.func.__name__.lower()}({self.stringify(extreme.args, ', ')})"

    def _print_Heaviside(self, step: sp.Expr) -> str:
        return f"step({self._print(step.args[0])})"

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"


def _annotation(model: Model, ids: dict[str, str]) -> str:
    """The keys of the model file that SBML has no place for, in terms of SBML's ids."""
    text = _Text(ids).doprint
    keys = {
        "start": repr(model.start) if model.start else "",
        "time_unit": model.time_unit,
        "infected": " ".join(ids[name] for name in model.infected),
        "incidence": "" if model.incidence is None else text(model.incidence),
    }
    given = "".join(f' {key}="{escape(_printable(value))}"' for key, value in keys.items() if value)
    rates = "".join(
        f'<tbcore:new_infections species="{ids[name]}" rate="{escape(text(rate))}"/>'
        for name, rate in model.system.new_infections.items()
    )
    return f'<tbcore:model xmlns:tbcore="{NAMESPACE}"{given}>{rates}</tbcore:model>'


def _math(libsbml: Any, tree: Node, ids: dict[str, str], start: float) -> Any:
    """Built node by node: libSBML's own parser would take `pi` and `time` for its constants.

    SBML's time is 0 at the initial state, so `t` is that time plus `start`.
    """

    def node(kind: str, *children: Any, name: str = "") -> Any:
        result = libsbml.ASTNode(getattr(libsbml, kind))
        if name:
            result.setName(name)
        for child in children:
            result.addChild(child)
        return result

    def real(value: float) -> Any:
        number = node("AST_REAL")
        number.setValue(float(value))
        return number

    def product(factors: list[Node]) -> Any:
        return node("AST_TIMES", *map(build, factors)) if len(factors) > 1 else build(factors[0])

    def build(tree: Node) -> Any:
        match tree.kind:
            case "number":
                return real(float(tree.text))
            case "name" if tree == _TIME:
                time = node("AST_NAME_TIME", name="t")
                return node("AST_PLUS", time, real(start)) if start else time
            case "name":
                return node("AST_NAME", name=ids[tree.text])
            case "brackets":
                return build(tree.parts[0])
            case "product":
                above = product([part for part in tree.parts if part.kind != "reciprocal"])
                below = [part.parts[0] for part in tree.parts if part.kind == "reciprocal"]
                return node("AST_DIVIDE", above, product(below)) if below else above
            case "call" if tree.text in ids or tree.text == "t":  # a delay, as in I(t - tau)
                value = Node("name", tree.text)
                lag = _lag(tree.parts[0])
                return node("AST_FUNCTION_DELAY", build(value), build(lag), name="delay")
            case "call" if tree.text == "step":
                taken = node("AST_RELATIONAL_GEQ", build(tree.parts[0]), real(0))
                return node("AST_FUNCTION_PIECEWISE", real(1), taken, real(0))
        return node(_OPERATORS[tree.text or tree.kind], *map(build, tree.parts))

    return build(tree)


def _lag(moment: Node) -> Node:
    """`tau` from `t - tau`. Any other way to write the moment is subtracted from `t`."""
    if moment.kind == "sum" and len(moment.parts) == 2:
        first, second = moment.parts
        if first == _TIME and second.kind == "negative":
            return second.parts[0]
    return Node("sum", parts=(_TIME, Node("negative", parts=(moment,))))


def _ids(names: list[str]) -> dict[str, str]:
    """An id for each name: the name itself wherever SBML allows it."""
    ids = {name: name for name in names if _ID.fullmatch(name)}
    for name in names:
        if name not in ids:
            ids[name] = _unused(_ascii(name), ids.values())
    return ids


def _unused(wanted: str, taken: Iterable[str]) -> str:
    """`wanted`, with as many underscores after it as make it a new id."""
    used = set(taken)
    while wanted in used:
        wanted += "_"
    return wanted


def _ascii(name: str) -> str:
    """`β₁` as `beta1`, `Λ` as `Lambda`, `é` as `e`, and any other letter by its code point."""
    text = ""
    for letter in spelled_out(name):
        if letter.isascii():
            text += letter if letter.isalnum() else "_"
        elif not unicodedata.combining(letter):
            text += f"u{ord(letter):04X}"
    return text if _ID.fullmatch(text) else "_" + re.sub(r"\W", "_", text)


def _facts(entry: Parameter) -> list[str]:
    """What the model file says about a value, as lines for its notes."""
    lines = []
    for key in FACTS:
        fact = getattr(entry, key)
        if fact:
            text = fact if isinstance(fact, str) else f"{fact[0]!r} to {fact[1]!r}"
            lines.append(f"{key.capitalize().replace('_', ' ')}: {text}")
    return lines


def _printable(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _note(element: Any, lines: list[str]) -> None:
    """Attach lines to an element as its notes, which SBML wants in XHTML."""
    if lines:
        paragraphs = "".join(f"<p>{escape(_printable(line))}</p>" for line in lines)
        element.setNotes(f'<body xmlns="http://www.w3.org/1999/xhtml">{paragraphs}</body>')
