"""R0 as a formula, with each step of the next-generation method on show."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import sympy as sp

from tbcore.analysis.disease_free import disease_free_formulas
from tbcore.analysis.r0 import linearised, matrices, r0
from tbcore.analysis.steady_equations import ROUNDING
from tbcore.errors import AnalysisError
from tbcore.formulas.algebra import terms, within
from tbcore.formulas.expression import substitution, walk
from tbcore.model.model import Model

SECONDS = 2.5  # of processor time, to find the formula
MAX_OPERATIONS = 2000  # nobody reads a longer formula
MAX_SUMS = 7  # in an expression to factor: each can double the terms when it is multiplied out


@dataclass(frozen=True)
class NextGeneration:
    """The steps to R0, as `next_generation` returns them.

    Rows and columns follow `infected`. When no closed form comes quickly, `formula` is None,
    `state` and the square matrices hold numbers, and `notes` says so.

    Attributes
    ----------
    state : dict of sympy.Symbol to sympy.Expr
        The disease-free state.
    new_infections : sympy.Matrix
        The rate of new infections into each infected compartment.
    transfers : sympy.Matrix
        Each infected compartment's outflow less its other inflow.
    F, V : sympy.Matrix
        The Jacobians of `new_infections` and of `transfers` at `state`.
    V_inverse : sympy.Matrix
        Entry (i, j) is the time that someone who enters compartment j can expect to spend in i.
    K : sympy.Matrix
        The next-generation matrix F V⁻¹.
    formula : sympy.Expr or None
        R0, the spectral radius of `K`.
    value : float
        R0 at the model's values, as `r0` gives it.
    notes : tuple of str
        Reasons to doubt the result, and why there is no formula.
    infected : tuple of str
        The model's, and then any that it omits though they return to disease without contact.

    Examples
    --------
    >>> steps = tbcore.next_generation(tbcore.load("example"))
    >>> steps.V
    Matrix([
    [k + mu,                  0],
    [    -k, delta + gamma + mu]])
    """

    state: dict[sp.Symbol, sp.Expr]
    new_infections: sp.Matrix
    transfers: sp.Matrix
    F: sp.Matrix
    V: sp.Matrix
    V_inverse: sp.Matrix
    K: sp.Matrix
    formula: sp.Expr | None
    value: float
    notes: tuple[str, ...]
    infected: tuple[str, ...] = ()


def next_generation(model: Model, seconds: float = SECONDS) -> NextGeneration:
    """Derive the formula for R0 from the equations, and keep each step.

    Parameters
    ----------
    model : Model
        Its file must give `infected` and `new_infections`.
    seconds : float, optional
        The processor time to allow for the formula. With 0 none is sought.

    Returns
    -------
    NextGeneration

    Raises
    ------
    AnalysisError
        Where `r0` does.

    Notes
    -----
    The method is that of van den Driessche and Watmough (2002), *Mathematical Biosciences* 180,
    29–48. There is a formula when each strain's block of F V⁻¹ has rank 1 or 2, and several
    strains give a maximum. It is returned only if it gives the number that `r0` computes. A closed
    population's total is in it as a number; `r0_routes` names it.

    Examples
    --------
    >>> model = tbcore.load("example")
    >>> steps = tbcore.next_generation(model)
    >>> steps.formula.factor()
    beta*(k + mu*p)/((k + mu)*(delta + gamma + mu))
    >>> round(steps.value, 4)
    1.6468
    """
    value = r0(model)
    model, state, F, V = matrices(model)
    notes = [
        f"{name} leads to disease without contact or is infectious, so R0 counts it as infected. "
        "Add it to 'infected'."
        for name in model.system.carriers
    ]
    if (V - np.diag(V.diagonal())).max() > ROUNDING * np.abs(V).max():
        fault = "V has a positive entry off its diagonal, so the method's conditions fail"
        mend = "Check 'new_infections' and the signs of the flows."
        notes.append(f"{fault} and R0 may not be a threshold. {mend}")
    with suppress(AnalysisError):  # too many terms to compare
        notes += _overstated(model)
    steps = within(seconds, lambda: _symbolic_steps(model, value)) if seconds else None
    if steps is None:
        notes.append("No short closed form for R0 was found quickly, so it is given as a number.")
        inverse = np.linalg.inv(V)
        arrays = {"F": F, "V": V, "V_inverse": inverse, "K": F @ inverse}
        # Most entries are 0, and SymPy is slow to read a float.
        steps = {name: sp.Matrix(np.where(x, x, sp.S.Zero).tolist()) for name, x in arrays.items()}
        steps["state"] = dict(zip(model.system.states, map(sp.Float, state), strict=True))
        steps["formula"] = None
    parts = linearised(model.system)
    steps["new_infections"] = sp.Matrix(parts.new_infections)
    steps["transfers"] = sp.Matrix(parts.transfers)
    return NextGeneration(**steps, value=value, notes=tuple(notes), infected=model.infected)


def _overstated(model: Model) -> Iterator[str]:
    """A note for each compartment whose 'new_infections' exceed what its equation gains.

    The excess of the contact term is then left among the transfers, and ends up in V.
    """
    parts = linearised(model.system)
    states = set(model.system.states)
    for row, name in enumerate(model.infected):
        left = terms(parts.transfers[row], states) if parts.new_infections[row] else {}
        contacts = [kind for kind in left if kind.has(*parts.healthy.states)]
        listed = terms(parts.new_infections[row], states) if contacts else {}
        if any(model.evaluate(left[x] * listed[x]) > 0 for x in contacts if x in listed):
            fault = f"'new_infections' gives {name} more than its equation gains"
            mend = "Write the same term in both places."
            yield f"{fault}, so R0 counts the excess as an outflow. {mend}"


def _symbolic_steps(model: Model, value: float) -> dict[str, Any] | None:
    """The fields of `NextGeneration` that need a closed form, if a short one gives `value`."""
    formulas = disease_free_formulas(model)
    if formulas is None:
        return None
    stacked = linearised(model.system).stacked.applyfunc(substitution(formulas))

    # The side of a min or max that holds, and whether I**p has a slope at 0, go by the values.
    nodes = walk([*stacked.values(), *formulas.values()])
    cases = [x for x in nodes if isinstance(x, sp.Heaviside) or (x.is_Pow and x.base == 0)]
    decided = substitution({x: model.exactly()(x) for x in cases})
    stacked = stacked.applyfunc(decided)
    F, V = stacked[: stacked.cols, :], stacked[stacked.cols :, :]
    state = {x: decided(formulas[x]) for x in model.system.states}

    F = F.applyfunc(lambda entry: _tidy(entry, max_operations=200))
    inverse = block_inverse(V)
    K = F * inverse
    # Each strain has an irreducible block of K, and R0 is the largest of their spectral radii.
    radii = [_radius(K.extract(block, block)) for block in K.strongly_connected_components()]
    if None in radii:
        return None
    radii = list(dict.fromkeys(_tidy(radius) for radius in radii if radius != 0))
    formula = sp.Max(*radii, evaluate=False) if len(radii) > 1 else sp.Add(*radii)
    agrees = np.isclose(model.evaluate(formula), value, rtol=1e-7, atol=0)
    if not agrees or sp.count_ops(formula) > MAX_OPERATIONS:
        return None
    return {"state": state, "F": F, "V": V, "V_inverse": inverse, "K": K, "formula": formula}


def _tidy(expression: sp.Expr, max_operations: int = 40) -> sp.Expr:
    """Factored where that is cheap and no longer. Factoring multiplies everything out first."""
    options = [sp.factor_terms(expression), expression]
    sums = sum(node.is_Add for node in walk([expression]))
    if sums <= MAX_SUMS and sp.count_ops(expression) <= max_operations:
        options.insert(0, sp.factor(expression))  # the first wins a tie
    return min(options, key=sp.count_ops)


def block_inverse(V: sp.Matrix) -> sp.Matrix:
    """V⁻¹ by block substitution along the flows, so that each entry stays a sum over routes.

    A block is a set of compartments among which people can go round. It comes after the blocks
    that feed it, whose rows of the inverse are therefore known.
    """
    identity = sp.eye(V.rows)
    inverse = sp.zeros(V.rows)
    for block in V.strongly_connected_components():
        own = V.extract(block, block)
        inflow = (identity[block, :] - V[block, :] * inverse).as_mutable()
        rows = own.adjugate() * inflow / sp.expand(own.det(method="berkowitz"))
        inverse += identity[:, block] * rows  # each goes to its own row
    return inverse


def _radius(block: sp.Matrix) -> sp.Expr | None:
    """The largest eigenvalue of an irreducible block, or None if its rank is above 2.

    At rank 1 it is the trace. At rank 2 it is the larger root of λ² - trace·λ + m, where m is the
    sum of the principal 2×2 minors. The rank is taken at random values of the symbols, which is
    far quicker than finding it symbolically.
    """
    if block.rows == 1:
        return block[0, 0]
    generator = np.random.default_rng(0)
    symbols = sorted(block.free_symbols, key=str)
    at_random = substitution({x: sp.Float(generator.uniform(0.2, 0.8)) for x in symbols})
    rank = np.linalg.matrix_rank(np.array(block.applyfunc(at_random), dtype=float), rtol=1e-11)
    trace = block.trace()
    if rank != 2:
        return trace if rank == 1 else None
    pairs = combinations(range(block.rows), 2)
    minors = sp.Add(*(block[i, i] * block[j, j] - block[i, j] * block[j, i] for i, j in pairs))
    if trace == 0:  # as for a host and a vector
        return sp.sqrt(_tidy(-minors))
    return (trace + sp.sqrt(trace**2 - 4 * minors)) / 2
