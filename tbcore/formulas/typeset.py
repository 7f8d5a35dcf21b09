"""LaTeX for names and expressions, in the subset that MathJax and Matplotlib both draw."""

import re
from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.core.alphabets import greeks
from sympy.printing.latex import LatexPrinter

from tbcore.formulas.expression import is_negative
from tbcore.formulas.syntax import Node, unbracketed

# LaTeX has no command for a Greek letter that looks like a Latin one.
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
_GREEK = {*greeks, *_CAPITALS.split(), "varepsilon", "varpi", "varphi"} - {"omicron"}
_LETTERS = {name: "\\" + name for name in _GREEK} | {"eps": r"\varepsilon"}


def name_latex(name: str) -> str:
    """`beta1` as β₁, `mu_T` as μ with a subscript, `S_star` as S*, a word upright."""
    if "" in name.split("_"):  # an underscore at an end, or two together, marks no subscript
        return r"\mathrm{" + name.replace("_", r"\_") + "}"
    head, *subscripts = name.removesuffix("_star").split("_")
    if numbered := re.fullmatch(r"(?P<letters>\D+)(?P<digits>\d+)", head):
        head = numbered["letters"]
        subscripts.insert(0, numbered["digits"])
    text = _word_latex(head)
    if subscripts:
        text += "_{" + ",".join(map(_word_latex, subscripts)) + "}"
    return text + "^{*}" if name.endswith("_star") else text


def _word_latex(word: str) -> str:
    if len(word) == 1 or word.isdigit():
        return word
    return _LETTERS.get(word, rf"\mathrm{{{word}}}")


class _Printer(LatexPrinter):
    """SymPy's printer, with `name_latex` for the names of symbols and of delayed values."""

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        text = name_latex(expr.name)
        return "{" + text + "}" if "^" in text else text  # so that S* can take a power

    def _print_Heaviside(self, expr: Any, exp: str | None = None) -> str:
        return str(self._print_Function(sp.Function("step")(expr.args[0]), exp))

    def _hprint_Function(self, func: str) -> str:
        return name_latex(func)


def latex(expression: Any) -> str:
    """LaTeX for a SymPy expression or matrix."""
    if isinstance(expression, sp.MatrixBase):
        rows = (" & ".join(map(latex, row)) for row in expression.tolist())
        return r"\begin{bmatrix}" + r" \\ ".join(rows) + r"\end{bmatrix}"
    return str(_Printer({"order": "none"}).doprint(_arranged(sp.S(expression))))


def formula_text(expression: sp.Expr) -> str:
    """An expression as a model file would have it, in the order that `latex` gives its terms."""
    with_steps = expression.replace(sp.Heaviside, lambda x, _: sp.Function("step")(x))
    return re.sub(r"\bM(in|ax)\(", r"m\1(", sp.sstr(_arranged(with_steps), order="none"))


def _arranged(node: Any) -> Any:
    """As one writes by hand: a - b for -b + a, 1 - p for -(p - 1), rates before compartments."""
    if node.is_Add:
        terms = sorted(map(_arranged, node.as_ordered_terms()), key=is_negative)
        return sp.Add(*terms, evaluate=False)
    if node.is_Mul:
        coefficient, factors = _fewer_minus_signs(node)
        parts = [_arranged(factor) for factor in sorted(factors, key=_factor_order)]
        if coefficient != 1:
            parts.insert(0, coefficient)
        return sp.Mul(*parts, evaluate=False)
    if node.is_Pow:
        return sp.Pow(_arranged(node.base), node.exp, evaluate=False)
    return sp.Tuple(*map(_arranged, node)) if isinstance(node, sp.Tuple) else node


def _fewer_minus_signs(product: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    """A product's coefficient and other factors, with signs moved into or out of its sums."""
    coefficient, rest = product.as_coeff_Mul()
    factors = list(sp.Mul.make_args(rest))
    sums = {position: factor for position, factor in enumerate(factors) if factor.is_Add}
    # (-a - b) becomes -(a + b), and -(p - 1) becomes (1 - p). SymPy keeps a sum's number first.
    for position, total in sums.items():
        if all(map(is_negative, total.args)) or (coefficient < 0 and total.args[0] == -1):
            coefficient, factors[position] = -coefficient, -total
    # A minus sign that is left goes into a difference, -(a - b) to (b - a), but not into (1 - p).
    for position in sums:
        total = factors[position]
        if coefficient < 0 and any(map(is_negative, total.args)) and total.args[0] != 1:
            coefficient, factors[position] = -coefficient, -total
    return coefficient, factors


def _factor_order(factor: Any) -> tuple[Any, ...]:
    """A key that sorts numbers first, then rates, then brackets and functions, then compartments.

    A name with a Latin capital is taken for a compartment. False sorts before True.
    """
    base = factor.base if factor.is_Pow else factor
    name = getattr(base, "name", "")
    is_compartment = name[:1].isupper() and name not in _LETTERS
    return not base.is_number, is_compartment, name == "", sp.default_sort_key(base)


def written_latex(tree: Node) -> str:
    """LaTeX that keeps terms and factors in the order the file has them."""
    match tree.kind:
        case "number":
            return re.sub(r"[eE]\+?(-?\d+)", r" \\times 10^{\1}", tree.text)
        case "name":
            return name_latex(tree.text)
        case "brackets":
            return _bracketed(tree)
        case "negative":
            operand = written_latex(tree.parts[0])
            return "-" + (_bracketed(tree.parts[0]) if operand.startswith("-") else operand)
        case "sum":
            return " + ".join(map(written_latex, tree.parts)).replace("+ -", "- ")
        case "power":
            base, exponent = tree.parts
            text = written_latex(base)
            return (_bracketed(base) if "^" in text else text) + "^{" + _bare(exponent) + "}"
        case "call" if tree.text == "exp":
            return "e^{" + _bare(tree.parts[0]) + "}"
        case "call" if tree.text == "sqrt":
            return r"\sqrt{" + _bare(tree.parts[0]) + "}"
        case "call":
            arguments = ", ".join(map(written_latex, tree.parts))
            return rf"{name_latex(tree.text)}\left({arguments}\right)"
    # What is left is a product, which is a fraction if it has a divisor.
    above = [part for part in tree.parts if part.kind != "reciprocal"]
    below = [part.parts[0] for part in tree.parts if part.kind == "reciprocal"]
    if not below:
        return _side_by_side(above)
    return r"\frac{" + _bare(*above) + "}{" + _bare(*below) + "}"


def _bare(*factors: Node) -> str:
    """A product in a place that groups it already, so that a lone factor needs no brackets."""
    return written_latex(unbracketed(factors[0])) if len(factors) == 1 else _side_by_side(factors)


def _bracketed(tree: Node) -> str:
    return rf"\left({_bare(tree)}\right)"


def _side_by_side(factors: Sequence[Node]) -> str:
    """Factors with thin spaces between them, or a dot before a number."""
    text = written_latex(factors[0]) if factors else "1"
    for factor in factors[1:]:
        shown = _bracketed(factor) if factor.kind == "negative" else written_latex(factor)
        separator = r" \cdot " if shown[0] in "0123456789." else r"\,"
        text += separator + shown
    return text
