"""Formulas, tables and results as a notebook shows them.

All of it is Markdown, which JupyterLab, GitHub and the site typeset alike. Numbers are rounded
here, so that the saved outputs are the same on every machine.
"""

import html
import numbers
import re
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from tbcore.errors import InputError
from tbcore.formulas.syntax import NAME
from tbcore.formulas.typeset import latex, name_latex

FIGURE_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")  # safe as the name of a file
SMALLEST_PLAIN, LARGEST_PLAIN = 1e-4, 1e12  # beyond these a number gets a power of ten
SMALLEST_GROUPED = 1e4  # from here on, commas mark the thousands
IMAGINARY_NOISE = 1e-6  # of a complex number's size; a repeated real root splits by about this

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MARKUP = re.compile(r"[\\`*\[\]|~]|(?<!\w)_|_(?!\w)")  # inside a word, _ is harmless


@dataclass(frozen=True, repr=False)
class Shown:
    """Text that a notebook typesets when it is a cell's last line.

    Attributes
    ----------
    markdown : str
    data : dict
        What travels with it in the output's metadata, for `tbcore reproduce` and `batch` to read.

    Examples
    --------
    >>> tbcore.record(r0=2.0).data
    {'results': [('r0', 2.0)]}
    """

    markdown: str
    data: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return self.markdown

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        bundle = {"text/markdown": self.markdown, "text/plain": "<Markdown>"}
        metadata = {"tbcore": self.data} if self.data else {}
        return bundle, metadata


def escape(text: object) -> str:
    """A file's text, made safe to put in Markdown: it shows as written and does nothing."""
    line = html.escape(" ".join(str(text).split()), quote=False)
    return _MARKUP.sub(r"\\\g<0>", line).replace("$", "<span>$</span>")


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_RAISED)


def rounded(value: Any, digits: int = 5) -> str:
    """A number to `digits` significant figures, or to the unit if it has more before the point."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or value != value:  # only NaN differs from itself
        return "–"
    if isinstance(value, complex):
        if abs(value.imag) <= IMAGINARY_NOISE * abs(value):
            return rounded(value.real, digits)
        sign = "+" if value.imag > 0 else "−"
        return f"{rounded(value.real, digits)} {sign} {rounded(abs(value.imag), digits)}i"
    number = float(value) + 0.0  # adding 0 turns -0 into 0
    size = abs(number)
    no_decimals = size >= 10 ** (digits - 1) or number.is_integer()
    if SMALLEST_GROUPED <= size < LARGEST_PLAIN and no_decimals:
        text = f"{number:,.0f}"
    elif SMALLEST_PLAIN <= size < LARGEST_PLAIN or size in (0, np.inf):
        text = np.format_float_positional(number, digits, fractional=False, trim="-")
    else:
        mantissa, power = f"{number:.{digits - 1}e}".split("e")
        text = f"{float(mantissa):.{digits}g} × {power_of_ten(int(power))}"
    return text.replace("-", "−")


def cell(value: Any, digits: int = 5) -> str:
    """One entry of a table: a formula typeset, a number rounded, and text as it is."""
    if isinstance(value, sp.Basic | sp.MatrixBase):
        return "$" + latex(value).replace("|", r"\vert ") + "$"
    if value is None or isinstance(value, numbers.Number | np.bool_):
        return rounded(value, digits)
    return str(value)


def markdown_table(header: Iterable[Any], rows: Iterable[Iterable[Any]], digits: int = 5) -> str:
    """A table in which the columns of numbers are aligned to the right."""
    lines = [list(header), *map(list, rows)]
    alignments = []
    for _, *column in zip(*lines, strict=True):
        numeric = all(isinstance(entry, numbers.Number | None) for entry in column)
        alignments.append("--:" if numeric else ":--")
    lines.insert(1, alignments)
    return "\n".join(f"| {' | '.join(cell(entry, digits) for entry in line)} |" for line in lines)


def table(data: Any, digits: int = 5) -> Shown:
    """Show a table, with numbers rounded and SymPy entries typeset.

    Parameters
    ----------
    data : DataFrame, or anything that makes one
        Its text is Markdown. The row labels show unless they only count the rows.
    digits : int, optional
        Significant figures.

    Returns
    -------
    Shown

    Examples
    --------
    >>> tbcore.table({"rate": ["death"], "per year": [1 / 70]}, digits=3)
    | rate | per year |
    | :-- | --: |
    | death | 0.0143 |
    """
    import pandas as pd  # here, so that `tbcore analyse` need not wait for it

    frame = pd.DataFrame(data)
    labelled = not isinstance(frame.index, pd.RangeIndex)
    header = [frame.index.name or "", *frame.columns] if labelled else frame.columns
    return Shown(markdown_table(header, frame.itertuples(index=labelled, name=None), digits))


def show(formulas: Mapping[Any, Any] | None = None, /, **more: Any) -> Shown:
    r"""Typeset `name = value`, one to a line.

    Parameters
    ----------
    formulas : mapping, optional
        A key is a name, a SymPy expression or LaTeX. A value is a SymPy expression or matrix, a
        number, text, or a list of these.
    **more
        Further lines, by name.

    Returns
    -------
    Shown

    Examples
    --------
    >>> symbols = tbcore.load("example").symbols
    >>> tbcore.show(life=1 / symbols.mu)
    $$
    \begin{aligned}
    \mathrm{life} &= \frac{1}{\mu}
    \end{aligned}
    $$
    """
    lines = []
    for name, value in {**(formulas or {}), **more}.items():
        if not isinstance(name, str):
            name = latex(name)
        elif NAME.fullmatch(name):
            name = name_latex(name)
        lines.append(f"{name} &= {_value_latex(value)}")
    return Shown("$$\n\\begin{aligned}\n" + " \\\\[6pt]\n".join(lines) + "\n\\end{aligned}\n$$")


def _value_latex(value: Any) -> str:
    if isinstance(value, list | tuple):
        return r",\quad ".join(map(_value_latex, value))
    if isinstance(value, sp.Basic | sp.MatrixBase):
        five_digits = {number: sp.Float(number, 5) for number in value.atoms(sp.Float)}
        return latex(value.xreplace(five_digits))
    return rf"\text{{{cell(value)}}}"


def record(**results: Any) -> Shown:
    """Show a run's results, and keep them at full precision for a batch's `summary.csv`.

    Parameters
    ----------
    **results : float, int, bool, str or None
        Each becomes a column. Give `r0` first. A number that is not finite is kept as None.

    Returns
    -------
    Shown

    Examples
    --------
    >>> tbcore.record(r0=5 / 3, dies_out=False)
    | Result | Value |
    | :-- | --: |
    | `r0` | 1.6667 |
    | `dies_out` | no |
    """
    kept = [(name, _for_json(value)) for name, value in results.items()]
    sys.audit("tbcore.record", kept)  # how a run hears of it, whether or not it is shown
    rows = [(f"`{name}`", escape(x) if isinstance(x, str) else x) for name, x in kept]
    return Shown(markdown_table(["Result", "Value"], rows), {"results": kept})


def _for_json(value: Any) -> bool | int | float | str | None:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | str):
        return value
    try:
        return float(value) if np.isfinite(float(value)) else None
    except TypeError:
        raise InputError(f"record takes single values, not a {type(value).__name__}.") from None
