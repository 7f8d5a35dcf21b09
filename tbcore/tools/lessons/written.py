"""Read a formula as a student wrote it, and compare it with the expected one at trial points."""

import cmath
import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from tbcore.claims.agreement import trial_values
from tbcore.errors import spelled_out

_SPELLINGS = {"epsilon": "eps", "varepsilon": "eps", "lamda": "lambda", "Lamda": "Lambda"}
_DECORATION = re.compile(r"[_\\{}^*]|(?<=.)star$")
_CONSTANTS = {sp.pi: "pi", sp.E: "E", sp.I: "I"}


def listed(names: Any) -> str:
    """Names in alphabetical order, each as Markdown code."""
    return ", ".join(f"`{name}`" for name in sorted(map(str, names)))


def formula_fault(
    given: Any, expected: sp.Expr, shorthand: Mapping[str, Any], symbols: Collection[str]
) -> str:
    """What is wrong with a formula, in Markdown. Empty when nothing is."""
    ours = _written_out(expected, shorthand, ())
    known = {*symbols, *map(str, ours.free_symbols)}
    theirs = _written_out(given, shorthand, known)
    try:
        if _same(theirs, ours):
            return ""
        if _same(-theirs, ours):
            return "The sign is the wrong way round."
        used = _matters(theirs)
        needed = _matters(ours)
    except (TypeError, ValueError):
        return "This does not work out to a number when its symbols have values."
    if symbols and used - known:
        return f"The check does not know {listed(used - known)}. Use the lesson's symbols."
    for constant, name in _CONSTANTS.items():
        if name in known and theirs.has(constant):
            return (
                f"Your formula has SymPy's constant `sp.{name}`. Use the lesson's symbol `{name}`."
            )
    if needed and not used:
        return "That is a number. Give a formula, in the lesson's symbols."

    # Whether a formula shows a part of N or of R0 depends on how it is written, so none is named.
    parts = {str(symbol) for formula in shorthand.values() for symbol in formula.free_symbols}
    if spare := used - needed - parts:
        return f"Your formula has {listed(spare)}, which the right one does not."
    if (missing := needed - used - parts) and theirs.has(sp.Float):
        return f"Your formula lacks {listed(missing)}. Has a number taken the place of a symbol?"
    if missing:
        return f"Your formula lacks {listed(missing)}."
    return "This is not the right formula. Check each term, and its sign."


def _same(first: sp.Expr, second: sp.Expr) -> bool:
    """Trial points, unlike simplification, let 0.5 stand for 1/2."""
    pairs = trial_values(first, second, known={})
    return all(cmath.isclose(complex(a), complex(b), rel_tol=1e-9, abs_tol=1e-13) for a, b in pairs)


@lru_cache(maxsize=256)  # an answer is compared with each usual mistake in turn
def _matters(formula: sp.Expr) -> set[str]:
    """The names of the symbols that do not cancel."""
    return {
        str(x) for x in formula.free_symbols if not _same(formula, formula.xreplace({x: x / 2}))
    }


def _written_out(formula: Any, shorthand: Mapping[str, Any], known: Collection[str]) -> sp.Expr:
    """Symbols count by name, whatever assumptions they were made with."""
    meanings = {name: sp.Symbol(name) for name in known} | dict(shorthand)
    by_spelling = {_spelling(name): meaning for name, meaning in meanings.items()}
    formula = sp.S(formula).doit()
    replacements = {}
    for symbol in formula.free_symbols:
        name = str(symbol)
        respelled = by_spelling.get(_spelling(name), sp.Symbol(name))
        replacements[symbol] = meanings.get(name, respelled)
    return formula.xreplace(replacements)


def _spelling(name: str) -> str:
    """The same for `delta1`, `delta_1` and `δ₁`, and for `I`, `I_star` and `I^*`."""
    plain = _DECORATION.sub("", spelled_out(name))
    return _SPELLINGS.get(plain, plain)
