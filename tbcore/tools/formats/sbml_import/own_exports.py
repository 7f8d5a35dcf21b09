"""Read back what `tbcore export` keeps in its annotation and notes, where SBML has no place."""

import html
import math
import re
from typing import Any

from tbcore.errors import InputError, at, require_known
from tbcore.formulas.expression import FUNCTIONS
from tbcore.formulas.numbers import number as read_number
from tbcore.formulas.syntax import Node, parse
from tbcore.tools.formats.sbml import FACTS, NAMESPACE
from tbcore.tools.formats.sbml_import.draft import Draft
from tbcore.tools.formats.sbml_import.formula import (
    TIME,
    Formula,
    add,
    evaluate,
    name,
    negative,
    number,
    subtract,
)
from tbcore.tools.formats.sbml_import.network import Network

_PARAGRAPH = re.compile(r"<p>([A-Za-z ]{1,20}): ([^<]*)</p>")
_SAME_NUMBER = 1e-14  # libSBML writes 15 significant digits


def annotation(body: Any) -> Any:
    """The element that `tbcore export` adds to a model, or None in a file from elsewhere."""
    found = _own_children(body.getAnnotation(), "model") if body.isSetAnnotation() else []
    return found[0] if found else None


def restore(network: Network, own: Any) -> dict[str, str]:
    """Put the draft back on the model's clock, with its infection. Return its other keys."""
    draft = network.draft
    with at("start"):
        start = read_number(own.getAttrValue("start") or "0")
    if start:
        for section in draft.equations, draft.definitions:
            for key, formula in section.items():
                section[key] = _on_clock(formula, start)

    draft.infected = own.getAttrValue("infected").split()
    require_known("compartment", draft.infected, draft.equations)
    for entry in _own_children(own, "new_infections"):
        key = entry.getAttrValue("species")
        require_known("compartment", [key], draft.equations)
        draft.new_infections[key] = _read(draft, entry.getAttrValue("rate"))
    if own.getAttrValue("incidence"):
        draft.incidence = _read(draft, own.getAttrValue("incidence"))

    for key, element in network.elements.items():
        for label, text in _PARAGRAPH.findall(element.getNotesString()):
            fact = label.lower().replace(" ", "_")
            if fact in FACTS:
                draft.facts[key][fact] = html.unescape(text)
    clock = repr(start).removesuffix(".0") if start else ""
    return {"time_unit": own.getAttrValue("time_unit"), "start": clock}


def _own_children(node: Any, tag: str) -> list[Any]:
    children = [node.getChild(index) for index in range(node.getNumChildren())]
    return [child for child in children if (child.getURI(), child.getName()) == (NAMESPACE, tag)]


def _on_clock(formula: Formula, start: float) -> Formula:
    """SBML's time is t - start, so the export's time + start is t."""
    if TIME.text not in formula.names:
        return formula
    if formula == TIME:
        return subtract(TIME, number(start))
    parts = list(formula.parts)
    joined = []
    while parts:
        part = parts.pop(0)
        added = evaluate(parts[0], {}) if formula.kind == "sum" and parts else math.nan
        if part == TIME and math.isclose(added, start, rel_tol=_SAME_NUMBER):
            joined.append(TIME)
            parts.pop(0)
        else:
            joined.append(_on_clock(part, start))
    return formula.with_parts(joined)


def _read(draft: Draft, text: str) -> Formula:
    """A formula of the annotation, which is in the syntax of a model file."""

    def convert(tree: Node) -> Formula:
        draft.spend(1)
        parts = [convert(part) for part in tree.parts]
        if tree.kind == "number":
            return number(float(tree.text))
        if tree.kind == "brackets":
            return parts[0]
        if not tree.text:
            return Formula(tree.kind).with_parts(parts)
        if tree.text == "t" and not parts:
            if "t" in draft.taken:
                raise InputError("'t' could be the time or an id. Rename that id.")
            return TIME
        if parts and tree.text in FUNCTIONS and tree.text not in draft.equations:
            return Formula("call", tree.text, tuple(parts))
        if tree.text not in draft.definitions:
            require_known("id", [tree.text], draft.values)
        if not parts:
            return name(tree.text)
        if len(parts) > 1 or parts[0].terms.count(TIME) != 1:
            raise InputError(f"write a delayed value as {tree.text}(t - tau).")
        lag = add(*(negative(term) for term in parts[0].terms if term != TIME))
        return Formula("delay", parts=(name(tree.text), lag))

    return convert(parse(text))
