"""The two standard tables of a model: its values, and its equilibria."""

import pandas as pd
import sympy as sp

from tbcore.analysis.equilibria import KINDS, STABILITIES, Equilibria, Equilibrium, equilibria
from tbcore.display.markdown import Shown, cell, escape, markdown_table, table
from tbcore.errors import AnalysisError
from tbcore.model.model import Model

_ORIGINS = {"inferred": "**inferred**", "assumed": "**assumed**", "": "not given"}


def parameter_table(model: Model, initial: bool = False) -> Shown:
    r"""Show a model's values, each with its origin. What the paper does not state is in bold.

    Parameters
    ----------
    model : Model
    initial : bool, optional
        Show the starting state in place of the parameters.

    Returns
    -------
    Shown
        Columns that would be empty are left out.

    Examples
    --------
    >>> model = tbcore.loads("{equations: {X: -mu*X}, parameters: {mu: 0.1}}")
    >>> tbcore.parameter_table(model.with_parameters(mu=0.2))
    | Symbol | Name | Value | Origin | Source or reason |
    | :-- | :-- | --: | :-- | :-- |
    | $\mu$ | `mu` | 0.2 | **assumed** | set for this run |
    """
    entries = model.initial_entries if initial else model.parameters
    if not entries:
        return Shown("There are none.")
    frame = pd.DataFrame({"Symbol": [sp.Symbol(name) for name in entries]})
    frame["Name"] = "" if initial else [f"`{name}`" for name in entries]
    frame["Value"] = [entry.value for entry in entries.values()]
    frame["Formula"] = ["" if x.formula is None else cell(x.formula) for x in entries.values()]
    frame["Unit"] = [escape(entry.unit) for entry in entries.values()]
    frame["Meaning"] = [escape(entry.meaning) for entry in entries.values()]
    frame["Origin"] = [_ORIGINS.get(entry.origin, entry.origin) for entry in entries.values()]
    frame["Source or reason"] = [escape(entry.source) for entry in entries.values()]
    return table(frame.loc[:, (frame != "").any()], digits=6)


def equilibrium_table(model: Model, points: Equilibria | None = None) -> Shown:
    """Show each equilibrium in a column, with its rightmost eigenvalue and notes on the search.

    Parameters
    ----------
    model : Model
    points : Equilibria, optional
        What `equilibria` gave for this model, to spare a second search.

    Returns
    -------
    Shown
        Where `equilibria` would raise an error, its reason.

    Examples
    --------
    >>> tbcore.equilibrium_table(tbcore.loads("equations: {X: 10 - X/2}"))
    |  | equilibrium, stable |
    | :-- | --: |
    | $X$ | 20 |
    | rightmost eigenvalue | −0.5 |
    <BLANKLINE>
    Exact elimination shows that there is no other.
    """
    try:
        points = equilibria(model) if points is None else points
    except AnalysisError as error:
        return Shown(f"No equilibria: {escape(error)}")
    if not points:
        verb = "exists" if points.complete else "was found"
        return Shown(escape(" ".join([f"No non-negative equilibrium {verb}.", *points.notes])))
    header = ["", *(f"{KINDS[point.endemic]}, {STABILITIES[point.stable]}" for point in points)]
    rows = [[sp.Symbol(x), *(point.state[x] for point in points)] for x in model.compartments]
    label = "rightmost root" if model.system.delayed else "rightmost eigenvalue"
    rows.append([label, *map(_rightmost, points)])
    notes = ["Exact elimination shows that there is no other."] if points.complete else []
    return Shown(f"{markdown_table(header, rows)}\n\n{escape(' '.join(notes + points.notes))}")


def _rightmost(point: Equilibrium) -> complex | None:
    """None where it would only show rounding noise, which differs from machine to machine."""
    return None if point.stable is None else next(iter(point.eigenvalues), None)
